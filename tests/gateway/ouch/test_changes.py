"""Replacing, cancelling, reducing and modifying an order over OUCH."""

import pytest

from support.feed import depth, position, set_quote
from support.ouch import CENT, IOC, TEN, brief, cancel, enter, modify, replace


@pytest.fixture
def seller(ouch, symbol):
    """Has "first", for 500, ahead of "second"."""
    peer = ouch()
    peer.ask(enter("first", "S", 500, symbol, capacity="P"), enter("second", "S", 500, symbol))
    return peer


@pytest.fixture
def buy(ouch, seller, symbol):
    """Buys from the seller, and returns the tokens that traded."""

    def buy(shares=100):
        ouch().ask(enter("take", "B", shares, symbol, TEN + CENT, IOC))
        return [each.token for each in seller.ask()]

    return buy


def test_a_replace_echoes_the_order_with_the_feeds_new_reference(exchange, seller, symbol):
    start = position(exchange)

    replies = seller.ask(replace("first", "new", 600, TEN + CENT, 60))

    [moved] = depth(exchange, start)
    assert brief(replies, "token old side shares stock price tif capacity state ref") == [
        ("U", "new", "first", "S", 600, symbol, TEN + CENT, 60, "P", "L", moved.new_ref)
    ]


def test_a_replace_loses_priority_even_if_it_only_shrinks(seller, buy):
    seller.ask(replace("first", "new", 400))

    assert buy() == ["second"]


def test_a_replaces_shares_include_those_filled(seller, buy):
    buy(100)

    assert brief(seller.ask(replace("first", "new", 500)), "shares") == [("U", 400)]


def test_a_replace_that_leaves_no_shares_is_dead_and_spends_its_token(seller, buy, symbol):
    buy(100)

    replies = seller.ask(replace("first", "new", 100), enter("new", "S", 100, symbol))

    assert brief(replies, "token shares state") == [("U", "new", 0, "D")]
    assert buy() == ["second"]


def test_a_replace_to_an_ioc_that_cannot_trade_is_dead(seller):
    replies = seller.ask(replace("first", "new", 500, tif=IOC))

    assert brief(replies, "old state") == [("U", "first", "D")]


def test_replaces_can_be_sent_without_waiting_and_old_tokens_name_nothing(seller):
    chain = [replace("first", "b", 400), replace("b", "c", 300)]
    stale = [replace("first", "d", 200), cancel("b"), modify("b", "S", 100)]

    replies = seller.ask(*chain, *stale, cancel("c"))

    assert brief(replies, "token shares") == [("U", "b", 400), ("U", "c", 300), ("C", "c", 300)]


def test_a_replace_of_a_dead_order_or_to_a_used_token_gets_no_reply(seller, buy):
    replies = seller.ask(
        cancel("second"),
        replace("second", "new", 100),
        replace("never", "new", 100),
        replace("first", "second", 100),
        replace("first", "first", 100),
    )

    assert brief(replies, "token") == [("C", "second")]
    assert buy(500) == ["first"]


@pytest.mark.parametrize(
    "wrong",
    [{"shares": 0}, {"shares": 10**6}, {"price": TEN + 1}, {"display": "?"}, {"minimum": 100}],
)
def test_an_invalid_replace_cancels_the_order_and_spares_the_token(seller, symbol, wrong):
    invalid = replace("first", "new", **{"shares": 500} | wrong)

    replies = seller.ask(invalid, enter("new", "S", 100, symbol))

    assert brief(replies, "token shares") == [("C", "first", 500), ("A", "new", 100)]


def test_a_cancel_removes_what_is_open_and_a_second_gets_no_reply(seller, buy):
    buy(100)

    replies = seller.ask(cancel("first"), cancel("first"), cancel("never"))

    assert brief(replies, "token shares reason") == [("C", "first", 400, "U")]


def test_a_reduction_leaves_the_intended_size_open_and_keeps_priority(seller, buy):
    buy(100)

    replies = seller.ask(cancel("first", 250), cancel("first", 250), cancel("first", 900))

    assert brief(replies, "shares reason") == [("C", 150, "U")]
    assert (buy(250), buy(1)) == (["first"], ["second"])


def test_a_modify_changes_the_kind_of_sale_and_keeps_priority(seller, buy):
    buy(100)

    replies = seller.ask(*(modify("first", *to) for to in [("T", 500), ("E", 300), ("E", 300)]))

    assert brief(replies, "side shares") == [("M", "T", 400), ("M", "E", 200), ("M", "E", 200)]
    assert (buy(200), buy(1)) == (["first"], ["second"])


@pytest.mark.parametrize(("side", "shares"), [("B", 500), ("?", 500), ("S", 600)])
def test_a_modify_cannot_make_a_buy_or_add_shares(seller, side, shares):
    replies = seller.ask(modify("first", side, shares), cancel("first"))

    assert brief(replies, "shares") == [("C", 500)]


def test_a_modify_that_leaves_no_shares_cancels(seller, buy):
    buy(100)

    assert brief(seller.ask(modify("first", "S", 100)), "shares reason") == [("C", 400, "U")]


def test_a_sale_modified_to_short_must_pass_the_price_test(exchange, seller, symbol):
    set_quote(exchange, symbol, bid="10.00")
    exchange.http("PUT", f"/api/symbols/{symbol}/short-test", on=True)

    replies = seller.ask(modify("first", "T", 500))

    assert brief(replies, "side price") == [("M", "T"), ("T", TEN + CENT)]


def test_a_replace_with_a_huge_minimum_is_refused(seller, buy):
    buy(100)
    replies = seller.ask(replace("first", "new", 100, tif=IOC, minimum=2**31))
    assert brief(replies, "token shares") == [("C", "first", 400)]
