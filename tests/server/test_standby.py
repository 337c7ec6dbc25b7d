"""A standby follows the stream and takes over. One NATS node is enough to show these."""

import asyncio
import os
import re
import signal
import socket
import sys
import time

import pytest

from psx_server.config.settings import Config, Journal
from psx_server.config.text import InputError
from psx_server.journal.replication.testing import LocalNats
from psx_server.server.server import Server
from support.bulk import enter_many
from support.feed import raw_depth, trade_at_random
from support.replicas import (
    STANDBY,
    health,
    journal_bytes,
    ready_facts,
    role,
    stream_config,
    stream_info,
    wait_to_lead,
)
from support.restarts import (
    as_first_sent,
    resent,
    resume,
    session,
    snapshot_files,
    wait_until,
    without,
)
from support.shell import failure
from support.wire import BUY, SELL

MOST_BYTES = 4096


@pytest.fixture(scope="module")
def nats():
    with LocalNats(1, f"max_payload: {MOST_BYTES}") as running:
        yield running


@pytest.fixture
def mold_config():
    with socket.socket(type=socket.SOCK_DGRAM) as sink:
        sink.bind(("127.0.0.1", 0))
        yield f'[mold]\nsend_to = "127.0.0.1:{sink.getsockname()[1]}"\n'


def assert_goes_on(exchange, peer, reports, depth):
    """Returns the peer's new connection."""
    peer = resume(exchange, peer)
    assert as_first_sent(resent(peer)) == without(reports, 9, 10)
    assert raw_depth(exchange)[: len(depth)] == depth
    return peer


def test_a_standby_takes_over_on_the_ports_it_announced(nats, mold_config, start_exchange):
    config = stream_config(nats) + mold_config
    leader = start_exchange(config, options=STANDBY)
    standby = start_exchange(config, options=STANDBY)
    assert (role(leader), health(leader)) == ("leader", (200, {"status": "ok"}))
    assert (role(standby), health(standby)) == ("standby", (200, {"status": "standby"}))
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection((standby.host, standby.ports["orders"]))
    peer = session(leader, "ALICE")
    reports = trade_at_random(peer, "XYZ", 40) + peer.order(SELL, "XYZ", 100, "20.00")
    depth = raw_depth(leader)

    leader.kill()
    wait_to_lead(standby)

    assert health(standby) == (200, {"status": "ok"})
    assert ready_facts(standby)["ports"] == standby.ports
    with assert_goes_on(standby, peer, reports, depth) as peer:
        assert peer.cancel(reports[-1])[0][150] == "4"


def test_a_clean_stop_hands_over_without_waiting_for_the_lease(nats, start_exchange):
    config = stream_config(nats, lease_s=60)
    first, second = start_exchange(config), start_exchange(config, options=STANDBY)
    with session(first, "ALICE") as peer:
        (order,) = peer.order(BUY, "XYZ", 100, "10.00")
    assert first.stop() == 0
    stopped_at = time.monotonic()
    wait_to_lead(second)
    assert time.monotonic() - stopped_at < 45

    first.options = STANDBY
    first.start()
    with session(second, "BOB") as peer:
        assert peer.order(SELL, "XYZ", 40, "10.00")[-1][150] == "F"
    assert second.stop() == 0
    wait_to_lead(first)
    with session(first, "ALICE") as peer:
        assert peer.cancel(order)[0][14] == "40"


def test_a_paused_leader_acknowledges_nothing_once_it_is_replaced(nats, start_exchange):
    config = stream_config(nats)
    leader, standby = start_exchange(config), start_exchange(config, options=STANDBY)
    with session(leader, "ALICE") as peer:
        os.kill(leader.pid, signal.SIGSTOP)
        wait_to_lead(standby)
        peer.send("D", {11: "late", 21: 1, 55: "XYZ", 54: BUY, 38: 100, 40: 2, 44: "10.00"})
        os.kill(leader.pid, signal.SIGCONT)
        assert peer.rest() == b""
    wait_until(lambda: "another psx has taken over" in leader.log)
    assert leader.stop() != 0
    assert "Traceback" not in leader.log
    assert journal_bytes(standby).startswith(journal_bytes(leader))


