"""With trading paused, everything that the exchange has said must agree."""

import asyncio
from collections.abc import Iterator
from dataclasses import dataclass
from time import monotonic

from psx_server.lab.soak import books
from psx_server.lab.soak.depth import Depth, Picture
from psx_server.lab.soak.line import Line
from psx_server.lab.soak.plan import RETRY_S, Mismatch, Plan
from psx_server.lab.soak.trader import Trader
from psx_server.lab.soak.trades import Trades

_LEAST_LOOKS = 5


@dataclass
class Auditor:
    traders: list[Trader]
    drop_copy: Line
    depth: Depth
    trades: Trades
    lots: dict[str, int]
    plan: Plan
    _filled_before_snapshot: int = 0

    async def audit(self, all_cancelled: bool = False) -> None:
        """Looks until it finds no difference, or the same one for too long. Raises Mismatch."""
        last, since, looks = "", monotonic(), 0
        while True:
            snapshot = await self._catch_up()
            if snapshot is None:
                last = ""
            elif not (found := next(self._differences(snapshot, all_cancelled), "")):
                return
            elif found != last:
                last, since, looks = found, monotonic(), 1
            elif (looks := looks + 1) >= _LEAST_LOOKS and monotonic() - since > self.plan.grace_s:
                raise Mismatch(found)
            await asyncio.sleep(RETRY_S)

    async def _catch_up(self) -> Picture | None:
        """Returns the snapshot, or None if the exchange is out of reach."""
        await asyncio.gather(*(trader.line.sync() for trader in self.traders))
        await self.drop_copy.sync()
        self._filled_before_snapshot = self.trades.last_filled
        try:
            snapshot = await self.depth.snapshot()
        except OSError:
            return None
        return snapshot if self.depth.connected else None

    def _differences(self, snapshot: Picture, all_cancelled: bool) -> Iterator[str]:
        for trader in self.traders:
            for client_id, request in trader.blotter.unanswered.items():
                yield f"{trader.line.name}: the {request.kind} {client_id} was never answered"
        built = self.depth.picture
        if (built.session, built.sequence) != (snapshot.session, snapshot.sequence):
            sent = f"the depth feed sent {built.sequence - 1} messages of {built.session}"
            yield f"{sent}, and the snapshot counts {snapshot.sequence - 1} of {snapshot.session}"
        yield from self.trades.differences(self._filled_before_snapshot)
        book = built.entries(self.lots)
        yield from books.against_snapshot(book, snapshot.entries(self.lots))
        orders = [order for trader in self.traders for order in trader.blotter.orders.values()]
        yield from books.against_orders(book, orders, self.lots, built.event == "Q")
        for order in orders if all_cancelled else ():
            yield f"the {order.ticket.type} order {order.client_id} outlived a mass cancel"
