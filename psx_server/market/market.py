"""The whole market: it takes commands and the time, and calls its listeners."""

from __future__ import annotations

from mypy_extensions import i64

from psx_server.market.codes import Cause, Ending, Phase, Refusal, Refused, Tif
from psx_server.market.commands import Cancel, Change, Command, Replace
from psx_server.market.context import Context
from psx_server.market.day import Day
from psx_server.market.directory import Directory
from psx_server.market.events import OrderListener
from psx_server.market.instrument import Instrument
from psx_server.market.listing import Listing
from psx_server.market.order import Order, Participant, by_id
from psx_server.market.timers import NEVER, Timer


class Market:
    def __init__(self) -> None:
        self.context = Context()
        self.directory = Directory(self.context)
        self.participants: list[Participant] = []
        self.phase_ends: i64 = NEVER

    def join(self, name: str, listener: OrderListener) -> Participant:
        self.participants.append(Participant(len(self.participants), name, listener))
        return self.participants[-1]

    def next_due(self) -> i64:
        """When `advance` will next have something to do."""
        return min(self.phase_ends, self.context.timers.next_due)

    def advance(self, now: i64) -> None:
        """Moves the clock forward. What falls due on the way happens at its own time."""
        context = self.context
        while self.next_due() <= now:
            context.now = max(context.now, self.next_due())
            if context.timers.next_due <= self.phase_ends:
                timer = context.timers.pop()
                if timer.is_needed():
                    timer.fire()
            else:
                self._next_phase()
        context.now = max(context.now, now)

    def execute(self, command: Command) -> None:
        order = command.order
        expired_at = order.terms.expires if isinstance(command, Change) else 0
        try:
            if isinstance(command, Change):
                self._change(command)
            else:
                self.instrument_of(order).enter(order)
        except Refused as refused:
            if isinstance(command, Change):
                order.owner.listener.change_refused(command, refused)
            else:
                order.ending, order.leaves = Ending.REJECTED, 0
                order.owner.listener.rejected(order, refused)
        if order.terms.expires != expired_at:
            self.watch_expiry(order)

    def instrument_of(self, order: Order) -> Instrument:
        return self.directory.instruments[order.listing.number]

    def watch_expiry(self, order: Order) -> None:
        if order.leaves and order.terms.tif == Tif.TILL_TIME:
            self.context.timers.add(Expiry(self, order))

    def open_orders(self, listing: Listing | None = None) -> list[Order]:
        orders = [order for owner in self.participants for order in owner.orders]
        if listing is not None:
            orders = [order for order in orders if order.listing is listing]
        orders.sort(key=by_id)
        return orders

    def withdraw(self, orders: list[Order], cause: i64) -> None:
        """Cancels them all before anything reacts, so that none trades on the way out."""
        touched: dict[int, Instrument] = {}
        for order in orders:
            if order.leaves:
                touched[order.listing.number] = instrument = self.instrument_of(order)
                instrument.withdraw(order, cause)
        for instrument in touched.values():
            instrument.react()

    def cancel_all(self, orders: list[Order], cause: i64) -> None:
        """A participant's own mass cancel, which like any cancel honours a minimum life."""
        for order in orders:
            if order.held_until > self.context.now:
                self._change(Cancel(order, b"", b""))
        self.withdraw([order for order in orders if order.held_until <= self.context.now], cause)

    def open_day(self, day: Day, now: i64) -> None:
        context = self.context
        context.set_day(day)
        context.now, context.phase = now, Phase.BEFORE_OPEN
        context.depth.day_opened(day)
        self.directory.open_day()
        self.phase_ends = day.system_opens
        self.advance(now)

    def close_day(self) -> None:
        """Ends the day now, whatever the time."""
        while self.context.phase != Phase.CLOSED:
            self._next_phase(trading=False)
        # The next day's clock may be behind this one's, so nothing can be left waiting.
        timers = self.context.timers
        while timers.heap:
            timer = timers.pop()
            if timer.is_needed():
                timer.fire()
        self.context.depth.day_closed()

    def _change(self, change: Change) -> None:
        order = change.order
        if not order.leaves:
            raise Refused("the order is already finished", Refusal.TOO_LATE)
        if order.held_until > self.context.now:
            self.context.timers.add(HeldChange(self, change, self.context.next_stamp()))
        elif change.previous_id and change.previous_id != order.client_id:
            current = order.client_id.decode("latin-1")
            raise Refused(f"the order's current ClOrdID is {current}", Refusal.UNKNOWN_ORDER)
        elif isinstance(change, Replace):
            self.instrument_of(order).replace(change)
        elif isinstance(change, Cancel):
            self.instrument_of(order).cancel(change)

    def _next_phase(self, trading: bool = True) -> None:
        context = self.context
        context.phase += 1
        closed = context.phase == Phase.CLOSED
        self.phase_ends = NEVER if closed else context.day.end_of(context.phase)
        if context.day.system_opens < context.day.ends:
            context.depth.phase_began(context.phase)
        if context.phase >= Phase.POST_MARKET:
            # With no time after the market's close, all expire together, and none can trade.
            last = closed or not trading or self.phase_ends <= context.now
            for order in self.open_orders():
                if order.leaves and (last or order.terms.tif == Tif.MARKET_HOURS):
                    self.instrument_of(order).withdraw(order, Cause.EXPIRED)
        if trading:
            for instrument in self.directory.instruments:
                instrument.react()


class Expiry(Timer):
    def __init__(self, market: Market, order: Order) -> None:
        super().__init__(order.terms.expires, order.id)
        self.market = market
        self.order = order

    def is_needed(self) -> bool:
        return self.order.leaves > 0 and self.order.terms.expires == self.due

    def fire(self) -> None:
        self.market.withdraw([self.order], Cause.EXPIRED)


class HeldChange(Timer):
    """A cancel or replace that waits out its order's minimum life."""

    def __init__(self, market: Market, change: Change, turn: i64) -> None:
        super().__init__(change.order.held_until, change.order.id, turn)
        self.market = market
        self.change = change

    def fire(self) -> None:
        if self.change.client_id or self.change.order.leaves:
            self.market.execute(self.change)
