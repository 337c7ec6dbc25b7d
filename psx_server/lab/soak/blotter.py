"""One client's requests and open orders, against which each of its reports is checked."""

from dataclasses import dataclass
from typing import NamedTuple

from psx_protocol import Report, parse_price
from psx_protocol.client import SIDES
from psx_server.lab.soak.flow import Ticket
from psx_server.lab.soak.plan import Mismatch
from psx_server.lab.soak.recent import Recent

_ANSWERS = {
    "order": ("accepted", "rejected"),
    "cancel": ("cancelled", "refused"),
    "replace": ("replaced", "cancelled", "refused"),
}
_ENDINGS = ("cancelled", "expired")


class Request(NamedTuple):
    kind: str
    ticket: Ticket
    """The order as it will be if the request is granted."""
    sent_at: float


@dataclass(slots=True)
class OpenOrder:
    ticket: Ticket
    client_id: str
    quantity: int
    filled: int = 0
    price: int = 0

    @property
    def leaves(self) -> int:
        return self.quantity - self.filled


class Blotter:
    def __init__(self, exec_ids: Recent) -> None:
        self.unanswered: dict[str, Request] = {}
        self.orders: dict[str, OpenOrder] = {}
        """By OrderID."""
        self._exec_ids = exec_ids

    def take(self, report: Report) -> Request | None:
        """Returns the request that the report answers, if any. Raises Mismatch."""
        event = report.event
        if report.kind not in ("8", "9"):
            raise Mismatch("a message that is no order report")
        if report.kind == "8" and self._exec_ids.repeats(report[17]):
            raise Mismatch(f"ExecID {report[17]} came twice")
        request = None
        if event in ("accepted", "rejected", "replaced", "refused") or 41 in report:
            request = self.unanswered.pop(report.client_id, None)
            if request is None:
                raise Mismatch("an answer to a request that was answered already, or never sent")
            if event not in _ANSWERS[request.kind]:
                raise Mismatch(f"{event} is no answer to a request to {request.kind}")
        if event not in ("rejected", "refused"):
            self._follow(report, request)
        return request

    def _follow(self, report: Report, request: Request | None) -> None:
        event, order_id = report.event, report[37]
        if request is not None and event == "accepted":
            if order_id in self.orders:
                raise Mismatch(f"OrderID {order_id} is in use")
            ticket = request.ticket
            self.orders[order_id] = OpenOrder(ticket, report.client_id, ticket.quantity)
        order = self.orders.get(order_id)
        if order is None:
            raise Mismatch("a report on an order that is not open")
        if report.get(41, report.client_id) != order.client_id:
            raise Mismatch(f"the order's ClOrdID is {order.client_id}")
        if request is not None and event == "replaced":
            order.ticket, order.client_id = request.ticket, report.client_id
            order.quantity = request.ticket.quantity
        elif event == "fill":
            _check_price(order.ticket, parse_price(report[31]))
            order.filled += report.shares
        elif event == "restated":
            order.quantity = min(order.quantity, int(report[38]))
        order.price = parse_price(report.get(44, "0"))
        _check_totals(order, report)
        if not report.leaves:
            del self.orders[order_id]


def _check_price(ticket: Ticket, price: int) -> None:
    if ticket.limit and (price > ticket.limit if ticket.buy else price < ticket.limit):
        raise Mismatch("a fill beyond the order's limit")


def _check_totals(order: OpenOrder, report: Report) -> None:
    ticket = order.ticket
    if (report.symbol, int(report[54])) != (ticket.symbol, SIDES[ticket.side]):
        raise Mismatch(f"the order was to {ticket.side} {ticket.symbol}")
    ended = report.event in _ENDINGS
    leaves = 0 if ended else order.leaves
    if (report.filled, report.leaves) != (order.filled, leaves) or order.leaves < 0:
        raise Mismatch(f"quantities do not add up: {order.filled} filled and {leaves} left by now")
    if not ended and int(report[38]) != order.quantity:
        raise Mismatch(f"quantities do not add up: the order is for {order.quantity}")
