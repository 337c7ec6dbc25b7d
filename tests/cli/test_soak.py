"""`psx soak`, from the shell."""

import asyncio
import json
import subprocess

import pytest

from support.shell import COMMAND, failure
from support.tampering import Fix, once, proxy

CONFIG = ""


def soak(*flags):
    command = [*COMMAND, "soak", "--seconds=1", "--rate=200", "--clients=2", *flags]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


def flags_for(ports):
    others = [f"--{name}={ports[name]}" for name in ("executions", "depth", "snapshot", "http")]
    return [f"--to=:{ports['orders']}", *others]


def test_it_starts_its_own_exchange_and_reports_in_json():
    outcome = soak("--json")
    assert outcome.returncode == 0, outcome
    facts = json.loads(outcome.stdout)
    assert facts["mismatches"] == []
    assert facts["counts"]["accepted"] > 0
    assert 0 < facts["latency_us"]["50"] <= facts["latency_us"]["100"]


async def test_a_mismatch_is_named_and_the_status_is_1(exchange):
    tamper = once(lambda fields: fields.get(150) == "0", lambda fields: [fields, fields])
    async with proxy(exchange.ports["orders"], Fix, tamper) as orders:
        flags = flags_for(exchange.ports | {"orders": orders})
        outcome = await asyncio.to_thread(soak, *flags, "--drop-every=0")
    assert outcome.returncode == 1
    assert "MISMATCH: SOAK" in outcome.stdout
    assert "came twice" in outcome.stdout


@pytest.mark.parametrize(
    ("flag", "words"),
    [
        ("--kill-every=1", "for an exchange that soak starts itself"),
        ("--depth=1,2", "--depth needs one port number for each address"),
        ("--token=wrong", "does not accept this operator token"),
        ("--symbols=nope", "NOPE is not listed"),
    ],
)
def test_a_bad_flag_is_named(exchange, flag, words):
    assert words in failure("soak", *flags_for(exchange.ports), flag)
