"""What a start does about a changed config, and about connections that a crash cut."""

import pytest

from psx_server.testing import LocalExchange
from support.restarts import resent, restart, resume, session
from support.wire import BUY, SELL, pick

LOGINS = "[logins.DESK]\n[logins.TAKER]\n[logins.CAREFUL]\ncancel_on_disconnect = true\n"
OLD = f'{LOGINS}[logins.GONE]\n[symbols.OLD]\n[symbols.XYZ]\nalgorithm = "price_time"\n'
NEW = f'{LOGINS}[symbols.NEW]\n[symbols.XYZ]\nalgorithm = "pro_rata"\n'


@pytest.fixture(scope="module", params=["stop", "kill"])
def changed(request):
    """It crashes once more after the change, which must therefore be in the journal."""
    with LocalExchange(OLD) as exchange:
        desk, careful, gone = (session(exchange, name) for name in ("DESK", "CAREFUL", "GONE"))
        desk.order(BUY, "OLD", 100, "10.00", {11: "delisted"})
        desk.order(SELL, "XYZ", 200, "10.00", {11: "early"})
        desk.order(SELL, "XYZ", 800, "10.00", {11: "large"})
        careful.order(SELL, "XYZ", 100, "9.99")
        gone.order(SELL, "XYZ", 100, "9.98")
        with session(exchange, "TAKER") as taker:
            taker.order(BUY, "XYZ", 100, "9.00")
        restart(exchange, request.param, NEW)
        restart(exchange)
        gone.close()
        with (
            resume(exchange, desk) as exchange.desk,
            resume(exchange, careful) as exchange.careful,
            session(exchange, "TAKER") as exchange.taker,
        ):
            yield exchange


def test_a_removed_symbol_has_its_orders_cancelled_once(changed):
    assert [each[150] for each in resent(changed.desk) if each[11] == "delisted"] == ["0", "4"]
    assert [pick(each, 150, 103) for each in changed.taker.order(BUY, "OLD", 100, "1")] == [
        ("8", "1")
    ]


def test_an_added_symbol_trades(changed):
    assert [each[150] for each in changed.taker.order(BUY, "NEW", 100, "10.00")] == ["0"]


def test_cancel_on_disconnect_applies_to_a_connection_that_the_end_cut(changed):
    assert [each[150] for each in resent(changed.careful)] == ["0", "4"]


def test_a_removed_login_has_its_orders_cancelled(changed):
    reports = changed.taker.order(BUY, "XYZ", 100, "9.98", {59: 3})

    assert [each[150] for each in reports] == ["0", "4"]


def test_resting_orders_trade_under_the_new_algorithm(changed):
    changed.taker.order(BUY, "XYZ", 500, "10.00")

    assert {each[11]: each[32] for each in changed.desk.sync()} == {"large": "400", "early": "100"}


def test_a_new_mpid_cancels_what_was_entered_under_the_old(start_exchange):
    config = '[symbols.XYZ]\n[logins.DESK]\nmakes = ["XYZ"]\nmpid = "{}"'
    exchange = start_exchange(config.format("OLD"))
    desk = session(exchange, "DESK")
    desk.request("S", {117: "q", 55: "XYZ", 132: "10.00", 133: "10.10", 134: 100, 135: 100})

    restart(exchange, "stop", config.format("NEW"))

    with resume(exchange, desk) as desk:
        assert [each[150] for each in resent(desk) if each[35] == "8"] == ["4", "4"]
