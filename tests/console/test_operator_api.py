"""The operator's HTTP routes, and what they do to the market."""

import json
from http.client import HTTPConnection

import pytest

from psx_protocol.itch_reader import parse_itch
from support.feed import depth, position, set_quote
from support.wire import BUY, SELL, SoupPeer, pick

CONFIG = """
[exchange]
hours = "eastern"
operator_token = "open-sesame"
http_hosts = ["psx.test"]
[venues.ARCA]
[venues.POOL]
kind = "dark"
"""
OPERATOR = {"Authorization": "Bearer open-sesame"}
TUESDAY = "2030-03-05"


@pytest.fixture
def call(exchange):
    def call(method, path, headers=OPERATOR, body=None):
        connection = HTTPConnection(exchange.host, exchange.ports["http"], timeout=60)
        connection.request(method, path, body, headers)
        with connection.getresponse() as response:
            answer = json.load(response)
        connection.close()
        return response.status, answer

    return call


@pytest.fixture
def clock(exchange):
    return lambda time: exchange.http("PUT", "/api/clock", time=time)


@pytest.fixture(autouse=True)
def fresh_morning(clock):
    clock("2030-03-04T12:00")
    clock(f"{TUESDAY}T10:00")


def test_anyone_may_read(call):
    assert call("GET", "/healthz", {}) == (200, {"status": "ok"})
    listed = {each["symbol"]: each["algorithm"] for each in call("GET", "/api/symbols", {})[1]}
    assert (listed["XYZ"], listed["PRO"]) == ("price_setting", "pro_rata")


@pytest.mark.parametrize("given", [None, "Bearer", "Bearer open", "Basic open-sesame", "Bearer é"])
def test_a_change_needs_the_token(call, symbol, given):
    headers = {"Authorization": given} if given else {}
    assert call("POST", f"/api/symbols/{symbol}/halt", headers)[0] == 401
    assert call("PUT", "/api/clock", headers, '{"advance_s": 1}')[0] == 401
    assert not call("GET", f"/api/symbols/{symbol}")[1]["halted"]


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:1"}, 200),
        ({"Host": "PSX.test"}, 200),
        ({"Host": "psx.test", "Origin": "http://psx.test"}, 200),
        ({"Host": "other.test"}, 403),
        ({"Host": "localhost.other.test"}, 403),
        ({"Origin": "http://other.test"}, 403),
        ({"Origin": "null"}, 403),
    ],
    ids=str,
)
def test_other_web_sites_are_kept_out(call, headers, status):
    assert call("GET", "/api/clock", OPERATOR | headers)[0] == status


@pytest.mark.parametrize(
    ("path", "body", "status", "why"),
    [
        ("venues/NYSE/quotes/XYZ", "{}", 404, "ARCA, POOL"),
        ("venues/ARCA/quotes/NOPE", "{}", 404, "NOPE"),
        ("venues/ARCA/quotes/XYZ", "bid=1", 400, "not JSON"),
        ("venues/ARCA/quotes/XYZ", "[]", 400, "JSON object"),
        ("venues/ARCA/quotes/XYZ", '{"bids": "1"}', 400, "the nearest is bid"),
        ("venues/ARCA/quotes/XYZ", '{"bid": "-1"}', 400, "bid"),
        ("venues/ARCA/quotes/XYZ", '{"bid": NaN}', 400, "bid"),
        ("venues/ARCA/quotes/XYZ", '{"bid": 1e30}', 400, "bid"),
        ("venues/ARCA/quotes/XYZ", '{"bid_size": 100}', 400, "needs a price"),
        ("symbols/XYZ", "{}", 409, "listed already"),
        ("symbols/TOOLONGNAME", "{}", 400, "8"),
        ("symbols/NEW", '{"tick": "0.03"}', 400, "tick"),
        ("symbols/XYZ/algorithm", '{"algorithm": "pro_rata"}', 400, "a date"),
        ("symbols/XYZ/algorithm", '{"algorithm": "pro_rata", "date": "soon"}', 400, "soon"),
        ("symbols/XYZ/algorithm", '{"force": true}', 400, "algorithm"),
        ("clock", "{}", 400, "give one of"),
        ("clock", '{"time": "25:00"}', 400, "like 9:30"),
        ("clock", '{"time": "9999-12-31T23:00"}', 400, "2099"),
        ("clock", '{"advance_s": -1}', 400, "advance_s"),
        ("nothing", "{}", 404, "/api/nothing"),
    ],
)
def test_a_bad_request_is_told_why(call, path, body, status, why):
    answered, answer = call("PUT", f"/api/{path}", body=body)
    assert answered == status
    assert why in answer["error"]


def test_a_protected_quote_is_not_traded_through_until_it_is_gone(exchange, log_on, symbol):
    buyer = log_on()
    log_on().order(SELL, symbol, 100, "10.02")
    exchange.http("PUT", f"/api/venues/POOL/quotes/{symbol}", ask="10.00")
    assert set_quote(exchange, symbol, ask="10.01", ask_size=100)["ask"] == "10.01"
    assert buyer.order(BUY, symbol, 100, "10.02", {59: 3})[-1][14] == "0"
    assert set_quote(exchange, symbol, bid="9.00")["ask"] == "10.02"
    assert buyer.order(BUY, symbol, 100, "10.02", {59: 3})[-1][14] == "100"


