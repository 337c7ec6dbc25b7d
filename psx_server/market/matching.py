"""Trading an incoming order against a book: first a plan that changes nothing, then the trades.

Planning first is what lets a fill-or-kill or a minimum fail without leaving a mark.
"""

from typing import Final

from mypy_extensions import i64

from psx_server.market.allocation.algorithm import Allotment, Outcome
from psx_server.market.book import Book
from psx_server.market.codes import Cause, SelfTrade
from psx_server.market.events import Trade
from psx_server.market.ladder import Level
from psx_server.market.order import Order
from psx_server.market.queue import Interest, by_stamp


class Restrictions:
    """Rules that keep a non-displayed order from trading at the price at which it is ranked."""

    def __init__(self) -> None:
        self.binds_displayed = False

    def price_for(self, resting: Order, incoming: Order) -> i64:
        """The price at which these two may trade; 0 if they may not."""
        return resting.price

    def legs_at(self, price: i64) -> list[tuple[bytes, int, int]] | None:
        return None


class Matcher:
    def __init__(self, book: Book, restrictions: Restrictions) -> None:
        self._book: Final = book
        self._restrictions: Final = restrictions
        self._aside: list[Interest] = []
        # Of the plan last carried out; 0 if nothing in it traded.
        self.last_price: i64 = 0

    def plan(self, order: Order, shares: i64, reach: i64, needed: i64) -> list[Allotment] | None:
        """Who would get what, at prices up to `reach`. None unless `needed` shares would trade."""
        algorithm, ladder = self._book.algorithm, self._book.side(not order.buy)
        levels, worst = ladder.levels, ladder.rank_of(reach)
        at: i64 = len(levels) - 1
        if at < 0 or levels[at].rank < worst:
            return None
        memory = algorithm.memory() if needed else None
        plan: list[Allotment] = []
        while shares and at >= 0 and levels[at].rank >= worst:
            level = levels[at]
            tier: i64 = 0
            while shares and tier < level.tiers_in_use():
                if level.queue(tier).total:
                    shares -= self._plan_tier(order, level, tier, shares, reach, plan)
                tier += 1
            at -= 1
        while self._aside:
            interest = self._aside.pop()
            interest.level.queue(interest.tier).add(interest)
        if memory is not None and shares_traded(plan) < needed:
            algorithm.recall(memory)
            return None
        return plan if plan else None

    def carry_out(self, order: Order, plan: list[Allotment]) -> list[Order]:
        """Returns the reserve orders that it traded with, in the order to top them up."""
        reserves: list[Interest] = []
        self.last_price = 0
        for allotment in plan:
            resting = allotment.interest.order
            if resting.terms.max_floor and resting.lit is not None:
                reserves.append(resting.lit)
            if allotment.outcome == Outcome.TRADE:
                self._trade(order, allotment)
            else:
                self._prevent(order, allotment)
        if len(reserves) > 1:
            reserves.sort(key=by_stamp)
        return [lit.order for lit in reserves]

    def _plan_tier(
        self, order: Order, level: Level, tier: i64, shares: i64, reach: i64, plan: list[Allotment]
    ) -> i64:
        """Shares one tier out, again and again without those who may not trade, until all may."""
        algorithm, queue = self._book.algorithm, level.queue(tier)
        while True:
            allotments: list[Allotment] = []
            if queue.total:
                algorithm.share(level, tier, shares, allotments)
            aside: i64 = len(self._aside)
            for allotment in allotments:
                self._judge(order, allotment, reach, plan)
            if len(self._aside) == aside:
                break
        given: i64 = 0
        for allotment in allotments:
            given += allotment.shares
            plan.append(allotment)
            if allotment.outcome == Outcome.TRADE:
                algorithm.traded(allotment.interest)
        return given

    def _judge(self, order: Order, allotment: Allotment, reach: i64, plan: list[Allotment]) -> None:
        interest = allotment.interest
        resting = interest.order
        if not interest.displayed or self._restrictions.binds_displayed:
            allotment.price = self._restrictions.price_for(resting, order)
            if not allotment.price or order.better(allotment.price, reach):
                self._set_aside(interest)
                return
        if not order.owner.must_not_trade_with(resting.owner):
            return
        if order.owner.self_trade == SelfTrade.DECREMENT:
            allotment.outcome = Outcome.DECREMENT
        else:
            allotment.outcome = Outcome.CANCEL
            plan.append(allotment)
            self._set_aside(resting.lit)
            self._set_aside(resting.dark)

    def _set_aside(self, interest: Interest | None) -> None:
        if interest is not None and interest.queued:
            interest.level.queue(interest.tier).remove(interest)
            self._aside.append(interest)

    def _trade(self, order: Order, allotment: Allotment) -> None:
        context = self._book.context
        resting = allotment.interest.order
        trade = Trade(context.next_match(), order, resting, allotment.shares, allotment.price)
        trade.allotment, trade.displayed = allotment, allotment.interest.displayed
        trade.legs = self._restrictions.legs_at(trade.price)
        self.last_price = trade.price
        self._book.execute(allotment.interest, trade)
        self._book.record(trade)

    def _prevent(self, order: Order, allotment: Allotment) -> None:
        book, resting = self._book, allotment.interest.order
        book.context.self_match = allotment
        if allotment.outcome == Outcome.DECREMENT:
            book.reduce(allotment.interest, allotment.shares)
            self._decrement(resting, allotment.shares)
            self._decrement(order, allotment.shares)
        else:
            book.cancel(resting, Cause.SELF_TRADE)
        book.context.self_match = None

    def _decrement(self, order: Order, shares: i64) -> None:
        if shares == order.leaves:
            self._book.cancel(order, Cause.SELF_TRADE)
        else:
            order.leaves -= shares
            order.quantity -= shares
            order.owner.listener.restated(order, shares, Cause.SELF_TRADE)


def shares_traded(plan: list[Allotment]) -> i64:
    shares: i64 = 0
    for allotment in plan:
        if allotment.outcome == Outcome.TRADE:
            shares += allotment.shares
    return shares
