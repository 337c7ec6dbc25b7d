"""Rule 3301: a reserve order displays a part, and tops it up from the rest."""

import pytest

from psx_server.market.codes import Display


def test_the_display_is_topped_up_only_when_it_is_under_a_round_lot(market):
    market.sell("reserve", 1000, "10.00", max_floor=300)

    market.buy("first", 200, "10.00")
    assert market.asks() == [("10.00", 100)]
    market.buy("second", 1, "10.00")
    assert market.asks() == [("10.00", 300)]


def test_the_top_up_waits_until_the_incoming_order_has_finished(market):
    market.sell("reserve", 1000, "10.00", max_floor=100)

    fills = market.buy("taker", 500, "10.00").fills

    assert fills == [("reserve", 100, "10.00"), ("reserve", 400, "10.00")]
    assert [message.kind for message in market.itch[-3:]] == ["E", "P", "A"]


@pytest.mark.parametrize("algorithm", ["price_time", "pro_rata", "price_setting"])
def test_a_top_up_takes_a_new_time(market):
    market.sell("reserve", 1000, "10.00", max_floor=100)
    market.sell("plain", 100, "10.00")
    market.buy("first", 100, "10.00")

    assert market.buy("taker", 100, "10.00").shares == {"plain": 100}


@pytest.mark.parametrize("algorithm", ["price_time"])
def test_the_reserve_keeps_its_time(market):
    market.sell("reserve", 1000, "10.00", max_floor=100)
    market.sell("hidden", 1000, "10.00", display=Display.HIDDEN)
    market.buy("first", 100, "10.00")

    assert market.buy("taker", 300, "10.00").shares == {"reserve": 300}


@pytest.mark.parametrize("algorithm", ["price_time", "pro_rata"])
def test_top_ups_keep_the_order_in_which_they_were_displayed(market):
    market.sell("early", 1000, "10.00", max_floor=100)
    market.sell("late", 5000, "10.00", max_floor=200)
    market.buy("taker", 300, "10.00")

    assert [(each.kind, each.shares) for each in market.itch[-2:]] == [("A", 100), ("A", 200)]


def test_a_smaller_size_comes_out_of_the_reserve_first(market):
    market.sell("reserve", 1000, "10.00", max_floor=300)

    market.replace("reserve", 400)
    assert market.asks() == [("10.00", 300)]
    market.replace("reserve", 250)
    assert market.asks() == [("10.00", 250)]
