"""Mistakes that matching engines are known to make, under every algorithm."""

import pytest

from psx_server.market.codes import SelfTrade, Tif

# Where size comes before time, the right answer is another. pro_rata_2010 would draw lots.
BY_TIME_OR_SIZE = ["price_time", "pro_rata", "price_setting"]


@pytest.fixture
def two_sells(market):
    market.sell("A", 100, "10.00")
    market.sell("B", 100, "10.00")
    return market


@pytest.mark.parametrize(
    ("algorithm", "first", "second"),
    [
        ("price_time", {"A": 50}, {"A": 50}),
        ("pro_rata", {"A": 50}, {"B": 50}),
        ("price_setting", {"A": 50}, {"B": 50}),
    ],
)
def test_a_partial_fill_keeps_its_time(two_sells, first, second):
    assert two_sells.buy("first", 50, "10.00").shares == first
    assert two_sells.buy("second", 50, "10.00").shares == second


@pytest.mark.parametrize(("algorithm", "winner"), list(zip(BY_TIME_OR_SIZE, "BAA", strict=True)))
def test_a_larger_size_loses_its_time(two_sells, winner):
    two_sells.replace("A", 200)

    assert two_sells.buy("taker", 100, "10.00").shares == {winner: 100}


@pytest.mark.parametrize(
    ("algorithm", "winner"), list(zip([*BY_TIME_OR_SIZE, "pro_rata_2010"], "ABBB", strict=True))
)
def test_a_smaller_size_keeps_its_time(two_sells, winner):
    two_sells.replace("A", 50)

    assert two_sells.buy("taker", 50, "10.00").shares == {winner: 50}


def test_an_order_larger_than_the_display_trades_with_the_reserve(market):
    market.sell("reserve", 300, "10.00", max_floor=100)

    assert market.buy("taker", 250, "10.00").shares == {"reserve": 250}
    assert market.resting() == {"reserve": 50}
    assert (market.bids(), market.asks()) == ([], [("10.00", 50)])


def test_a_killed_order_cancels_none_of_its_owners_orders(market):
    market.join("X", self_trade=SelfTrade.CANCEL_OLDEST)
    market.sell("X", 50, "10.00", by="X")
    market.sell("Y", 50, "10.00", by="Y")
    published = len(market.itch)

    assert market.buy("fok", 100, "10.00", by="X", tif=Tif.FOK) == [
        ("accepted", "fok", "10.00"),
        ("cancelled", "fok", 100, "killed"),
    ]
    assert market.resting() == {"X": 50, "Y": 50}
    assert len(market.itch) == published


def test_a_trade_is_at_the_resting_orders_price(market):
    market.buy("bid", 100, "10.00")

    assert market.sell("taker", 100, "9.00").fills == [("bid", 100, "10.00")]
