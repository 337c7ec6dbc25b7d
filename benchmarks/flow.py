"""The order flow that every benchmark uses. It is seeded, so each run sees the same."""

import random
from functools import lru_cache
from typing import NamedTuple

from psx_server.lab.offline import OfflineMarket
from psx_server.market.events import OrderListener

CENT = 100
MIDDLE = 10_000 * CENT
CANCELS = 0.42
MARKETABLE = 0.12
NEAR_TICKS = 5
DEEP_TICKS = 500


class Step(NamedTuple):
    """A day limit order, or the cancel of the order numbered `cancels`. Numbers count from 1."""

    number: int
    client: int
    symbol: str
    buy: bool
    shares: int
    price: int
    cancels: int = 0


def symbol_names(count):
    return [f"S{number}" for number in range(count)]


@lru_cache(maxsize=1)
def make_flow(messages, symbols=8, clients=1, resting=0):
    """`resting` orders that build a deep book, and then `messages` near the touch.

    A cancel picks any order that is open under price/time, so the book stays about as deep.
    """
    dice, names = random.Random(3307), symbol_names(symbols)
    market = OfflineMarket("price_time", OrderListener())
    steps, entered = [], []

    def any_open_order():
        while entered:
            at = dice.randrange(len(entered))
            entered[at], entered[-1] = entered[-1], entered[at]
            step, order = entered.pop()
            if order.leaves:
                market.cancel(order)
                return step
        return None

    for number in range(1, resting + messages + 1):
        deep = number <= resting
        if not deep and dice.random() < CANCELS and (old := any_open_order()):
            steps.append(Step(number, *old[1:-1], cancels=old.number))
            continue
        ticks = 1 + int(dice.random() * (DEEP_TICKS if deep else NEAR_TICKS))
        if not deep and dice.random() < MARKETABLE:
            ticks = -NEAR_TICKS
        buy, shares = dice.random() < 0.5, 100 * (1 + int(dice.random() * 5))
        price = MIDDLE - ticks * CENT if buy else MIDDLE + ticks * CENT
        step = Step(number, int(dice.random() * clients), dice.choice(names), buy, shares, price)
        steps.append(step)
        entered.append((step, market.enter("", step.symbol, buy, shares, price)))
    return steps