def test_records_over_the_payload_limit_reach_a_standby_whole(nats, start_exchange):
    config = stream_config(nats)
    leader = start_exchange(config)
    with session(leader, "ALICE") as peer:
        enter_many(peer, 300)
        reports = peer.request("q", {530: 7})
    assert len(reports) > 300
    leader.stop()
    standby = start_exchange(config, options=STANDBY)
    wait_to_lead(standby)
    written = journal_bytes(leader)
    assert max(map(len, written.split(b"\xf7PSX"))) > 10 * MOST_BYTES
    assert journal_bytes(standby).startswith(written)


def test_a_new_standby_starts_from_a_snapshot_with_the_whole_day(nats, start_exchange):
    config = stream_config(nats, "TRIMMED")
    leader = start_exchange(config)
    for day in (3, 4, 5):
        leader.http("PUT", "/api/clock", time=f"2031-03-0{day}T10:00:00")
        with session(leader, "EARLY") as peer:
            peer.order(BUY, "XYZ", 100, "9.00")
    peer = session(leader, "ALICE")
    reports = trade_at_random(peer, "XYZ", 20)
    peer.drop()
    leader.stop()
    position = int(snapshot_files(leader)[-1].stem)
    leader.start()
    wait_until(lambda: re.search(rf"stored a snapshot in NATS +position={position}", leader.log))
    peer = resume(leader, peer)
    reports += trade_at_random(peer, "XYZ", 20, seed=2)
    depth = raw_depth(leader)
    assert stream_info(nats, "TRIMMED").state.first_seq > 1

    standby = start_exchange(config, options=STANDBY)
    leader.stop()
    wait_to_lead(standby)

    assert "fetching a snapshot" in standby.log
    assert_goes_on(standby, peer, reports, depth).close()


def test_a_local_journal_moves_onto_an_empty_stream(nats, start_exchange):
    first = start_exchange()
    for day in (3, 4, 5):
        first.http("PUT", "/api/clock", time=f"2031-03-0{day}T10:00:00")
    peer = session(first, "ALICE")
    reports, depth = trade_at_random(peer, "XYZ", 40), raw_depth(first)
    peer.drop()
    first.stop()
    first.config = stream_config(nats)
    first.start()

    standby = start_exchange(first.config, options=STANDBY)
    first.stop()
    wait_to_lead(standby)

    assert_goes_on(standby, peer, reports, depth).close()


def test_a_second_leader_is_refused(nats, start_exchange):
    leader = start_exchange(stream_config(nats, lease_s=10))
    with pytest.raises(RuntimeError, match="has a live leader; pass --standby"):
        start_exchange(leader.config)
    with session(leader, "ALICE") as peer:
        assert peer.order(BUY, "XYZ", 100, "10.00")[0][150] == "0"


def test_a_data_folder_that_has_left_the_stream_is_refused(nats, start_exchange):
    config = stream_config(nats, lease_s=0.5)
    strayed = start_exchange(config)
    strayed.stop()
    strayed.config = ""
    strayed.start()
    session(strayed, "ALICE").close()
    strayed.stop()
    strayed.config, strayed.options = config, STANDBY
    with pytest.raises(RuntimeError, match="is ahead of the stream"):
        strayed.start()

    with session(start_exchange(config), "BOB") as peer:
        trade_at_random(peer, "XYZ", 10)
    with pytest.raises(RuntimeError, match="holds another history than the stream"):
        strayed.start()


def test_a_standby_needs_a_stream(tmp_path):
    assert "needs journal.nats" in failure("serve", "--standby", f"--data-dir={tmp_path}")


def test_the_missing_extra_is_named(nats, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "nats", None)
    server = Server(Config(journal=Journal(nats=nats.url)), tmp_path)
    with pytest.raises(InputError, match="needs the package nats-py"):
        asyncio.run(server.run(asyncio.Event(), lambda: None))
