"""A client cannot tell that the exchange restarted, except by the reconnect."""

import time
from collections import Counter
from types import SimpleNamespace

import pytest

from psx_server.testing import LocalExchange
from support.restarts import (
    as_first_sent,
    either_ending,
    resent,
    restart,
    resume,
    session,
)
from support.wire import BUY, SELL, pick

HOUR_S = 3600
SYMBOLS = """
[venues.ARCA]
[symbols]
SET.algorithm = "price_setting"
PRO.algorithm = "pro_rata"
TIME.algorithm = "price_time"
LOT.algorithm = "pro_rata_2010"
"""


@pytest.fixture(scope="module", params=["stop", "kill"])
def world(request):
    """An exchange that has restarted, and what was set up before that."""
    sync = "always" if request.param == "kill" else "interval"
    config = f'{SYMBOLS}[journal]\nsync = "{sync}"\n'
    with LocalExchange(config) as exchange:
        before = SimpleNamespace()
        exchange.http("PUT", "/api/clock", time="2031-03-03T10:00")
        exchange.http("PUT", "/api/symbols/NEW", algorithm="pro_rata")
        exchange.http("POST", "/api/symbols/NEW/halt")
        exchange.http("PUT", "/api/symbols/LOT/short-test", on=True)
        exchange.http("PUT", "/api/venues/ARCA/quotes/PRO", bid="10.00", ask="10.10")
        peers = {name: session(exchange, name) for name in ("SET", "PEG", "TIMER", "TALKER")}
        for name, shares, price in [
            ("away", 1000, "10.01"),
            ("setter", 1000, "10.00"),
            ("large", 3000, "10.00"),
            ("small", 1000, "10.00"),
        ]:
            peers["SET"].order(SELL, "SET", shares, price, {11: name})
        peers["PEG"].order(BUY, "PRO", 100, "11.00", {40: "P", 18: "M"})
        peers["TIMER"].order(BUY, "LOT", 100, "5.00", {59: 6, 126: "20310303-16:00:00"})
        copy = session(exchange, "COPY", "executions")
        before.told = peers["TALKER"].order(BUY, "TIME", 300, "10.00", {11: "used"})
        before.told += peers["TALKER"].order(SELL, "TIME", 100, "10.00", {11: "done"})
        before.copied = copy.sync()
        before.symbols = exchange.http("GET", "/api/symbols")
        restart(exchange, request.param)
        before.exchange, before.clean = exchange, request.param == "stop"
        before.peers = {name: resume(exchange, peer) for name, peer in peers.items()}
        before.peers["COPY"] = resume(exchange, copy, "executions")
        yield before
        for peer in before.peers.values():
            peer.close()


def test_both_sequence_numbers_go_on(world):
    peer = world.peers["TALKER"]
    heartbeat, logout = 1, int(world.clean)

    assert int(peer.logon[34]) == int(world.told[-1][34]) + heartbeat + logout + 1
    assert peer.sync() == []


def test_reports_and_drop_copies_are_resent_exactly(world):
    assert len(world.copied) == 2
    assert as_first_sent(resent(world.peers["TALKER"])) == as_first_sent(world.told)
    assert as_first_sent(resent(world.peers["COPY"]))[:2] == as_first_sent(world.copied)


def test_ids_stay_used_and_finished_orders_stay_known(world):
    peer = world.peers["TALKER"]

    (duplicate,) = peer.order(BUY, "TIME", 100, "9.00", {11: "used"})
    (status,) = peer.request("H", {11: "done"})
    (fresh,) = peer.order(BUY, "TIME", 100, "9.00")

    assert duplicate[103] == "6"
    assert pick(status, 39, 14) == ("2", "100")
    assert int(fresh[37]) > max(int(each[37]) for each in world.told)
    assert fresh[17] not in {each[17] for each in world.told}


def test_the_price_setter_keeps_its_guarantee(world):
    with session(world.exchange, "TAKER") as taker:
        taker.order(BUY, "SET", 1000, "10.00")

    shares = Counter()
    for fill in world.peers["SET"].sync():
        shares[fill[11]] += int(fill[32])
    assert shares == {"setter": 400, "large": 500, "small": 100}


def test_what_the_operator_did_stays_done(world):
    assert world.exchange.http("GET", "/api/symbols") == world.symbols
    assert world.exchange.http("GET", "/api/clock")["date"] == "2031-03-03"


def test_a_peg_follows_the_away_quote_as_before(world):
    assert world.exchange.http("GET", "/api/symbols/PRO")["nbbo"]["ask"] == "10.10"

    world.exchange.http("PUT", "/api/venues/ARCA/quotes/PRO", bid="10.00", ask="10.20")

    assert [(each[150], float(each[44])) for each in world.peers["PEG"].sync()] == [("D", 10.10)]


def test_an_order_still_expires_on_time(world):
    assert world.peers["TIMER"].sync() == []

    world.exchange.http("PUT", "/api/clock", advance_s=HOUR_S)

    assert [each[150] for each in world.peers["TIMER"].sync()] == ["C"]


@either_ending
def test_a_day_that_ends_while_it_is_down_expires_its_orders(start_exchange, ending):
    exchange = start_exchange("[symbols.XYZ]\n")
    exchange.http("PUT", "/api/clock", time="2031-03-03T10:00")
    peer = session(exchange, "DESK")
    peer.order(BUY, "XYZ", 100, "10.00", {11: "daily"})
    exchange.http("PUT", "/api/clock", time="23:59:59.5")
    getattr(exchange, ending)()
    time.sleep(0.5)

    exchange.start()

    assert exchange.http("GET", "/api/clock")["date"] == "2031-03-04"
    with resume(exchange, peer) as peer:
        assert [pick(each, 11, 150) for each in resent(peer)] == [("daily", "0"), ("daily", "C")]
        assert [each[150] for each in peer.order(SELL, "XYZ", 100, "10.00", {11: "daily"})] == ["0"]
