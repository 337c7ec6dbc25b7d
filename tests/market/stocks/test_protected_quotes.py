"""Regulation NMS: price to comply, price to comply post, hidden and intermarket sweep orders."""

import pytest

from psx_server.market.codes import Display, Tif
from support.table import TODAY, Table


@pytest.fixture
def market(market):
    market.away("10.00", "10.05")
    return market


def test_no_order_trades_through_a_protected_quote(market):
    market.sell("at", 100, "10.05")
    market.sell("through", 100, "10.06")

    assert market.buy("taker", 200, "10.10", tif=Tif.IOC).shares == {"at": 100}


def test_the_best_quote_of_any_venue_that_is_not_dark_is_protected(market):
    market.away("9.99", "10.03", venue="EDGA")
    market.away("10.01", "10.02", venue="POOL")

    assert market.buy("bid", 100, "10.10") == [("accepted", "bid", "10.03")]


def test_a_sweep_may_trade_through_and_display_across_a_quote(market):
    market.sell("through", 100, "10.06")

    assert market.buy("sweep", 200, "10.06", sweep=True).shares == {"through": 100}
    assert market.bids() == [("10.06", 100)]


def test_a_hidden_sweep_rests_no_better_than_the_locking_price(market):
    market.buy("sweep", 100, "10.10", sweep=True, display=Display.HIDDEN)

    assert market.ranked("sweep") == "10.05"


def test_protection_is_off_while_the_away_market_is_crossed(market):
    market.away("10.06", "10.20", venue="EDGA")
    market.buy("bid", 100, "10.10")

    assert market.bids() == [("10.10", 100)]


def test_protection_stays_on_while_the_away_market_is_only_locked(market):
    market.away("10.05", "10.20", venue="EDGA")
    market.buy("bid", 100, "10.10")

    assert market.bids() == [("10.04", 100)]


@pytest.mark.parametrize("time", ["09:29", "16:00"])
def test_protection_is_off_outside_market_hours(time):
    market = Table(at=f"{TODAY} {time}")
    market.away("10.00", "10.05")
    market.buy("bid", 100, "10.10", tif=Tif.SYSTEM_HOURS)

    assert market.bids() == [("10.10", 100)]


@pytest.mark.parametrize("limit", ["10.05", "10.10"])
def test_price_to_comply_is_ranked_at_the_quote_and_displayed_a_tick_away(market, limit):
    assert market.buy("slid", 100, limit) == [("accepted", "slid", "10.05")]
    assert market.bids() == [("10.04", 100)]
    assert market.sell("taker", 100, "10.04").fills == [("slid", 100, "10.05")]
    assert (market.itch[-1].kind, market.itch[-1].price) == ("C", 100_500)


def test_price_to_comply_ranks_as_non_displayed_interest(market):
    market.buy("slid", 100, "10.05")
    market.buy("shown", 100, "10.05", sweep=True)

    assert market.sell("taker", 100, "10.05").shares == {"shown": 100}


def test_price_to_comply_does_not_move_afterwards(market):
    market.buy("slid", 100, "10.10")

    assert market.away("10.00", "10.20") == []
    assert (market.ranked("slid"), market.bids()) == ("10.05", [("10.04", 100)])


def test_price_to_comply_trades_at_its_display_once_a_quote_has_passed_its_rank(market):
    market.buy("slid", 100, "10.05")
    market.away("10.00", "10.04")

    assert market.sell("at rank", 100, "10.05", tif=Tif.IOC).fills == []
    assert market.sell("taker", 100, "10.04").fills == [("slid", 100, "10.04")]


def test_a_displayed_order_that_a_quote_crosses_later_stays(market):
    market.buy("bid", 100, "10.04")

    assert market.away("10.00", "10.02") == []
    assert market.sell("taker", 100, "10.01").fills == [("bid", 100, "10.04")]


def test_a_tick_away_is_a_hundredth_of_a_cent_below_a_dollar(market):
    market.away("0.99", "1.00")
    market.buy("bid", 100, "1.00")

    assert market.bids() == [("0.9999", 100)]


@pytest.mark.parametrize(
    ("display", "kind", "mpid"), [(Display.ATTRIBUTED, "F", "DSKA"), (Display.COMPLY_POST, "A", "")]
)
def test_price_to_comply_post_is_ranked_and_displayed_a_tick_inside(market, display, kind, mpid):
    market.buy("hidden", 100, "10.00", display=Display.HIDDEN)

    events = market.sell("post", 100, "9.95", display=display, by="DSKA")

    assert events == [("accepted", "post", "10.01")]
    assert (market.itch[-1].kind, market.itch[-1].mpid) == (kind, mpid)
    assert market.buy("taker", 100, "10.01").fills == [("post", 100, "10.01")]


def test_price_to_comply_post_trades_inside_the_quote(market):
    market.sell("offer", 100, "10.03")

    assert market.buy("post", 200, "10.10", display=Display.COMPLY_POST).shares == {"offer": 100}
    assert market.bids() == [("10.04", 100)]


def test_a_hidden_order_is_ranked_no_better_than_the_locking_price(market):
    assert market.buy("hidden", 100, "10.10", display=Display.HIDDEN)[0][2] == "10.05"
    assert market.away("10.00", "10.03") == [("restated", "hidden", 100, "10.03", "repriced")]
    assert market.away("10.00", "10.20") == []


def test_a_hidden_order_shows_on_the_feed_only_as_a_trade(market):
    published = len(market.itch)
    market.buy("hidden", 300, "10.02", display=Display.HIDDEN)
    market.sell("taker", 100, "10.02")
    market.cancel("hidden")

    assert [(each.kind, each.shares, each.ref) for each in market.itch[published:]] == [
        ("P", 100, 0)
    ]


def test_a_hidden_order_from_before_the_open_is_moved_back_at_the_open():
    market = Table(at=f"{TODAY} 09:00")
    market.away("10.00", "10.05")
    market.buy("hidden", 100, "10.10", display=Display.HIDDEN, tif=Tif.SYSTEM_HOURS)

    assert market.wait_until("09:30") == [("restated", "hidden", 100, "10.05", "repriced")]
