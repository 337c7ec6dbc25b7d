"""Rule 3307's price/time algorithm."""

import pytest

from psx_server.market.codes import Display


@pytest.fixture
def algorithm():
    return "price_time"


def test_the_example_of_the_2014_filing(market):
    market.sell("2", 100, "10.00", display=Display.HIDDEN)
    market.sell("1", 100, "9.99", display=Display.HIDDEN)
    market.sell("3", 100, "10.00")
    market.sell("4", 100, "10.00")
    market.sell("5", 100, "10.00", display=Display.HIDDEN)

    assert market.buy("taker", 400, "10.00") == [
        ("accepted", "taker", "10.00"),
        ("fill", "taker", "1", 100, "9.99"),
        ("fill", "taker", "3", 100, "10.00"),
        ("fill", "taker", "4", 100, "10.00"),
        ("fill", "taker", "2", 100, "10.00"),
    ]


def test_an_odd_lot_has_its_turn_like_any_other(market):
    market.sell("odd", 10, "10.00")
    market.sell("large", 5000, "10.00")

    assert market.buy("taker", 100, "10.00").shares == {"odd": 10, "large": 90}


def test_reserve_minimums_and_hidden_orders_share_one_queue(market):
    market.sell("minimum", 200, "10.00", minimum=200)
    market.sell("reserve", 200, "10.00", max_floor=100)
    market.sell("hidden", 500, "10.00", display=Display.HIDDEN)

    fills = market.buy("taker", 500, "10.00").fills

    assert [name for name, _, _ in fills] == ["reserve", "minimum", "reserve", "hidden"]


def test_a_minimum_that_is_not_met_is_passed_over(market):
    market.sell("minimum", 500, "10.00", minimum=500)
    market.sell("hidden", 500, "10.00", display=Display.HIDDEN)

    assert market.buy("taker", 400, "10.00").shares == {"hidden": 400}
