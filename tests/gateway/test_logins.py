"""What a login's settings let it do and see."""

import pytest

from support.wire import BUY, FIX42, SELL, FixPeer, pick

CONFIG = """
[logins]
OWNER = {}
RIVAL = {}
FLAKY = { cancel_on_disconnect = true }
STEADY = {}
SMALL = { max_order_shares = 500 }
CHEAP = { max_order_value = "1000" }
SELLER = {}
FEW = { max_open_orders = 2 }
SLOW = { max_messages_per_second = 2 }
DESK1 = { mpid = "DSKA" }
DESK2 = { mpid = "DSKB" }
CLEARER = { sees = ["DSKB"] }
AUDITOR = { sees = "*" }
LOWER = { mpid = "lowr", sees = ["lowr"] }
TWIN1 = { mpid = "TWIN", self_trade = "decrement" }
TWIN2 = { mpid = "TWIN", self_trade = "cancel_oldest" }
"""


def assert_over(reports, key):
    [report] = reports
    assert pick(report, 150, 103) == ("8", "3")
    assert key in report[58]


def test_a_login_acts_only_on_its_own_orders(log_on, symbol):
    owner, rival = log_on("OWNER"), log_on("RIVAL")
    [order] = owner.order(BUY, symbol, 100, "10.00")
    for [refusal] in (rival.cancel(order, {37: order[37]}), rival.replace(order, 50)):
        assert pick(refusal, 35, 37, 102) == ("9", "NONE", "1")
    assert pick(rival.request("H", {11: order[11], 37: order[37]})[0], 37, 39) == ("NONE", "8")
    assert rival.request("q", {530: 7})[0][533] == "0"
    assert rival.order(BUY, symbol, 100, "9.00", {11: order[11]})[0][150] == "0"
    assert owner.sync() == []


@pytest.mark.parametrize("leave", ["drop", "log_out"])
def test_orders_are_cancelled_on_disconnect_only_where_that_is_set(log_on, connect, symbol, leave):
    flaky, steady = log_on("FLAKY"), log_on("STEADY")
    for peer in (flaky, steady):
        peer.order(BUY, symbol, 100, "10.00")
        getattr(peer, leave)()
    back = connect("FLAKY", next_out=flaky.next_out).log_on(reset=False)
    back.send("2", {7: 3, 16: 0})
    missed = [pick(each, 150, 58) for each in back.sync() if each[35] == "8"]
    assert missed == [("4", "cancel on disconnect")]
    assert back.order(SELL, symbol, 200, "10.00")[-1][14] == "100"
    back.drop()


def test_leaving_the_drop_copy_cancels_nothing(log_on, symbol):
    trader = log_on("FLAKY")
    trader.order(BUY, symbol, 100, "10.00")
    log_on("FLAKY", "executions").drop()
    assert trader.sync() == []
    trader.drop()


def test_order_size_may_be_limited_on_entry_and_replace(log_on, symbol):
    peer = log_on("SMALL")
    assert_over(peer.order(BUY, symbol, 501, "10.00"), "max_order_shares")
    [order] = peer.order(BUY, symbol, 500, "10.00")
    assert order[150] == "0"
    assert "max_order_shares" in peer.replace(order, 501)[0][58]


def test_order_value_is_limited_at_the_price_it_would_trade(log_on, symbol):
    peer, other = log_on("CHEAP"), log_on("SELLER")
    assert_over(peer.order(BUY, symbol, 100, "10.01"), "max_order_value")
    assert peer.order(BUY, symbol, 100, "10.00")[0][150] == "0"
    other.order(SELL, symbol, 500, "20.00")
    assert_over(peer.order(BUY, symbol, 51), "max_order_value")
    assert_over(peer.order(SELL, symbol, 101, "0.01"), "max_order_value")


def test_open_orders_may_be_limited(log_on, symbol):
    peer = log_on("FEW")
    [first], _ = peer.order(BUY, symbol, 100, "10.00"), peer.order(BUY, symbol, 100, "10.00")
    assert_over(peer.order(BUY, symbol, 100, "10.00"), "max_open_orders")
    peer.cancel(first)
    assert peer.order(BUY, symbol, 100, "10.00")[0][150] == "0"


def test_the_message_rate_may_be_limited_but_never_holds_back_a_cancel(log_on, symbol):
    peer, order = log_on("SLOW"), {55: symbol, 54: BUY, 38: 100, 40: 2, 44: "10.00"}
    burst = b"".join(peer.frame("D", order | {11: each}) for each in "abc")
    peer.write(burst + peer.frame("F", {11: "d", 41: "a"}))
    reports = peer.sync()
    assert [each[150] for each in reports] == ["0", "0", "8", "4"]
    assert_over(reports[2:3], "max_messages_per_second")


def test_a_drop_copy_shows_only_the_firms_that_the_login_sees(log_on, symbol):
    own, auditor = log_on("DESK1", "executions"), log_on("AUDITOR", "executions")
    clearer = log_on("CLEARER", "executions", version=FIX42)
    log_on("DESK1").order(BUY, symbol, 100, "10.00")
    log_on("DESK2").order(SELL, symbol, 100, "10.00")
    assert [pick(each, 448, 54) for each in own.sync()] == [("DSKA", "1")]
    assert [pick(each, 109, 54) for each in clearer.sync()] == [("DSKB", "2")]
    assert [each[448] for each in auditor.sync()] == ["DSKA", "DSKB"]


def test_an_mpid_may_be_written_in_lower_case_throughout(log_on, symbol):
    copy, trader = log_on("LOWER", "executions"), log_on("LOWER")
    trader.order(BUY, symbol, 100, "10.00"), trader.order(SELL, symbol, 100, "10.00")
    assert [each[448] for each in copy.sync()] == ["LOWR", "LOWR"]


def test_self_trade_prevention_spans_the_logins_of_a_firm(log_on, symbol):
    decrements, cancels = log_on("TWIN1"), log_on("TWIN2")
    cancels.order(BUY, symbol, 300, "10.00")
    assert pick(decrements.order(SELL, symbol, 100, "10.00")[-1], 150, 14) == ("4", "0")
    assert [pick(each, 150, 378, 151) for each in cancels.sync()] == [("D", "5", "200")]
    decrements.order(SELL, symbol, 100, "10.05")
    assert [each[150] for each in cancels.order(BUY, symbol, 100, "10.05")] == ["0"]
    assert [pick(each, 150, 58) for each in decrements.sync()] == [("4", "self-trade prevention")]


def test_a_guest_cannot_take_the_name_of_a_configured_firm(start_exchange):
    exchange = start_exchange('exchange.open_logon = true\nlogins.DESK1.mpid = "DSKA"')
    with FixPeer(exchange.ports["orders"], "DSKA") as guest, pytest.raises(ConnectionError):
        guest.log_on()
    with FixPeer(exchange.ports["orders"], "DSKB") as guest:
        assert guest.log_on().sync() == []


async def test_the_client_reconnects_to_a_login_that_resets_on_logon(start_exchange):
    client = start_exchange("logins.DESK.reset_on_logon = true").client("DESK")
    for _ in range(2):
        await client.connect(reset=True)
        client.order("buy", "XYZ", 100, "10.00")
        assert [report.event for report in await client.sync()] == ["accepted"]
        await client.close()
