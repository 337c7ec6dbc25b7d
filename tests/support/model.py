"""A slow, obvious book to judge the real one by. It shares no code with it.

It knows limit orders, reserve, minimums, replaces and self-trade prevention, but no other venue.
"""

from collections import Counter
from copy import copy
from dataclasses import dataclass
from itertools import count

from support.model_allocation import LOT, TIERS, Part


@dataclass(eq=False)
class ModelOrder:
    name: str
    buy: bool
    leaves: int
    price: int
    tif: str = "day"
    hidden: bool = False
    max_floor: int = 0
    minimum: int = 0
    group: tuple = ()
    self_trade: str = "allow"
    filled: int = 0
    shown: int = 0
    shown_at: int = 0
    rested_at: int = 0
    candidate: bool = False

    def accepts(self, price):
        return price <= self.price if self.buy else price >= self.price

    def must_avoid(self, other):
        return "allow" not in (self.self_trade, other.self_trade) and self.group == other.group

    def parts(self):
        reserve, minimum = self.leaves - self.shown, min(self.minimum, self.leaves)
        parts = [
            Part(self, True, self.shown, self.shown_at, 0),
            Part(self, False, reserve, self.rested_at, minimum),
        ]
        return [part for part in parts if part.size]


class Model:
    """`enter` and `replace` return the fills, as (resting order's name, shares, price)."""

    def __init__(self, algorithm):
        self.tiers = TIERS[algorithm]
        self.book = {}
        self.clock = count(1)

    def resting(self):
        return {name: order.leaves for name, order in self.book.items()}

    def levels(self, buy):
        shown = Counter()
        for order in self._side(buy):
            if order.shown:
                shown[order.price] += order.shown
        return sorted(shown.items(), reverse=buy)

    def cancel(self, name):
        del self.book[name]

    def replace(self, name, quantity, price):
        order = self.book[name]
        leaves = quantity - order.filled
        if price == order.price and 0 < leaves < order.leaves:
            order.leaves, order.shown = leaves, min(order.shown, leaves)
            order.candidate &= order.shown >= LOT
            return []
        self.cancel(name)
        order.leaves, order.price, order.shown, order.candidate = leaves, price, 0, False
        return self.enter(order) if leaves > 0 else []

    def enter(self, order):
        needed = order.leaves if order.tif == "fok" else min(order.minimum, order.leaves)
        untouched = {name: copy(each) for name, each in self.book.items()}, copy(order)
        fills = self._sweep(order)
        if sum(shares for _, shares, _ in fills) < needed:
            (self.book, order), fills = untouched, []
        self.book = {name: each for name, each in self.book.items() if each.leaves}
        for each in sorted(self.book.values(), key=lambda each: each.shown_at):
            if each.max_floor and each.shown < min(LOT, each.leaves):
                self._display(each)
        if order.leaves and order.tif == "day":
            self._rest(order)
        return fills

    def _side(self, buy):
        return [order for order in self.book.values() if order.buy == buy]

    def _sweep(self, incoming):
        prices = {order.price for order in self._side(not incoming.buy)}
        fills = []
        for price in sorted(filter(incoming.accepts, prices), reverse=not incoming.buy):
            for tier in self.tiers:
                for part, shares in self._share(incoming, price, *tier):
                    fills += self._execute(incoming, part, shares)
        return fills

    def _share(self, incoming, price, belongs, share):
        while incoming.leaves:
            orders = [
                order
                for order in self._side(not incoming.buy)
                if order.price == price and incoming.accepts(self._trade_price(order))
            ]
            parts = [part for order in orders for part in order.parts() if belongs(part)]
            given = share(parts, incoming.leaves)
            own = [part.order for part, _ in given if incoming.must_avoid(part.order)]
            if not own or incoming.self_trade == "decrement":
                return given
            for order in own:
                order.leaves = order.shown = 0
        return []

    def _trade_price(self, resting):
        """Its own price, unless that is through what the other side displays."""
        shown = [order.price for order in self._side(not resting.buy) if order.shown]
        return (min if resting.buy else max)([resting.price, *shown])

    def _execute(self, incoming, part, shares):
        resting = part.order
        trades = not incoming.must_avoid(resting)
        if trades and resting.candidate and part.displayed:
            for order in self._side(resting.buy):
                order.candidate &= order.shown_at >= resting.shown_at
        incoming.leaves -= shares
        resting.leaves -= shares
        resting.shown -= shares if part.displayed else 0
        resting.candidate &= resting.shown >= LOT
        if not trades:
            return []
        incoming.filled += shares
        resting.filled += shares
        return [(resting.name, shares, self._trade_price(resting))]

    def _rest(self, order):
        order.rested_at = next(self.clock)
        if not order.hidden and not order.minimum:
            self._display(order)
        order.candidate = order.shown >= LOT and not any(
            other.shown >= LOT and other.accepts(order.price) for other in self._side(order.buy)
        )
        self.book[order.name] = order

    def _display(self, order):
        order.shown = min(order.max_floor or order.leaves, order.leaves)
        order.shown_at = next(self.clock)
