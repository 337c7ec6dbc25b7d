"""QuickFIX's acceptance cases for a FIX 4.2 acceptor, played against the real server."""

import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from support.wire import FIX42, FixPeer, utc

CONFIG = """
[exchange]
comp_id = "ISLD"
[logins.TW42]
version = "FIX.4.2"
reset_on_logon = true
"""
CASES = 35
# These wait for heartbeats, for up to 35 seconds.
SLOW = ("4a_NoDataSentDuringHeartBtInt", "6_SendTestRequest")
STEP = re.compile(r"([iIeE])(?:([0-9]),)?(.*)")
ANY_VALUE = {9, 10, 52, 58, 60, 122}


def complete(text):
    """Fills in the times, and the length and checksum where the case leaves them out."""
    text = re.sub(r"<TIME([+-][0-9]+)?>", lambda found: utc(int(found[1] or 0)), text)
    if "\x019=" not in text:
        head, _, rest = text.partition("\x01")
        body = re.sub(r"(?<=\x01)10=[0-9]+\x01$", "", rest)
        text = f"{head}\x019={len(body)}\x01{rest}"
    if "\x0110=" not in text:
        text += f"10={sum(text.encode()) % 256:03}\x01"
    return text.encode()


def comparable(message):
    free = ANY_VALUE | ({112} if message[35] == "1" else set())
    return {tag: "*" if tag in free else text for tag, text in message.items()}


def play(case, exchange):
    peers = {}
    with ExitStack() as stack:
        for line in case.read_text().splitlines():
            if not (step := STEP.fullmatch(line)):
                continue
            action, number, text = step[1], step[2] or "1", step[3]
            if action == "I":
                peers[number].write(complete(text))
            elif action == "E":
                pairs = (field.split("=", 1) for field in text.split("\x01") if field)
                expected = {int(tag): value for tag, value in pairs}
                assert comparable(peers[number].receive()) == comparable(expected), line
            elif action == "e":
                assert peers.pop(number).rest() == b"", line
            elif text.startswith("CONNECT"):
                peers[number] = stack.enter_context(
                    FixPeer(exchange.ports["orders"], "TW42", FIX42)
                )
            else:
                peers.pop(number).drop()
        for peer in peers.values():
            peer.drop()


@pytest.fixture(scope="module")
def cases(test_data):
    found = {path.stem: path for path in sorted((test_data / "fix-session-cases").glob("*.def"))}
    assert len(found) == CASES
    return found


def test_each_quick_case_passes(cases, exchange, subtests):
    for name, case in cases.items():
        if name not in SLOW:
            with subtests.test(name):
                play(case, exchange)


def test_each_heartbeat_case_passes(cases, start_exchange):
    exchanges = [start_exchange(CONFIG) for _ in SLOW]
    with ThreadPoolExecutor(len(SLOW)) as threads:
        list(threads.map(play, [cases[name] for name in SLOW], exchanges))
