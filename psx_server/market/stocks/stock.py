"""One stock: the path of an order from entry to the book, and what moves it afterwards."""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from psx_server.market.book import Book
from psx_server.market.codes import HIGHEST_PRICE, Cause, Display, Peg, Phase, Tif
from psx_server.market.commands import Cancel, Replace
from psx_server.market.instrument import Instrument
from psx_server.market.matching import Matcher
from psx_server.market.order import Order, by_time
from psx_server.market.stocks import checks
from psx_server.market.stocks.order_types.order_type import OrderType
from psx_server.market.stocks.order_types.registry import type_of
from psx_server.market.stocks.pegs import Pegs
from psx_server.market.stocks.restrictions import StockRestrictions
from psx_server.market.terms import Terms

MINIMUM_LIFE: Final = 100_000_000


class Stock(Instrument):
    def __init__(self, book: Book) -> None:
        super().__init__(book)
        self.pegs = Pegs(self.nbbo)
        self.matcher = Matcher(book, StockRestrictions(self.nbbo))
        # Market-hours orders that came before the market opened.
        self.early: dict[int, Order] = {}

    def enter(self, order: Order) -> None:
        checks.check_open(self.listing, self.context)
        self._check(order, order.limit, order.terms)
        checks.check_minimum(self.listing, order.terms, order.quantity)
        order.owner.add(order)
        self._arrive(order, None)

    def cancel(self, change: Cancel) -> None:
        self.book.cancel(change.order, Cause.USER, change)
        self._follow()

    def replace(self, change: Replace) -> None:
        order = change.order
        fewer = order.quantity - change.quantity
        if fewer >= order.leaves:
            self.book.cancel(order, Cause.USER, change)
            self._follow()
        elif fewer > 0 and change.limit == order.limit and change.terms.ranks_like(order.terms):
            self.book.shrink(order, fewer)
            order.quantity -= fewer
            order.leaves -= fewer
            order.owner.listener.replaced(order, change)
            self._follow()
        else:
            checks.check_open(self.listing, self.context)
            self._check(order, change.limit, change.terms)
            if change.terms.minimum != order.terms.minimum:
                checks.check_minimum(self.listing, change.terms, change.quantity)
            self.book.pull(order)
            order.stop_waiting()
            order.quantity, order.limit, order.terms = change.quantity, change.limit, change.terms
            order.leaves -= fewer
            self._arrive(order, change)

    def react(self) -> None:
        if self.listing.halted:
            self.pegs.forget()
            return
        self._reprice_hidden(True)
        self._reprice_hidden(False)
        self._follow()
        if self.context.phase == Phase.MARKET:
            for order in list(self.early.values()):
                order.stop_waiting()
                self._move(order, self._rank(order, False))
                self._follow()

    def restore(self, order: Order, early: bool) -> None:
        """Has an order from a snapshot wait for what it waited for."""
        if early:
            order.wait_in(self.early)
        elif order.terms.peg != Peg.NONE:
            self.pegs.add(order)
            self.pegs.forget()

    def _check(self, order: Order, limit: i64, terms: Terms) -> None:
        checks.check_price(self.listing, limit, terms)
        checks.check_lifetime(terms, self.context)
        checks.check_display(self.listing, terms)
        type_of(terms).check(order.buy, terms, self.nbbo)

    def _arrive(self, order: Order, replace: Replace | None) -> None:
        """A new order, or one that a replace has made new."""
        terms = order.terms
        if terms.display == Display.MINIMUM_LIFE:
            order.held_until = self.context.now + MINIMUM_LIFE
        if self.context.phase == Phase.PRE_MARKET and _waits_for_market(terms):
            order.price = order.limit
            order.stamp = self.context.next_stamp()
            order.wait_in(self.early)
            _acknowledge(order, replace)
        else:
            self._rank(order, terms.sweep)
            self._work(order, terms.sweep, replace, -1)
        self._follow()

    def _rank(self, order: Order, sweep: bool) -> i64:
        """Sets the price at which an order is ranked, and returns the one it had."""
        before = order.price
        order.price = type_of(order.terms).price(order, self.nbbo, sweep)
        if order.terms.peg != Peg.NONE:
            self.pegs.add(order)
        return before

    def _move(self, order: Order, before: i64) -> None:
        self._work(order, False, None, before)

    def _work(self, order: Order, sweep: bool, replace: Replace | None, known_price: i64) -> None:
        """Trades a ranked order, and rests or cancels what is left.

        `known_price` is the price that its owner was last told; -1 if it is yet to be answered.
        """
        kind, terms = type_of(order.terms), order.terms
        needed = order.leaves if terms.tif == Tif.FOK else 0
        if terms.minimum and not needed:
            needed = self.book.algorithm.minimum(order, order.leaves)
        plan = None
        if order.price:
            plan = self.matcher.plan(order, order.leaves, kind.reach(order, self.nbbo), needed)
        if plan is None:
            self._settle(order, kind, sweep)
        if known_price < 0:
            _acknowledge(order, replace)
        else:
            _restate(order, known_price)
        if plan is not None:
            self.matcher.carry_out(order, plan)
            if not order.leaves:
                return
            known_price = order.price
            self._settle(order, kind, sweep)
            _restate(order, known_price)
        if terms.immediate:
            self.book.cancel(order, Cause.KILLED if needed and plan is None else Cause.IOC)
        elif 0 < order.price <= HIGHEST_PRICE and order.shown_price <= HIGHEST_PRICE:
            self.book.rest(order)
        elif terms.peg == Peg.NONE:
            self.book.cancel(order, Cause.NO_PRICE)
        else:
            order.stamp = self.context.next_stamp()

    def _settle(self, order: Order, kind: OrderType, sweep: bool) -> None:
        if not order.terms.immediate:
            kind.settle(order, self.nbbo, sweep)

    def _reprice_hidden(self, buy: bool) -> None:
        """Moves back the hidden orders that an away quote, or the short sale test, has passed."""
        nbbo = self.nbbo
        bound = nbbo.protected(buy)
        if not buy and self.listing.short_test and nbbo.bid():
            bound = nbbo.bid() + 1
        if not bound:
            return
        levels = self.book.side(buy).better_than(bound)
        orders = [interest.order for level in levels for interest in level.members()]
        for order in sorted(orders, key=by_time):
            if order.terms.hidden and order.terms.peg == Peg.NONE:
                before = order.price
                price = order.cap(nbbo.lawful(order, before), nbbo.protected(buy))
                if price != before:
                    self.book.pull(order)
                    order.price = price
                    self.book.rest(order)
                    _restate(order, before)

    def _follow(self) -> None:
        """Moves pegs after the NBBO, until their own trades no longer move it."""
        while self.pegs.any and not self.listing.halted:
            moving = [order for order in self.pegs.concerned() if self._must_move(order)]
            if not moving:
                return
            # All leave before any returns, or one could trade with another's stale price.
            for order in moving:
                self.book.pull(order)
            for order in moving:
                cause = type_of(order.terms).ended_by(self.nbbo)
                if cause:
                    self.book.cancel(order, cause)
                else:
                    self._move(order, self._rank(order, False))

    def _must_move(self, order: Order) -> bool:
        kind = type_of(order.terms)
        return kind.price(order, self.nbbo, False) != order.price or kind.ended_by(self.nbbo) != 0


def _waits_for_market(terms: Terms) -> bool:
    return terms.tif == Tif.MARKET_HOURS and not terms.market


def _acknowledge(order: Order, replace: Replace | None) -> None:
    if replace is None:
        order.owner.listener.accepted(order)
    else:
        order.owner.listener.replaced(order, replace)


def _restate(order: Order, known_price: i64) -> None:
    if order.price != known_price:
        order.owner.listener.restated(order, 0, Cause.REPRICED)
