"""The Python client and `psx send` start and answer auctions."""

import subprocess
from decimal import Decimal

import pytest

from support.option_wire import fresh_root, option_config, series_of
from support.shell import COMMAND, failure, psx
from support.wire import FIX42, FIX44, PATIENCE_S, fresh_name

CONFIG = option_config()


@pytest.fixture
def send(exchange):
    return ["send", "--to", f":{exchange.ports['orders']}", "--login", fresh_name("SHELL")]


@pytest.mark.parametrize("version", [FIX42, FIX44])
async def test_the_client_starts_and_answers_auctions(exchange, version):
    call, high_call, _ = series_of(fresh_root())
    async with (
        exchange.client(fresh_name("B"), version=version) as broker,
        exchange.client("MAKER1", version=version) as maker,
    ):
        simple, _ = broker.start_auction("sell", call, 10, "1.00", no_worse_than="any")
        legs = {high_call: 1, call: -1}
        spread, _ = broker.start_auction("buy", legs, 10, "-0.50", surrender=True)
        maker.respond(await maker.receive(), 2, "1.02")
        while (notice := await maker.receive()).event != "auction":
            pass
        maker.respond(notice, 7, "-0.50", origin="maker")
        fills = {simple: [], spread: []}
        async for report in broker:
            if report.event == "fill" and report.client_id in fills:
                fills[report.client_id].append((report.shares, str(report.price)))
                if report.client_id == spread and not report.leaves:
                    break
    assert fills[simple] == [(2, "1.02"), (2, "1.02"), (6, "1.00")]
    assert fills[spread] == [(7, "-0.50"), (3, "-0.50")]


@pytest.mark.parametrize(("version", "leg_reports"), [(FIX42, 4), (FIX44, 0)])
async def test_the_client_sends_complex_orders(exchange, version, leg_reports):
    call, high_call, _ = series_of(fresh_root())
    async with exchange.client(fresh_name("B"), version=version) as client:
        for side in ("buy", "sell"):
            client.complex_order(side, {call: 1, high_call: -2}, 3, Decimal(0))
        reports = await client.sync()
    assert [(each.shares, each.price) for each in reports if each.event == "fill"] == [(3, 0)] * 2
    assert sum(each.event == "leg" for each in reports) == leg_reports


def test_psx_send_starts_and_answers_an_auction(send):
    call = series_of(fresh_root())[0]
    command = [*COMMAND, *send[:-1], "MAKER2", "respond", call, "4", "0.99"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as responder:
        try:
            assert "Waiting for an auction" in responder.stderr.readline()
            started = psx(*send, "auction", "buy", call, 10, "1.01")
            answered = responder.communicate(timeout=PATIENCE_S)[0]
        finally:
            responder.kill()
    assert f"buy 4 {call} at 0.99  (4 filled, 6 open)" in started.out
    assert f"buy 6 {call} at 1.01  (10 filled, 0 open)" in started.out
    assert started.out.endswith("the auction is over\n")
    assert f"sell 4 {call} at 0.99  (4 filled, 0 open)" in answered


def test_psx_send_takes_legs_and_a_negative_price(send):
    call, high_call, _ = series_of(fresh_root())
    legs = f"{high_call}=1,{call}=-1"
    psx(*send, "sell", legs, 2, "-0.40")
    out = psx(*send, "buy", legs, 2, "-0.40").out
    assert f"at -0.40  (2 filled, 0 open); {high_call} at " in out
    assert "net price" in failure(*send, "buy", legs, 2)
    assert "SYMBOL=1" in failure(*send, "buy", f"{call},{high_call}", 2, "1")
    assert "--origin" in failure(*send, "respond", call, 2, "1", "--origin", "nobody")
