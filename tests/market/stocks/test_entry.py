"""Limit orders, their time in force, and what is refused on entry."""

import pytest

from psx_server.market.codes import Display, Peg, Tif
from support.table import Table


def test_a_limit_order_takes_the_best_prices_first_and_rests_the_remainder(market):
    market.sell("far", 100, "10.02")
    market.sell("next", 100, "10.01")
    market.sell("best", 100, "10.00")

    assert market.buy("taker", 300, "10.01") == [
        ("accepted", "taker", "10.01"),
        ("fill", "taker", "best", 100, "10.00"),
        ("fill", "taker", "next", 100, "10.01"),
    ]
    assert (market.bids(), market.asks()) == ([("10.01", 100)], [("10.02", 100)])


def test_an_ioc_cancels_what_it_cannot_trade(market):
    market.sell("offer", 100, "10.00")

    assert market.buy("ioc", 300, "10.00", tif=Tif.IOC)[1:] == [
        ("fill", "ioc", "offer", 100, "10.00"),
        ("cancelled", "ioc", 200, "ioc"),
    ]


def test_a_fill_or_kill_counts_every_price_and_what_is_not_displayed(market):
    market.sell("reserve", 200, "10.00", max_floor=100)
    market.sell("hidden", 100, "10.01", display=Display.HIDDEN)

    assert market.buy("big", 301, "10.01", tif=Tif.FOK)[1:] == [("cancelled", "big", 301, "killed")]
    assert market.buy("fok", 300, "10.01", tif=Tif.FOK).shares == {"reserve": 200, "hidden": 100}


@pytest.mark.parametrize(
    ("tick", "price", "taken"),
    [(100, "1.005", False), (100, "0.9999", True), (50, "1.005", True), (50, "1.0025", False)],
)
def test_a_price_must_be_a_whole_tick(tick, price, taken):
    refusal = Table(tick=tick).buy("bid", 100, price).refusal

    assert refusal == "" if taken else "is not a multiple of" in refusal


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"max_floor": 150}, "multiple of the round lot"),
        ({"max_floor": 100, "minimum": 100}, "cannot have a reserve"),
        ({"max_floor": 100, "peg": Peg.PRIMARY}, "cannot have a reserve"),
        ({"display": Display.ATTRIBUTED, "minimum": 100}, "display nothing"),
        ({"minimum": 99}, "minimum quantity must be"),
        ({"minimum": 501}, "minimum quantity must be"),
        ({"display": Display.MINIMUM_LIFE}, "does not accept minimum life"),
        ({"display": Display.HIDDEN, "post_only": True}, "must be displayed"),
        ({"peg": Peg.PRIMARY, "post_only": True}, "only to the midpoint"),
        ({"peg": Peg.MIDPOINT, "sweep": True}, "intermarket sweep"),
        ({"market": True, "post_only": True}, "market order cannot"),
        ({"offset": 100}, "only a pegged order"),
        ({"display": Display.POST_ONLY, "route": "PSCN"}, "cannot be routed"),
        ({"display": Display.COMPLY_POST, "route": "PSCN"}, "cannot be routed"),
    ],
)
def test_instructions_that_cannot_be_honoured_are_rejected_with_the_cause(terms, cause):
    market = Table()
    market.away("9.00", "11.00")

    assert cause in market.buy("order", 500, "10.00", **terms).refusal
    assert market.resting() == {}
