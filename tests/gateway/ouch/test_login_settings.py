"""A login's password, limits and protections hold on OUCH as they do on FIX."""

import pytest

from support.ouch import CENT, TEN, OuchPeer, brief, cancel, enter, modify, replace
from support.wire import BUY, SELL

CONFIG = """
[limits]
order_shares = 5000
[logins]
Keyed = {password = "Secret", mpid = "KEYS"}
SMALL = {max_order_shares = 500, max_order_value = "6000"}
FEW = {max_open_orders = 2}
SLOW = {max_messages_per_second = 1}
NERVY = {cancel_on_disconnect = true}
CALM = {}
LESS = {self_trade = "decrement"}
OLDEST = {self_trade = "cancel_oldest"}
"""


@pytest.mark.parametrize(
    ("login", "code"),
    [
        ({"user": "NOBODY"}, b"A"),
        ({"user": "KEYED", "password": "wrong"}, b"A"),
        ({"user": "KEYED", "password": "Secret", "session": "1999010101"}, b"S"),
    ],
)
def test_a_wrong_login_is_refused(exchange, login, code):
    with OuchPeer(exchange) as peer:
        assert peer.ask_login(**login) == (b"J", code)
        assert peer.rest() == b""


def test_a_second_connection_is_refused_and_the_first_goes_on(exchange, ouch, symbol):
    first = ouch("keyed", password="SECRET")
    with OuchPeer(exchange) as second:
        assert second.ask_login(user="KEYED", password="Secret") == (b"J", b"A")
        second.rest()

    replies = first.ask(enter("a", "B", 100, symbol), enter("b", "B", 100, symbol, firm="KEYS"))

    assert brief(replies, "firm") == [("A", "KEYS")] * 2


def test_each_limit_on_an_order_has_its_reason(ouch, symbol):
    sizes = [(5001, TEN), (501, TEN), (500, 2 * TEN)]

    replies = ouch("SMALL").ask(*(enter(f"t{n}", "B", n, symbol, price) for n, price in sizes))

    assert brief(replies, "reason") == [("J", "Z"), ("J", "m"), ("J", "n")]


def test_open_orders_are_counted_over_both_ports(ouch, log_on, symbol):
    log_on("FEW").order(BUY, symbol, 100, "10.00")

    replies = ouch("FEW").ask(enter("a", "B", 100, symbol), enter("b", "B", 100, symbol))

    assert brief(replies, "reason") == [("A",), ("J", "a")]


def test_the_message_rate_holds_back_orders_and_not_cancels(ouch, symbol):
    orders = [enter(token, "B", 100, symbol) for token in "ab"]

    replies = ouch("SLOW").ask(*orders, cancel("a"))

    assert brief(replies, "reason") == [("A",), ("J", "a"), ("C", "U")]


@pytest.mark.parametrize(("user", "missed"), [("NERVY", [("C", 100, "Z")]), ("CALM", [])])
def test_only_a_login_that_asks_has_its_orders_cancelled_on_disconnect(ouch, symbol, user, missed):
    peer = ouch(user)
    peer.ask(enter("a", "B", 100, symbol))
    peer.log_out()

    assert brief(ouch(user, peer.sequence).ask(), "shares reason") == missed


def test_a_self_match_decrements_both_and_counts_in_the_chain(ouch, symbol):
    peer = ouch("LESS")
    peer.ask(enter("offer", "S", 500, symbol))

    replies = peer.ask(enter("bid", "B", 200, symbol, TEN + CENT))

    assert brief(replies[1:], "token shares reason prevented price liquidity") == [
        ("D", "offer", 200, "Q", 200, TEN, "A"),
        ("D", "bid", 200, "Q", 200, TEN, "R"),
    ]
    replies = peer.ask(replace("offer", "new", 500), modify("new", "S", 400))
    assert brief(replies, "shares") == [("U", 300), ("M", 200)]


def test_a_fix_order_cancels_the_logins_older_ouch_order(ouch, log_on, symbol):
    peer = ouch("OLDEST")
    peer.ask(enter("bid", "B", 500, symbol))

    log_on("OLDEST").order(SELL, symbol, 100, "10.00")

    assert brief(peer.ask(), "shares prevented price liquidity") == [("D", 500, 100, TEN, "A")]
