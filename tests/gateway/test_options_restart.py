"""An auction that a crash interrupted."""

import pytest

from support.option_wire import ask_pairs, fills_of, option_config, pair_fields, series_of
from support.wire import SELL, FixPeer


def resume(exchange, old):
    """Logs on again, and returns the peer and every report of its day."""
    peer = FixPeer(exchange.ports["orders"], old.login, next_out=old.next_out).log_on(reset=False)
    peer.send("2", {7: 1, 16: 0})
    return peer, [each for each in peer.sync() if each[35] == "8"]


@pytest.mark.parametrize("ending", ["kill", "stop"])
def test_it_is_concluded_once_on_restart(start_exchange, ending):
    exchange = start_exchange(option_config())
    call, high_call, _ = series_of("O1")
    with FixPeer(exchange.ports["orders"], "BROKER").log_on() as broker:
        agencies = []
        for what in (call, {call: 1, high_call: -1}):
            agency, _ = ask_pairs(broker, "E", pair_fields(what, 10, "1.05"))
            (response,) = broker.order(SELL, agency[55], 4, "1.00", {9370: agency[37]})
            assert response[150] == "0"
            agencies.append(agency)
        assert [each["state"] for each in exchange.http("GET", "/api/auctions")] == ["running"] * 2
        getattr(exchange, ending)()
    histories = []
    for _ in range(2):
        exchange.start()
        while any(each["state"] == "running" for each in exchange.http("GET", "/api/auctions")):
            pass
        broker, reports = resume(exchange, broker)
        with broker:
            histories.append([each[17] for each in reports])
            for agency in agencies:
                assert fills_of(reports, agency) == [(4, "1.00"), (6, "1.05")]
            exchange.kill()
    assert histories[0] == histories[1]