def test_a_halt_rejects_orders_and_allows_cancels(exchange, log_on, symbol):
    peer = log_on()
    [order], start = peer.order(BUY, symbol, 100, "10.00"), position(exchange)
    exchange.http("POST", f"/api/symbols/{symbol}/halt")
    assert "halted" in peer.order(SELL, symbol, 100, "10.00")[0][58]
    assert peer.cancel(order)[0][150] == "4"
    exchange.http("POST", f"/api/symbols/{symbol}/resume")
    assert peer.order(SELL, symbol, 100, "10.00")[0][150] == "0"
    assert [each.kind + each.code for each in depth(exchange, start)] == ["HH", "D", "HT", "A"]


def test_the_operator_cancels_one_logins_orders(exchange, log_on, symbol):
    target, other = log_on(), log_on()
    for peer in (target, other):
        peer.order(BUY, symbol, 100, "10.00")
    assert exchange.http("POST", f"/api/logins/{target.login}/cancel") == {"cancelled": 1}
    assert [pick(each, 150, 58) for each in target.sync()] == [("4", "cancelled by the operator")]
    assert other.sync() == []


@pytest.mark.parametrize(
    ("time", "phase", "accepted"),
    [
        ("2030-03-06T07:55", "before_open", False),
        ("2030-03-06T08:00", "pre_market", True),
        ("2030-03-06T09:30", "market", True),
        ("2030-03-06T14:30Z", "market", True),
        ("2030-03-06T16:00", "post_market", True),
        ("2030-03-06T17:00", "closed", False),
        ("2030-03-09T12:00", "before_open", False),
        ("2030-07-04T12:00", "before_open", False),
        ("2030-11-29T13:00", "post_market", True),
    ],
)
def test_eastern_hours_keep_weekends_holidays_and_half_days(clock, log_on, time, phase, accepted):
    assert clock(time)["phase"] == phase
    [report] = log_on().order(BUY, "XYZ", 100, "10.00", {59: 5})
    assert pick(report, 150, 103) == (("0", None) if accepted else ("8", "2"))


def test_each_order_expires_at_its_own_hour(clock, log_on, symbol):
    peer = log_on()
    lifetimes = {"noon": {59: 6, 126: "20300305-17:00:00"}, "market": {59: 0}, "system": {59: 5}}
    for name, fields in lifetimes.items():
        [report] = peer.order(BUY, symbol, 100, "10.00", {11: name} | fields)
    assert report[60].startswith("20300305-15:0")
    assert not report[52].startswith("20300305")
    for time, expired in (("11:55", []), ("12:00", ["noon"]), ("16:00", ["market"])):
        clock(time)
        assert [pick(each, 11, 150) for each in peer.sync()] == [(name, "C") for name in expired]
    clock("17:00")
    assert [pick(each, 11, 150) for each in peer.sync()] == [("system", "C")]


def test_the_day_rolls_to_an_empty_book_a_new_feed_and_unused_ids(exchange, clock, log_on, symbol):
    peer = log_on()
    peer.order(BUY, symbol, 100, "10.00", {11: "daily", 59: 1})
    with SoupPeer(exchange.ports["depth"]) as reader:
        old_session, messages = reader.log_in(1).session, []
        clock("2030-03-06T09:30")
        while (packet := reader.receive())[0] != b"Z":
            messages.append(parse_itch(packet[1]))
    assert [each.code for each in messages if each.kind == "S"] == list("OSQMEC")
    assert [each.kind for each in messages if each.ref] == ["A", "D"]
    with SoupPeer(exchange.ports["depth"]) as reader:
        assert reader.log_in(1).session != old_session
    assert [each.code for each in depth(exchange) if each.kind == "S"] == list("OSQ")
    reports = peer.order(SELL, symbol, 100, "10.00", {11: "daily"})
    assert [each[150] for each in reports] == ["C", "0"]


def test_an_algorithm_changes_on_its_date_after_a_months_notice(exchange, clock, symbol):
    path = f"/api/symbols/{symbol}"
    with pytest.raises(RuntimeError, match="month"):
        exchange.http("PUT", f"{path}/algorithm", algorithm="pro_rata", date="2030-04-04")
    change = {"algorithm": "pro_rata", "date": "2030-04-05"}
    assert exchange.http("PUT", f"{path}/algorithm", **change)["pending"] == change
    clock("2030-04-04T23:00")
    assert exchange.http("GET", path)["algorithm"] == "price_time"
    clock("2030-04-05T10:00")
    assert pick(exchange.http("GET", path), "algorithm", "pending") == ("pro_rata", None)


def test_a_forced_algorithm_applies_at_once_to_resting_orders(exchange, log_on, symbol):
    seller = log_on()
    seller.order(SELL, symbol, 200, "10.00"), seller.order(SELL, symbol, 600, "10.00")
    exchange.http("PUT", f"/api/symbols/{symbol}/algorithm", algorithm="price_setting", force=True)
    log_on().order(BUY, symbol, 400, "10.00")
    assert {each[38]: each[32] for each in seller.sync()} == {"200": "100", "600": "300"}
