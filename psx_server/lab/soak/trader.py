"""One client, which sends orders, cancels and replaces at random."""

import asyncio
from dataclasses import replace
from random import Random
from time import monotonic

from psx_protocol import Report, format_price
from psx_server.lab.soak.blotter import Blotter, OpenOrder, Request
from psx_server.lab.soak.flow import Flow
from psx_server.lab.soak.line import Line
from psx_server.lab.soak.plan import Result
from psx_server.lab.soak.trades import Trades

_MOST_OPEN = 100
_MOST_UNANSWERED = 200


class Trader:
    def __init__(
        self, line: Line, blotter: Blotter, flow: Flow, trades: Trades, result: Result, seed: int
    ) -> None:
        self.line, self.blotter = line, blotter
        self._flow, self._trades, self._result = flow, trades, result
        self._dice = Random(f"{seed} {line.client.login}")
        line.on_report = self._take

    async def trade(self, until: float, rate: float) -> None:
        """It goes on while disconnected: the session resends what was not heard."""
        due = monotonic()
        while (now := monotonic()) < until:
            if len(self.blotter.unanswered) < _MOST_UNANSWERED:
                self._request()
            due = max(due, now - 0.1) + self._dice.expovariate(rate)
            await asyncio.sleep(min(due, until) - now)

    def _request(self) -> None:
        orders, roll = list(self.blotter.orders.values()), self._dice.random()
        if orders and roll < 0.3 * len(orders) / _MOST_OPEN + 0.05:
            self._cancel(self._dice.choice(orders))
        elif len(orders) >= _MOST_OPEN:
            self._cancel(orders[0])
        elif orders and roll > 0.85:
            self._replace(self._dice.choice(orders))
        else:
            self._order()

    def _order(self) -> None:
        ticket = self._flow.ticket(self._dice)
        price = format_price(ticket.limit) if ticket.limit else None
        client_id = self.line.client.order(
            ticket.side, ticket.symbol, ticket.quantity, price, fields=ticket.tags
        )
        self._note(client_id, Request("order", ticket, monotonic()))

    def _cancel(self, order: OpenOrder) -> None:
        client_id = self.line.client.cancel(order.client_id)
        self._note(client_id, Request("cancel", order.ticket, monotonic()))

    def _replace(self, order: OpenOrder) -> None:
        ticket = replace(order.ticket, quantity=self._flow.size(self._dice, order.ticket.symbol))
        if ticket.limit and self._dice.random() < 0.5:
            ticket.limit = self._flow.limit(self._dice, ticket.symbol, ticket.buy)
        price = format_price(ticket.limit) if ticket.limit else None
        client_id = self.line.client.replace(order.client_id, ticket.quantity, price)
        self._note(client_id, Request("replace", ticket, monotonic()))

    def _note(self, client_id: str, request: Request) -> None:
        self.blotter.unanswered[client_id] = request
        self._result.counts.update(("requests", f"{request.kind}s"))

    def _take(self, report: Report) -> None:
        if report.event == "mass_cancel":
            return
        result, request = self._result, self.blotter.take(report)
        result.counts[report.event] += 1
        if report.event == "fill":
            self._trades.reported(report)
        if request is None:
            return
        waited = monotonic() - request.sent_at
        result.longest_wait_s = max(result.longest_wait_s, waited)
        if request.kind == "order" and request.sent_at > self.line.connected_at:
            result.latency_us.record_value(round(waited * 1e6))
        if report.event == "accepted":
            result.accepted[request.ticket.type] += 1
