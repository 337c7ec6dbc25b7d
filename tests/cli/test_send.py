"""`psx send`."""

import json
import socket

import pytest

from support.feed import set_quote
from support.shell import failure, psx
from support.wire import SELL, fresh_name


@pytest.fixture
def send(exchange):
    options = ["--to", f":{exchange.ports['orders']}", "--login", fresh_name("SHELL")]
    return lambda *words: psx("send", *options, *words)


def test_an_order_can_be_followed_from_one_command_to_the_next(send, log_on, symbol):
    log_on().order(SELL, symbol, 100, "10.00")
    assert send("buy", symbol.lower(), 300, "10.01", "--id", "a").out.splitlines() == [
        f"accepted  a  buy 300 {symbol} at 10.01  (0 filled, 300 open)",
        f"fill      a  buy 100 {symbol} at 10.00  (100 filled, 200 open)",
    ]
    assert "(100 filled, 100 open)" in send("replace", "a", 200, "--tag", "11=b").out
    assert send("--fix", "4.2", "status", "b").out.startswith("status")
    assert send("cancel", "b").out.startswith("cancelled")
    send("short", symbol, 100, "11")
    assert send("cancel-all").out.endswith("1 orders cancelled\n")


def test_options_become_tags_and_json_has_every_field(send, exchange, symbol):
    set_quote(exchange, symbol, bid="10.00", ask="10.10")
    sent = send("--json", "sell", symbol, 100, "--peg", "primary", "--offset", "-0.02")
    report = json.loads(sent.out)
    assert (report["event"], dict(report["fields"])[44]) == ("accepted", "10.08")


@pytest.mark.parametrize(
    ("words", "why"),
    [
        (["buy", "NOPE", 100, "10"], "NOPE is not listed"),
        (["buy", "XYZ", 100, "ten"], "Price (44)"),
        (["buy", "XYZ", 0, "10"], "OrderQty (38)"),
        (["buy", "XYZ", 100, "10", "--tag", "oops"], "--tag"),
        (["buy", "XYZ", 100, "10", "--id", "a\x0144=1"], "without SOH"),
        (["cancel", "never"], "names no order"),
        (["status", "never"], "names no order"),
        (["cancel-all", "NOPE"], "NOPE is not listed"),
    ],
)
def test_a_request_that_fails_says_why_with_status_1(send, words, why):
    outcome = send(*words)
    assert why in outcome.out + outcome.error
    assert outcome.status == 1


def test_an_exchange_that_is_not_there_is_named():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        where = f"127.0.0.1:{unused.getsockname()[1]}"
        assert f"nothing is listening at {where}" in failure("send", "--to", where, "cancel", "a")
