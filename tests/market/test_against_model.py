"""Random flows give the same results in the market as in the slow model."""

from random import Random

import pytest

from psx_server.market.codes import Display, SelfTrade, Tif
from support.model import Model, ModelOrder
from support.model_allocation import TIERS
from support.table import Table, dollars, orders_in

SEEDS = range(25)
STEPS = 200

TIFS = {"day": Tif.MARKET_HOURS, "ioc": Tif.IOC, "fok": Tif.FOK}
MODES = {
    "allow": SelfTrade.ALLOW,
    "decrement": SelfTrade.DECREMENT,
    "cancel_oldest": SelfTrade.CANCEL_OLDEST,
}
# By login: the MPID and group, and the self-trade mode.
LOGINS = {
    "A1": (("AAAA", ""), "decrement"),
    "A2": (("AAAA", ""), "cancel_oldest"),
    "A3": (("AAAA", ""), "allow"),
    "A4": (("AAAA", "desk"), "cancel_oldest"),
    "B1": (("BBBB", ""), "decrement"),
    "C1": (("CCCC", ""), "allow"),
}


class Pair:
    """Does each action to both, and returns the fills of both."""

    def __init__(self, algorithm, seed):
        self.random = Random(seed)
        self.market, self.model = Table(algorithm), Model(algorithm)
        for login, ((mpid, group), mode) in LOGINS.items():
            self.market.join(login, mpid, MODES[mode], group)

    def step(self, name):
        roll = self.random.random()
        if roll > 0.25 or not self.model.book:
            return self.enter(name)
        order = self.random.choice(list(self.model.book.values()))
        if roll > 0.08:
            return self.replace(order)
        self.model.cancel(order.name)
        return self.market.cancel(order.name).fills, []

    def size(self, least=1):
        random = self.random
        sizes = [random.randint(1, 99), random.randint(100, 1500), random.randint(1, 12) * 100]
        return max(least, random.choice([*sizes, 100, 300]))

    def price(self, buy):
        return 100_000 + self.random.choice([-2, -1, -1, -1, 0, 0, 0, 1]) * (100 if buy else -100)

    def enter(self, name):
        random = self.random
        login, buy = random.choice(list(LOGINS)), random.random() < 0.5
        order = ModelOrder(name, buy, self.size(), self.price(buy))
        order.group, order.self_trade = LOGINS[login]
        order.tif = random.choices(list(TIFS), [8, 1, 1])[0]
        kind = random.choices(["plain", "hidden", "reserve", "minimum"], [5, 2, 2, 2])[0]
        order.hidden = kind == "hidden"
        if kind == "reserve":
            order.max_floor = random.choice([100, 200, 300])
            order.leaves += order.max_floor
        if kind == "minimum":
            order.leaves = self.size(100)
            order.minimum = min(self.size(100), order.leaves)
        events = (self.market.buy if buy else self.market.sell)(
            name,
            order.leaves,
            dollars(order.price),
            by=login,
            tif=TIFS[order.tif],
            display=Display.HIDDEN if order.hidden else Display.COMPLY,
            max_floor=order.max_floor,
            minimum=order.minimum,
        )
        assert not events.refusal
        return events.fills, self.model.enter(order)

    def replace(self, order):
        quantity = self.random.choice([self.size(), order.filled + order.leaves])
        quantity = max(quantity, order.minimum)
        price = self.random.choice([order.price, order.price, self.price(order.buy)])
        events = self.market.replace(order.name, quantity, dollars(price))
        assert not events.refusal
        return events.fills, self.model.replace(order.name, quantity, price)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("algorithm", TIERS)
def test_the_market_does_what_the_model_does(algorithm, seed):
    pair = Pair(algorithm, seed)
    market, model = pair.market, pair.model
    # No rule says in which order the fills of one pro rata tier are reported.
    arrange = list if algorithm == "price_time" else sorted
    trades = 0

    for step in range(STEPS):
        fills, expected = pair.step(str(step))

        trades += len(fills)
        assert arrange(fills) == arrange((*fill, dollars(price)) for *fill, price in expected)
        assert market.resting() == model.resting()
        bids, asks = market.feed.levels("XYZ", "B"), market.feed.levels("XYZ", "S")
        assert (bids, asks) == (model.levels(buy=True), model.levels(buy=False))
        assert not (bids and asks) or bids[0][0] < asks[0][0]
        assert orders_in(market.feed) == market.displayed()
    assert trades > 20
