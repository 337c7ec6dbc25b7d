"""Midpoint, primary and market pegs."""

import pytest

from psx_server.market.codes import Display, Peg


@pytest.fixture
def market(market):
    market.away("10.00", "10.05")
    return market


@pytest.mark.parametrize(
    ("side", "peg", "offset", "price"),
    [
        ("buy", Peg.MIDPOINT, 0, "10.025"),
        ("sell", Peg.MIDPOINT, 0, "10.025"),
        ("buy", Peg.PRIMARY, 0, "10.00"),
        ("sell", Peg.PRIMARY, 0, "10.05"),
        ("buy", Peg.MARKET, 0, "10.05"),
        ("sell", Peg.MARKET, 0, "10.00"),
        ("buy", Peg.PRIMARY, 100, "10.01"),
        ("sell", Peg.PRIMARY, 150, "10.07"),
        ("buy", Peg.MARKET, -150, "10.03"),
        ("buy", Peg.MARKET, 100, "10.05"),
    ],
)
def test_a_peg_is_hidden_at_its_reference_plus_its_offset(market, side, peg, offset, price):
    events = getattr(market, side)("peg", 100, peg=peg, offset=offset)

    assert events == [("accepted", "peg", price)]
    assert market.bids() == market.asks() == []


def test_a_midpoint_finer_than_a_hundredth_of_a_cent_rounds_passively(market):
    market.away("0.5000", "0.5003")

    assert market.buy("bid", 100, peg=Peg.MIDPOINT) == [("accepted", "bid", "0.5001")]
    assert market.sell("offer", 100, peg=Peg.MIDPOINT) == [("accepted", "offer", "0.5002")]


def test_a_peg_follows_the_nbbo_within_its_limit(market):
    market.buy("peg", 100, "10.02", peg=Peg.PRIMARY)

    assert market.away("10.01", "10.05") == [("restated", "peg", 100, "10.01", "repriced")]
    assert market.away("10.04", "10.05") == [("restated", "peg", 100, "10.02", "repriced")]
    assert market.away("10.03", "10.09") == []


def test_our_own_quote_counts_once_a_round_lot_is_displayed_in_total(market):
    market.buy("peg", 100, peg=Peg.PRIMARY)
    market.buy("hidden", 500, "10.03", display=Display.HIDDEN)
    market.buy("odd", 60, "10.02")
    assert market.ranked("peg") == "10.00"

    market.buy("another", 40, "10.02")
    assert market.ranked("peg") == "10.02"

    market.cancel("odd")
    assert market.ranked("peg") == "10.00"


@pytest.mark.parametrize("algorithm", ["price_time", "pro_rata", "price_setting"])
def test_a_move_takes_a_new_time(market):
    market.buy("peg", 100, peg=Peg.PRIMARY)
    market.buy("hidden", 100, "10.01", display=Display.HIDDEN)
    market.away("10.01", "10.05")

    assert market.sell("taker", 100, "10.01").shares == {"hidden": 100}


def test_a_peg_trades_when_a_move_makes_it_marketable(market):
    market.buy("peg", 100, peg=Peg.MIDPOINT)
    market.sell("hidden", 100, "10.04", display=Display.HIDDEN)

    assert market.away("10.04", "10.06") == [
        ("restated", "peg", 100, "10.05", "repriced"),
        ("fill", "peg", "hidden", 100, "10.04"),
    ]


def test_pegs_that_move_together_do_not_trade_at_a_stale_price(market):
    market.buy("bid", 100, peg=Peg.PRIMARY)
    market.sell("offer", 100, peg=Peg.PRIMARY)

    assert market.away("10.10", "10.15").fills == []


@pytest.mark.parametrize("quote", [(None, "10.05"), ("10.06", "10.05")], ids=["no bid", "crossed"])
def test_with_no_reference_a_new_peg_is_rejected_and_a_resting_one_sleeps(market, quote):
    market.buy("peg", 100, peg=Peg.MIDPOINT)
    market.away(*quote)

    assert "NBBO is crossed, or lacks" in market.buy("new", 100, peg=Peg.MIDPOINT).refusal
    assert market.sell("offer", 100, "10.00", display=Display.HIDDEN).fills == []
    assert market.away("10.00", "10.04").shares == {"offer": 100}


def test_a_peg_with_an_offset_gives_way_to_a_protected_quote_on_the_other_side(market):
    market.buy("peg", 100, peg=Peg.PRIMARY, offset=400)

    assert market.away("10.00", "10.02") == [("restated", "peg", 100, "10.02", "repriced")]
    assert market.away("10.00", "10.05") == [("restated", "peg", 100, "10.04", "repriced")]
