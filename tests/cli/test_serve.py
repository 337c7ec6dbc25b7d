"""`psx init`, `psx check` and `psx serve`."""

import os
import signal
import socket
import subprocess

import pytest

from support.shell import COMMAND, failure, psx
from support.wire import BUY, PATIENCE_S, FixPeer


def serve_and_fail(*options):
    command = [*COMMAND, "serve", "--any-ports", *options]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S)
    assert ended.returncode == 1
    assert "Traceback" not in ended.stderr
    return ended.stderr


def test_init_writes_a_config_that_checks_and_never_overwrites(tmp_path):
    file = tmp_path / "psx.toml"
    assert psx("init", file).status == 0
    assert "is valid" in psx("check", file).out
    file.write_text("[exchange]\nhuors = 'eastern'")
    assert "exists already" in failure("init", file)
    assert "line 2: exchange.huors is not a key; the nearest is hours" in failure("check", file)


@pytest.mark.parametrize("command", [["init"], ["check"], ["serve", "--any-ports", "--config"]])
def test_a_missing_path_is_named(tmp_path, command):
    assert "gone/psx.toml: No such file" in failure(*command, tmp_path / "gone" / "psx.toml")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_it_says_where_it_listens_and_stops_cleanly(start_exchange, number):
    exchange = start_exchange()
    assert {"http", "orders", "executions", "depth", "snapshot"} <= set(exchange.ports)
    assert all(f"127.0.0.1:{port}" in exchange.log for port in exchange.ports.values())
    assert ("not compiled" in exchange.log) != exchange.compiled
    with FixPeer(exchange.ports["orders"], "DESK") as peer:
        peer.log_on().order(BUY, "XYZ", 100, "10.00")
        os.kill(exchange.pid, number)
        assert peer.receive()[35] == "5"
    assert exchange.stop() == 0
    assert "Traceback" not in exchange.log


def test_a_port_that_is_taken_is_named_and_no_ready_file_is_left(tmp_path):
    ready = tmp_path / "ready.json"
    ready.write_text("from an earlier run")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        options = [f"--data-dir={tmp_path / 'data'}", f"--ready-file={ready}"]
        assert str(port) in serve_and_fail(f"--port=depth={port}", *options)
    assert not ready.exists()
