"""The search for leg prices, against trying them all."""

from itertools import product
from random import Random

from psx_server.market.options.leg_prices import LegMarket, leg_prices

CENT = 100


def random_markets(dice):
    markets = []
    for _ in range(dice.randint(2, 4)):
        bid, ratio = (
            CENT * dice.randint(1, 300),
            dice.choice([1, 1, 2, 3, 7]) * dice.choice([1, -1]),
        )
        markets.append(LegMarket(100 * ratio, CENT, bid, bid + CENT * dice.randint(0, 4)))
    if dice.random() < 0.3:
        markets[0] = LegMarket(dice.choice([100, -50, 37]), 1, 500_000, 500_000 + 2 * CENT)
    return markets


def total(markets, prices):
    return sum(each.weight * price for each, price in zip(markets, prices, strict=True))


def assert_sound(markets, net, prices):
    assert total(markets, prices) == 100 * net
    for each, price in zip(markets, prices, strict=True):
        assert max(each.bid, 1) <= price <= (each.ask or price)
        assert price % each.step == 0


def test_prices_are_found_exactly_when_some_exist():
    dice, outcomes = Random(1080), set()
    for _ in range(150):
        markets = random_markets(dice)
        ranges = [range(each.bid, each.ask + 1, each.step) for each in markets]
        totals = {total(markets, prices) for prices in product(*ranges)}
        for cents in range(min(totals) // 10_000 - 1, max(totals) // 10_000 + 2):
            prices = leg_prices(markets, cents * CENT)
            assert (prices is not None) == (cents * 10_000 in totals), (markets, cents)
            outcomes.add(prices is None)
            if prices:
                assert_sound(markets, cents * CENT, prices)
    assert outcomes == {True, False}


def test_legs_with_no_market_make_any_net_price():
    for ratios in [(1, -1), (2, -3), (1, -2, 1), (98, -99), (1, -1, 1, -1, 1, -1)]:
        markets = [LegMarket(100 * ratio, CENT, 0, 0) for ratio in ratios]
        for cents in (0, 1, -1, 777, -123_456):
            assert_sound(markets, cents * CENT, leg_prices(markets, cents * CENT))


def test_the_middle_of_the_net_market_is_the_middle_of_each_leg():
    markets = [LegMarket(100, CENT, 20_000, 21_000), LegMarket(-100, CENT, 10_000, 10_400)]
    assert leg_prices(markets, 10_300) == [20_500, 10_200]


def test_a_crossed_leg_has_no_price():
    markets = [LegMarket(100, CENT, 20_100, 20_000), LegMarket(-100, CENT, 0, 0)]
    assert leg_prices(markets, 10_000) is None
