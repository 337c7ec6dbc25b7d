"""The traders in one stock, who agree on a fair value that wanders.

They never look at their fills, so a seed gives one flow under any algorithm and at any speed.
"""

import math
from collections.abc import Iterator, Sequence
from random import Random

from psx_server.lab.sim.actions import (
    MAKERS,
    PROVIDERS,
    TAKERS,
    Action,
    MakerQuote,
    Place,
    Prices,
    Pull,
    Sale,
    VenueQuote,
)
from psx_server.market.codes import DOLLAR, HIGHEST_PRICE, Display, Peg, Tif
from psx_server.market.terms import Terms

MOST_RESTING = 60
# The fair value stays this far from the ends of the price range, in ticks, as orders do from it.
_DEEPEST = 12
_LOTS = (1, 2, 3, 5, 8, 10, 20, 50)
_LOTS_WEIGHTS = (30, 22, 15, 14, 7, 7, 4, 1)
_ODD_LOTS = 0.12


class Crowd:
    def __init__(
        self, seed: str, lot: int, tick: int, venues: Sequence[str], price: int = 0
    ) -> None:
        """With no price to start from, the seed picks one."""
        self.venues = venues
        self._random = Random(seed)
        self._lot, self._tick = lot, tick
        picked = self._random.uniform(20, 120) * DOLLAR
        # In ticks, as is every distance here.
        self._anchor = self._fair = self._bounded((price or picked) / tick)
        self._trend = 0.0
        self._orders = 0
        self._resting: list[Place] = []
        self._quotes: dict[str, Prices] = {}

    def open(self) -> list[Action]:
        """Builds a book from nothing: at the start, and after all was cancelled."""
        self._resting.clear()
        actions = [self._quote(name) for name in (*self.venues, *MAKERS)]
        actions += [self._provide() for _ in range(MOST_RESTING * 2 // 3)]
        return [*actions, self._sale()]

    def act(self) -> list[Action]:
        """One trader's decision, and what others do about it."""
        habits = (self._add, self._pull, self._take, self._drift, self._refresh)
        return list(self._random.choices(habits, (46, 14, 16, 14, 10))[0]())

    def _add(self) -> Iterator[Action]:
        if len(self._resting) >= MOST_RESTING:
            yield Pull(self._resting.pop(0))
        yield self._provide()

    def _pull(self) -> Iterator[Action]:
        if self._resting:
            yield Pull(self._resting.pop(self._random.randrange(len(self._resting))))

    def _take(self) -> Iterator[Action]:
        random = self._random
        buy = random.random() < 0.5 + self._trend
        route = "PSCN" if self.venues and random.random() < 0.25 else ""
        price = self._behind(not buy, random.choice((1, 2, 2, 3)))
        yield self._order(
            random.choice(TAKERS), buy, self._shares(), price, Terms(Tif.IOC, route=route)
        )
        # Makers restore their size at once, but for a lapse now and then.
        for maker in MAKERS:
            if random.random() < 0.95:
                yield MakerQuote(maker, self._quotes[maker])

    def _drift(self) -> Iterator[Action]:
        random = self._random
        self._trend = 0.95 * self._trend + random.gauss(0, 0.04)
        move = self._trend + random.gauss(0, 0.35) + (self._anchor - self._fair) / 2000
        self._fair = self._bounded(self._fair + move)
        for order in [each for each in self._resting if self._is_stale(each.buy, each.price)]:
            self._resting.remove(order)
            yield Pull(order)
        for name in (*MAKERS, *self.venues):
            prices = self._quotes.get(name)
            if not prices or self._is_stale(True, prices.bid) or self._is_stale(False, prices.ask):
                yield self._quote(name)

    def _refresh(self) -> Iterator[Action]:
        yield self._quote(self._random.choice((*MAKERS, *self.venues)))
        # Makers' obligations wait for a sale again each day, and after each halt.
        if self._random.random() < 0.1:
            yield self._sale()

    def _provide(self) -> Place:
        random, lot = self._random, self._lot
        buy, shares, style = random.random() < 0.5, self._shares(), random.random()
        price = self._behind(buy, 0.3 + random.expovariate(1 / 3.5))
        terms = Terms(Tif.SYSTEM_HOURS)
        if style < 0.07:
            terms = Terms(Tif.SYSTEM_HOURS, Display.HIDDEN)
        elif style < 0.13:
            shares, terms = shares + 5 * lot, Terms(Tif.SYSTEM_HOURS, max_floor=2 * lot)
        elif style < 0.15:
            shares, terms = shares + 2 * lot, Terms(Tif.SYSTEM_HOURS, minimum=2 * lot)
        elif style < 0.19:
            peg = random.choice((Peg.MIDPOINT, Peg.PRIMARY))
            price, terms = self._behind(buy, 0), Terms(Tif.SYSTEM_HOURS, peg=peg)
        elif style < 0.25:
            terms = Terms(Tif.SYSTEM_HOURS, Display.POST_ONLY)
        self._resting.append(self._order(random.choice(PROVIDERS), buy, shares, price, terms))
        return self._resting[-1]

    def _order(self, trader: str, buy: bool, shares: int, price: int, terms: Terms) -> Place:
        self._orders += 1
        return Place(self._orders, trader, buy, shares, price, terms)

    def _quote(self, name: str) -> Action:
        random = self._random
        bid, ask = (self._behind(buy, random.uniform(0.5, 3)) for buy in (True, False))
        bid_size, ask_size = (random.randint(2, 12) * self._lot for _ in range(2))
        prices = self._quotes[name] = Prices(bid, bid_size, ask, ask_size)
        return MakerQuote(name, prices) if name in MAKERS else VenueQuote(name, prices)

    def _sale(self) -> Sale:
        return Sale(round(self._fair) * self._tick)

    def _shares(self) -> int:
        if self._random.random() < _ODD_LOTS:
            return self._random.randint(1, max(self._lot - 1, 1))
        return self._random.choices(_LOTS, _LOTS_WEIGHTS)[0] * self._lot

    def _behind(self, buy: bool, ticks: float) -> int:
        """A bid below the fair value, or an offer above it."""
        ticks = min(ticks, _DEEPEST)
        return (
            math.floor(self._fair - ticks) if buy else math.ceil(self._fair + ticks)
        ) * self._tick

    def _is_stale(self, buy: bool, price: int) -> bool:
        return price > self._fair * self._tick if buy else price < self._fair * self._tick

    def _bounded(self, fair: float) -> float:
        return max(min(fair, HIGHEST_PRICE / self._tick - _DEEPEST - 2), _DEEPEST + 1.5)
