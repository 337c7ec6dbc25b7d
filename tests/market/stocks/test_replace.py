"""Only a smaller size at the same price keeps an order's time."""

import pytest

from psx_server.market.codes import Tif


@pytest.mark.parametrize("algorithm", ["price_time", "pro_rata"])
@pytest.mark.parametrize(
    ("size", "change", "winner"),
    [
        (300, {"quantity": 200}, "first"),
        (100, {"quantity": 200}, "second"),
        (200, {"quantity": 200}, "second"),
        (300, {"quantity": 200, "tif": Tif.SYSTEM_HOURS}, "second"),
    ],
    ids=["smaller", "larger", "equal", "other instructions"],
)
def test_which_replaces_keep_priority(market, size, change, winner):
    market.sell("first", size, "10.00")
    market.sell("second", 200, "10.00")
    market.replace("first", **change)

    assert market.buy("taker", 100, "10.00").shares == {winner: 100}


def test_a_new_price_can_trade_at_once(market):
    market.sell("offer", 100, "10.01")
    market.buy("bid", 300, "10.00")

    assert market.replace("bid", price="10.02") == [
        ("replaced", "bid", 300, "10.02"),
        ("fill", "bid", "offer", 100, "10.01"),
    ]
    assert market.bids() == [("10.02", 200)]


@pytest.mark.parametrize(
    ("quantity", "event"),
    [
        (250, ("replaced", "offer", 50, "10.00")),
        (200, ("cancelled", "offer", 300, "user")),
        (100, ("cancelled", "offer", 300, "user")),
    ],
)
def test_the_new_quantity_includes_what_is_filled(market, quantity, event):
    market.sell("offer", 500, "10.00")
    market.buy("taker", 200, "10.00")

    assert market.replace("offer", quantity) == [event]


def test_a_refused_replace_leaves_the_order_as_it_was(market):
    market.sell("offer", 100, "10.00")
    before = market.displayed()

    assert "not a multiple" in market.replace("offer", 200, "10.001").refusal
    assert market.displayed() == before


def test_a_finished_order_cannot_be_changed(market):
    market.sell("offer", 100, "10.00")
    market.buy("taker", 100, "10.00")

    assert market.replace("offer", 200) == [("refused", "offer", "the order is already finished")]
    assert market.cancel("offer") == [("refused", "offer", "the order is already finished")]
