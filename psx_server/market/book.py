"""One symbol's resting orders, and what the public sees of them."""

from typing import Final

from mypy_extensions import i64

from psx_server.market.allocation.algorithm import Algorithm
from psx_server.market.codes import Cause, Ending
from psx_server.market.commands import Change, Replace
from psx_server.market.context import Context
from psx_server.market.events import DepthListener, LevelListener, Trade
from psx_server.market.ladder import DISPLAY_ONLY, Ladder
from psx_server.market.listing import Listing
from psx_server.market.order import NO_CAUSE, Order
from psx_server.market.queue import Interest

_NOBODY: Final = DepthListener()


class Book:
    """An order rests as up to two interests, `lit` and `dark`, which share out its open shares.

    A slid order is the exception: all its shares are dark, and its lit part is only for show.
    """

    def __init__(self, listing: Listing, algorithm: Algorithm, context: Context) -> None:
        self.listing: Final = listing
        self.algorithm = algorithm
        self.context: Final = context
        self.bids: Final = Ladder(True)
        self.asks: Final = Ladder(False)
        # Since this process started, for the measures that an algorithm is chosen by.
        self.order_count: i64 = 0
        self.ordered_shares: i64 = 0
        self.trade_count: i64 = 0
        self.volume: i64 = 0
        self.routed_volume: i64 = 0
        self.watcher: LevelListener | None = None

    def depth(self) -> DepthListener:
        """The depth feed names only what has a locate code."""
        return self.context.depth if self.listing.locate else _NOBODY

    def side(self, buy: bool) -> Ladder:
        return self.bids if buy else self.asks

    def interests(self) -> list[Interest]:
        levels = self.bids.levels + self.asks.levels
        return [interest for level in levels for interest in level.members()]

    def rest(self, order: Order) -> None:
        self.put(order, order.here(), _display_size(order, order.here()), order.stamp)
        if order.lit is not None:
            self.algorithm.rested(order.lit, self.side(order.buy))
            self.depth().added(order.lit)

    def put(self, order: Order, shares: i64, shown: i64, shown_stamp: i64) -> None:
        """Places an order's interests, and tells nobody."""
        if shown:
            order.lit = self._add(order, order.shown_price, shown, shown_stamp, True)
        hidden = shares if order.is_slid() else shares - shown
        if hidden:
            order.dark = self._add(order, order.price, hidden, order.stamp, False)

    def pull(self, order: Order) -> None:
        """Takes an order off the book, if it is there."""
        if order.lit is not None:
            self._hide(order.lit, order.lit.shares)
        if order.dark is not None:
            self._take(order.dark, order.dark.shares)

    def cancel(self, order: Order, cause: i64, change: Change | None = None) -> None:
        self.pull(order)
        if order.away:
            if order.doom == NO_CAUSE:
                order.doom = cause
            return
        shares = order.leaves
        order.finish(Ending.EXPIRED if cause == Cause.EXPIRED else Ending.CANCELLED)
        order.owner.listener.cancelled(order, shares, cause, change)

    def reduce_by(self, change: Replace) -> bool:
        """Carries out a replace that only lowers the size, the one kind that keeps priority."""
        order = change.order
        fewer = order.quantity - change.quantity
        if fewer >= order.leaves:
            self.cancel(order, Cause.USER, change)
        elif change.keeps_priority():
            order.side = change.side
            self.shrink(order, fewer)
            order.quantity -= fewer
            order.leaves -= fewer
            order.acknowledge(change)
        else:
            return False
        return True

    def renew(self, change: Replace) -> None:
        """Makes an order new again, on the terms of any other replace."""
        order = change.order
        self.pull(order)
        order.stop_waiting()
        order.leaves += change.quantity - order.quantity
        order.quantity, order.terms = change.quantity, change.terms
        order.limit = order.price = change.limit
        order.side = change.side

    def shrink(self, order: Order, shares: i64) -> None:
        """Takes shares from the reserve first. The order keeps its time."""
        if shares and order.dark is not None:
            hidden = min(shares, order.dark.shares)
            self.reduce(order.dark, hidden)
            shares -= hidden
        if shares and order.lit is not None:
            self.reduce(order.lit, shares)

    def reduce(self, interest: Interest, shares: i64) -> None:
        if interest.displayed:
            self._hide(interest, shares)
            return
        self._take(interest, shares)
        lit = interest.order.lit
        if lit is not None and lit.tier == DISPLAY_ONLY and lit.shares > interest.shares:
            self._hide(lit, lit.shares - interest.shares)

    def execute(self, interest: Interest, trade: Trade) -> None:
        depth, lit = self.depth(), interest.order.lit
        unseen = trade.shares
        if lit is not None and (lit is interest or lit.tier == DISPLAY_ONLY):
            shown = min(unseen, lit.shares)
            depth.executed(lit, shown, trade)
            self._take(lit, shown)
            unseen -= shown
        if unseen:
            depth.traded_hidden(unseen, trade)
        if lit is not interest:
            self._take(interest, trade.shares)

    def record(self, trade: Trade) -> None:
        """Fills both orders, which the book no longer counts on, and tells of it."""
        resting, incoming = trade.resting, trade.incoming
        self.trade_count += 1
        self.volume += trade.shares
        incoming.fill(trade.shares, trade.price)
        if resting is not incoming:
            resting.fill(trade.shares, trade.price)
            resting.owner.listener.filled(resting, trade)
        incoming.owner.listener.filled(incoming, trade)
        for tape in self.context.tapes:
            tape.traded(trade)

    def needs_top_up(self, order: Order) -> bool:
        showing: i64 = 0 if order.lit is None else order.lit.shares
        return showing < self.listing.lot and showing < order.resting()

    def top_up(self, order: Order) -> None:
        """Rule 3301: a display under a round lot is refilled from reserve, with a new time."""
        lit, dark = order.lit, order.dark
        if dark is None or not self.needs_top_up(order):
            return
        showing: i64 = 0 if lit is None else lit.shares
        slid, shown = order.is_slid(), _display_size(order, order.resting())
        if lit is not None:
            self._hide(lit, showing)
        order.lit = self._add(order, order.shown_price, shown, self.context.next_stamp(), True)
        if not slid:
            self._take(dark, shown - showing)
        self.depth().added(order.lit)

    def use(self, algorithm: Algorithm) -> None:
        """Ranks everything afresh under another algorithm. Orders keep their times."""
        self.algorithm = algorithm
        for interest in self.interests():
            interest.level.setter = None
            interest.level.remove(interest)
            self._queue(interest)

    def _add(self, order: Order, price: i64, shares: i64, stamp: i64, displayed: bool) -> Interest:
        interest = Interest(order, self.side(order.buy).open(price), shares, stamp, displayed)
        self._queue(interest)
        if self.watcher is not None and displayed:
            self.watcher.touched(order.buy, price)
        return interest

    def _queue(self, interest: Interest) -> None:
        if interest.level.price == interest.order.price:
            self.algorithm.rank(interest)
        else:
            interest.tier = DISPLAY_ONLY
        interest.level.add(interest)

    def _hide(self, lit: Interest, shares: i64) -> None:
        if shares == lit.shares:
            self.depth().removed(lit)
        else:
            self.depth().reduced(lit, shares)
        self._take(lit, shares)

    def _take(self, interest: Interest, shares: i64) -> None:
        level, order = interest.level, interest.order
        if self.watcher is not None and interest.displayed:
            self.watcher.touched(order.buy, level.price)
        level.remove(interest)
        interest.shares -= shares
        if interest.shares:
            self._queue(interest)
            return
        if interest.displayed:
            order.lit = None
        else:
            order.dark = None
        if not level.count:
            self.side(order.buy).close(level)


def _display_size(order: Order, shares: i64) -> i64:
    if not order.shown_price:
        return 0
    floor = order.terms.max_floor
    return floor if 0 < floor < shares else shares
