"""`psx journal export` of orders that came over OUCH."""

import json

import pytest

from support.ouch import CENT, IOC, TEN, cancel, enter, modify, ouch_session, replace
from support.restarts import journal_command, session
from support.wire import BUY

CONFIG = "[symbols.XYZ]\n"


@pytest.fixture(scope="module")
def export(exchange):
    exchange.http("PUT", "/api/clock", time="2031-03-03T10:00")
    with ouch_session(exchange, "MAKER") as maker, session(exchange, "TAKER") as taker:
        maker.ask(enter("offer", "S", 500, "XYZ"), replace("offer", "moved", 500, TEN + CENT))
        taker.order(BUY, "XYZ", 100, "10.05", {11: "bid"})
        maker.ask(cancel("moved", 300), modify("moved", "T", 300), cancel("moved"))
        maker.ask(enter("ioc", "B", 100, "XYZ", tif=IOC), enter("bad", "B", 0, "XYZ"))
        maker.ask(enter("left", "B", 100, "XYZ"))
    exchange.http("PUT", "/api/clock", time="2031-03-04T10:00")

    def export(what):
        result = journal_command(exchange, "export", what, "--format=jsonl")
        assert (result.returncode, result.stderr) == (0, "")
        return [json.loads(line) for line in result.stdout.splitlines()]

    return export


def test_a_trade_between_the_two_ports_has_both_sides(export):
    [trade] = export("trades")

    wanted = {"symbol": "XYZ", "price": "10.01", "shares": 100, "buyer": "TAKER"}
    wanted |= {"seller": "MAKER", "sell_client_id": "moved"}
    assert {name: trade[name] for name in wanted} == wanted


def test_every_event_of_an_order_is_a_row(export):
    rows = [row for row in export("orders") if row["login"] == "MAKER"]
    rows = [row for row in rows if not row["client_id"].startswith("mark")]

    names = ("client_id", "event", "side", "quantity", "filled", "leaves")
    assert [tuple(row[name] for name in names) for row in rows] == [
        ("offer", "accepted", "sell", 500, 0, 500),
        ("moved", "replaced", "sell", 500, 0, 500),
        ("moved", "fill", "sell", 500, 100, 400),
        ("moved", "replaced", "sell", 400, 100, 300),
        ("moved", "replaced", "short", 300, 100, 200),
        ("moved", "cancelled", "short", 300, 100, 0),
        ("ioc", "accepted", "buy", 100, 0, 100),
        ("ioc", "cancelled", "buy", 100, 0, 0),
        ("bad", "rejected", "", 0, 0, 0),
        ("left", "accepted", "buy", 100, 0, 100),
        ("left", "expired", "buy", 100, 0, 0),
    ]
    assert len({row["order_id"] for row in rows[:6]}) == 1
    assert (rows[0]["time"][:15], rows[-1]["time"][:16]) == ("2031-03-03T10:0", "2031-03-04T00:00")
