"""QuickFIX, with its stock dictionaries, checks every option message that we send."""

import pytest

from support.option_wire import (
    ask_pairs,
    complex_fields,
    end_auctions,
    fresh_root,
    option_config,
    pair_fields,
    series_of,
)
from support.quickfix_judge import QuickFix
from support.wire import BUY, FIX42, FIX44, SELL, fresh_name, utc

CONFIG = option_config()


def order(judge, side, symbol, size, price, fields=None):
    body = {11: fresh_name("q"), 21: 1, 55: symbol, 54: side, 38: size, 40: 2, 44: price, 60: utc()}
    judge.send("D", body | (fields or {}))
    return judge.sync()


def kinds(judge):
    judge.sync()
    return {dict(each)[35] for each in judge.heard} - {"A", "0"}


@pytest.mark.parametrize(("login", "version"), [("MAKER1", FIX42), ("MAKER2", FIX44)])
def test_quickfix_rejects_no_option_message(exchange, log_on, tmp_path, login, version):
    exchange.http("PUT", "/api/clock", time=f"2030-01-0{login[-1]}T10:00")
    root, broker, is_44 = fresh_root(), log_on(), version == FIX44
    call, high_call, put = series_of(root)
    legs = {high_call: 1, call: -1}
    with (
        QuickFix(exchange.ports["orders"], login, version, tmp_path) as orders,
        QuickFix(exchange.ports["executions"], fresh_name("J"), version, tmp_path) as copies,
        QuickFix(exchange.ports["market_data"], fresh_name("J"), version, tmp_path) as data,
    ):
        strategy = ask_pairs(broker, "AB", complex_fields(BUY, legs, 1, "-1.05"))[0][55]
        data.send("x" if is_44 else "c", {320: "a", 55: root} | ({559: 0} if is_44 else {321: 3}))
        for symbol in (call, strategy):
            request = [(262, symbol), (263, 1), (264, 0), (267, 3), (269, 0), (269, 1), (269, 2)]
            data.send("V", [*request, (146, 1), (55, symbol)])
        data.sync()
        for symbol, bid, ask in [(call, "2.00", "2.10"), (high_call, "1.00", "1.10"), (put, 2, 1)]:
            orders.send("S", {117: symbol, 55: symbol, 132: bid, 133: ask, 134: 9, 135: 9})
        order(orders, SELL, strategy, 3, "-1.10")
        if is_44:
            orders.send("AB", complex_fields(BUY, {call: 2, high_call: -2}, 1, "2.20"))
        for what, stop, better in [(call, "2.05", "2.04"), (legs, "-1.00", "-1.01")]:
            *_, agency, _ = ask_pairs(broker, "E", pair_fields(what, 10, stop))
            for size in (4, 11):
                order(orders, SELL, agency[55], size, better, {9370: agency[37]})
        for stop in ("3.00", "3.01"):
            orders.send("E", pair_fields(put, 5, stop))
        orders.sync()
        end_auctions(exchange)
        assert kinds(orders) == {"8", "R", "AI" if is_44 else "b"}
        assert kinds(data) == {"W", "X", "y" if is_44 else "d"}
        assert kinds(copies) == {"8"}
    reports = [dict(each) for each in orders.heard if (35, "8") in each]
    assert {each[150] for each in reports} == set("048F" if is_44 else "01248")
    assert {each.get(442) for each in reports} == ({None, "3"} if is_44 else {None, "2", "3"})
    assert sum((35, "R") in each for each in orders.heard) == 3
