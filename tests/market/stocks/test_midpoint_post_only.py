"""Rule 3301's midpoint peg post-only order, with the examples of SR-Phlx-2013-24."""

import pytest

from psx_server.market.codes import Display
from support.table import TODAY, Table

PEG = {"display": Display.MIDPOINT}
POST = {"display": Display.MIDPOINT_POST_ONLY}


@pytest.fixture
def market(market):
    market.away("1.10", "1.11")
    return market


@pytest.fixture
def locked(market):
    market.buy("peg", 100, **PEG)
    market.sell("post", 100, **POST)
    return market


def test_it_posts_and_locks_a_hidden_order(locked):
    assert locked.resting() == {"peg": 100, "post": 100}
    assert locked.ranked("peg") == locked.ranked("post") == "1.105"
    assert locked.asks() == []


def test_while_it_locks_another_midpoint_order_posts_too(locked):
    assert locked.buy("another", 100, **PEG) == [("accepted", "another", "1.105")]


def test_while_it_locks_an_order_priced_through_trades_with_it(locked):
    assert locked.buy("taker", 100, "1.11").fills == [("post", 100, "1.105")]


def test_it_cedes_priority_to_a_regular_peg_on_its_own_side(locked):
    assert locked.sell("regular", 100, **PEG).fills == [("peg", 100, "1.105")]


def test_once_the_lock_ends_it_trades_at_the_midpoint(locked):
    locked.cancel("peg")

    assert locked.buy("another", 100, **PEG).shares == {"post": 100}


def test_the_lock_outlasts_a_move_of_the_midpoint(locked):
    assert locked.away("1.12", "1.13").fills == []
    assert locked.buy("another", 100, **PEG).fills == []


@pytest.mark.parametrize("later", [POST, {**PEG, "minimum": 500}], ids=["post-only", "minimum"])
def test_an_order_that_comes_later_and_locks_it_does_not_hold_it_back(market, later):
    market.sell("post", 100, **POST)
    market.buy("later", 500, **later)

    assert market.buy("regular", 100, **PEG).shares == {"post": 100}


def test_it_trades_with_an_order_that_it_crosses(market):
    market.buy("hidden", 100, "1.11", display=Display.HIDDEN)

    assert market.sell("post", 100, **POST).fills == [("hidden", 100, "1.11")]


def test_at_a_midpoint_of_a_dollar_it_is_cancelled_or_rejected(market):
    market.sell("post", 100, **POST)

    assert market.away("0.99", "1.01") == [("cancelled", "post", 100, "low_midpoint")]
    assert "above $1" in market.sell("new", 100, **POST).refusal


def test_one_held_for_the_open_is_cancelled_if_the_midpoint_has_fallen_to_a_dollar():
    market = Table(at=f"{TODAY} 09:00")
    market.away("1.10", "1.11")
    market.sell("post", 100, **POST)
    market.away("0.99", "1.01")

    assert market.wait_until("09:30") == [("cancelled", "post", 100, "low_midpoint")]


def test_a_buy_limited_to_a_dollar_is_rejected(market):
    market.away("1.10", "1.11")
    terms = {"display": Display.MIDPOINT_POST_ONLY}

    assert "above $1" in market.buy("at", 100, "1.00", **terms).refusal
    assert market.buy("above", 100, "1.01", **terms).refusal == ""
