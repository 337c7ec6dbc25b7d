"""A minimum life order stays as it is for 100 ms."""

import pytest

from psx_server.market.codes import Display
from support.table import Table


@pytest.fixture
def market(algorithm):
    market = Table(algorithm, minimum_life=True)
    market.sell("offer", 300, "10.00", display=Display.MINIMUM_LIFE)
    return market


def test_an_early_cancel_is_held_until_the_life_is_over(market):
    assert market.cancel("offer") == []
    assert market.wait(99) == []
    assert market.asks() == [("10.00", 300)]
    assert market.wait(1) == [("cancelled", "offer", 300, "user")]


def test_a_later_cancel_is_not_held(market):
    market.wait(100)

    assert market.cancel("offer") == [("cancelled", "offer", 300, "user")]


def test_it_can_trade_while_its_cancel_waits(market):
    market.cancel("offer")

    assert market.buy("taker", 300, "10.00").shares == {"offer": 300}
    assert market.wait(100) == [("refused", "offer", "the order is already finished")]


def test_held_changes_go_in_turn_and_a_new_price_starts_a_new_life(market):
    market.replace("offer", price="10.01")
    market.cancel("offer")

    assert market.wait(100) == [("replaced", "offer", 300, "10.01")]
    assert market.wait(100) == [("cancelled", "offer", 300, "user")]


def test_the_life_of_an_order_that_waited_for_the_open_starts_there(algorithm):
    market = Table(algorithm, at="2026-03-02 09:00", minimum_life=True)
    market.buy("early", 100, "10.00", display=Display.MINIMUM_LIFE)
    market.wait_until("09:30")

    assert market.cancel("early") == []
    assert market.wait(100) == [("cancelled", "early", 100, "user")]
