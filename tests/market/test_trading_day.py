"""Sessions, expiry and the roll to a new day."""

import pytest

from psx_server.market.codes import Tif
from support.table import TODAY, Table


@pytest.fixture
def market(algorithm):
    return Table(algorithm, at=f"{TODAY} 07:00")


def system_events(market):
    return [(each.code, each.time / 3600e9) for each in market.itch if each.kind == "S"]


def test_the_feed_announces_each_phase_at_its_time(market):
    market.wait_until("2026-03-03 00:00")

    expected = [("O", 7), ("S", 8), ("Q", 9.5), ("M", 16), ("E", 17), ("C", 24), ("O", 0)]
    assert system_events(market) == expected


@pytest.mark.parametrize(
    ("time", "refusal"),
    [
        ("07:59:59.999", "the exchange is closed"),
        ("08:00", ""),
        ("16:59:59.999", ""),
        ("17:00", "the exchange is closed"),
        ("2026-03-07 12:00", "the exchange is closed"),
    ],
)
def test_orders_are_taken_in_system_hours(market, time, refusal):
    market.wait_until(time)

    assert market.buy("bid", 100, "10.00", tif=Tif.SYSTEM_HOURS).refusal == refusal


def test_a_market_hours_order_is_held_until_the_open(market):
    market.wait_until("09:00")
    market.sell("offer", 100, "10.00", tif=Tif.SYSTEM_HOURS)

    assert market.buy("first", 300, "10.00") == [("accepted", "first", "10.00")]
    market.buy("second", 100, "10.01")
    assert market.bids() == []
    assert market.wait_until("09:29:59.999") == []
    assert market.wait(1) == [("fill", "first", "offer", 100, "10.00")]
    assert market.bids() == [("10.01", 100), ("10.00", 200)]


def test_a_held_order_can_be_replaced_and_cancelled(market):
    market.wait_until("09:00")
    market.buy("kept", 300, "10.00")
    market.buy("gone", 300, "10.00")
    market.replace("kept", 200)
    market.cancel("gone")
    market.wait_until("09:30")

    assert market.bids() == [("10.00", 200)]


def test_a_market_hours_order_is_rejected_after_the_close(market):
    market.wait_until("16:00")

    assert "market hours are over" in market.buy("late", 100, "10.00").refusal


def test_each_order_expires_at_the_end_of_its_own_hours(market):
    market.wait_until("10:00")
    market.buy("timed", 100, "10.00", tif=Tif.TILL_TIME, expires=market.time("12:00"))
    market.buy("day", 100, "10.00")
    market.buy("system", 100, "10.00", tif=Tif.SYSTEM_HOURS)
    market.buy("gtc", 100, "10.00", tif=Tif.TILL_CANCEL)
    market.buy("far", 100, "10.00", tif=Tif.TILL_TIME, expires=market.time("2026-03-09 12:00"))

    for time, names in [("12", ["timed"]), ("16", ["day"]), ("17", ["system", "gtc", "far"])]:
        assert market.wait_until(f"{int(time) - 1}:59:59.999") == []
        assert market.wait(1) == [("cancelled", name, 100, "expired") for name in names]
    assert market.bids() == []


def test_a_replace_moves_the_expiry(market):
    market.wait_until("10:00")
    market.buy("timed", 100, "10.00", tif=Tif.TILL_TIME, expires=market.time("11:00"))
    market.replace("timed", tif=Tif.TILL_TIME, expires=market.time("12:00"))

    assert market.wait_until("11:59") == []
    assert market.wait_until("12:00") == [("cancelled", "timed", 100, "expired")]


def test_an_expiry_time_that_has_passed_is_rejected(market):
    market.wait_until("10:00")

    events = market.buy("stale", 100, "10.00", tif=Tif.TILL_TIME, expires=market.now)

    assert "expiry time has passed" in events.refusal


def test_on_a_half_day_the_market_closes_at_one():
    market = Table(at="2026-11-27 12:00")
    market.buy("day", 100, "10.00")

    assert market.wait_until("13:00") == [("cancelled", "day", 100, "expired")]
    market.wait_until("18:00")
    assert system_events(market)[-2:] == [("M", 13), ("E", 17)]


def test_an_exchange_that_is_always_open_rolls_at_midnight():
    market = Table(at="2026-03-07 23:59", hours="always")
    market.buy("bid", 100, "10.00", tif=Tif.TILL_CANCEL)

    assert market.wait_until("2026-03-08 00:00") == [("cancelled", "bid", 100, "expired")]
    assert market.sell("offer", 100, "10.00") == [("accepted", "offer", "10.00")]
    assert (market.bids(), market.asks()) == ([], [("10.00", 100)])
