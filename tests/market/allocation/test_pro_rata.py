"""Rule 3307's pro rata algorithm, with the examples of SR-Phlx-2014-24."""

import pytest

from psx_server.market.codes import Display
from support.table import Table


@pytest.fixture
def algorithm():
    return "pro_rata"


@pytest.mark.parametrize("display", [Display.COMPLY, Display.HIDDEN], ids=["shown", "hidden"])
@pytest.mark.parametrize(
    ("incoming", "shares"),
    [
        (1200, {"1": 600, "2": 400, "3": 200}),
        (80, {"1": 80}),
        (250, {"1": 200, "2": 50}),
        (2000, {"1": 600, "2": 400, "3": 300}),
    ],
)
def test_round_lots_share_by_size_and_leftovers_go_to_the_largest(
    market, display, incoming, shares
):
    for name, size in [("1", 600), ("2", 400), ("3", 300)]:
        market.sell(name, size, "10.00", display=display)

    fills = market.buy("taker", incoming, "10.00").fills

    assert fills == [(name, size, "10.00") for name, size in shares.items()]


def test_equal_sizes_take_the_leftover_by_time(market):
    for name in "abc":
        market.sell(name, 500, "10.00")

    assert market.buy("taker", 450, "10.00").shares == {"a": 200, "b": 150, "c": 100}


def test_the_leftover_gives_no_order_more_than_it_has(market):
    market.sell("a", 150, "10.00")
    market.sell("b", 130, "10.00")

    assert market.buy("taker", 270, "10.00").shares == {"a": 150, "b": 120}


@pytest.mark.parametrize("algorithm", ["pro_rata", "price_setting", "pro_rata_2010"])
def test_the_five_tiers_are_served_in_order(market):
    market.sell("hidden odd lot", 50, "10.00", display=Display.HIDDEN)
    market.sell("minimum", 200, "10.00", minimum=100)
    market.sell("hidden", 200, "10.00", display=Display.HIDDEN)
    market.sell("odd lot", 50, "10.00")
    market.sell("round lot", 100, "10.00")

    served = list(market.buy("taker", 600, "10.00").shares)

    assert served == ["round lot", "odd lot", "hidden", "minimum", "hidden odd lot"]


@pytest.mark.parametrize("display", [Display.COMPLY, Display.HIDDEN], ids=["shown", "hidden"])
def test_odd_lots_go_by_size_and_then_time(market, display):
    for name, size in [("small", 20), ("early", 60), ("late", 60), ("large", 90)]:
        market.sell(name, size, "10.00", display=display)

    assert market.buy("taker", 160, "10.00").shares == {"large": 90, "early": 60, "late": 10}


def test_minimums_go_by_the_smallest_minimum_and_then_time(market):
    for name, minimum in [("400", 400), ("300 early", 300), ("300 late", 300)]:
        market.sell(name, 400, "10.00", minimum=minimum)

    assert market.buy("taker", 750, "10.00").shares == {"300 early": 400, "300 late": 350}


def test_an_order_that_falls_under_a_round_lot_changes_tier(market):
    market.sell("worn", 150, "10.00")
    market.buy("first", 100, "10.00")
    market.sell("fresh", 100, "10.00")

    assert market.buy("taker", 120, "10.00").shares == {"fresh": 100, "worn": 20}


def test_the_round_lot_is_the_symbols_own():
    market = Table("pro_rata", round_lot=10)
    for name, size in [("1", 60), ("2", 40), ("3", 30)]:
        market.sell(name, size, "10.00")

    assert market.buy("taker", 25, "10.00").shares == {"1": 20, "2": 5}
