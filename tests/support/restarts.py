"""Stopping and starting an exchange, and picking up a FIX session afterwards."""

import subprocess
import sys
import time

import pytest

from support.wire import PATIENCE_S, FixPeer

either_ending = pytest.mark.parametrize("ending", ["stop", "kill"])


def restart(exchange, ending="kill", config=None):
    getattr(exchange, ending)()
    exchange.config = config or exchange.config
    exchange.start()


def session(exchange, login, port="orders"):
    return FixPeer(exchange.ports[port], login).log_on()


def resume(exchange, old, port="orders"):
    """Logs on with the next number. `logon` is the answer."""
    old.close()
    peer = FixPeer(exchange.ports[port], old.login, next_out=old.next_out)
    peer.logon = peer.ask_logon(reset=False)
    assert peer.logon[35] == "A", peer.logon
    return peer


def resent(peer, first=1):
    """The reports that a ResendRequest brings."""
    peer.send("2", {7: first, 16: 0})
    return [message for message in peer.sync() if message[35] != "4"]


def without(messages, *tags):
    return [{tag: text for tag, text in each.items() if tag not in tags} for each in messages]


def as_first_sent(messages):
    """Undoes what a resend changes."""
    return without([each | {52: each.get(122, each[52])} for each in messages], 9, 10, 43, 122)


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def journal_command(exchange, *words):
    command = [sys.executable, "-P", "-m", "psx_server", "journal", *words]
    command.append(f"--data-dir={exchange.data_dir}")
    return subprocess.run(command, capture_output=True, text=True, timeout=10 * PATIENCE_S)


def journal_files(exchange):
    return sorted(exchange.data_dir.glob("journal/*.journal"))


def snapshot_files(exchange):
    return sorted(exchange.data_dir.glob("snapshots/*.snapshot"))
