"""Data folders that releases left behind must open, whole. Add an archive; never remake one.

Each holds `data`, with a snapshot and the journal that a crash left after it; `psx.toml`;
`orders.json`, the open orders; and `reports.json`, what the login DESK had been sent.
"""

import json
import tarfile
from pathlib import Path

import pytest

from psx_server.engine.recovery import recover
from psx_server.journal.folder import DataFolder
from support.restarts import as_first_sent, resent
from support.wire import FixPeer


@pytest.fixture(params=["format-1"])
def stored(request, tmp_path):
    with tarfile.open(Path(__file__).parent / "stored" / f"{request.param}.tar.gz") as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


def test_its_open_orders_come_back(stored):
    orders = recover(DataFolder(stored / "data")).market.open_orders()

    found = [[each.client_id.decode(), each.listing.name, each.leaves] for each in orders]
    assert sorted(found) == json.loads((stored / "orders.json").read_text())


def test_its_sessions_go_on_and_its_reports_are_resent(stored, start_exchange):
    told = json.loads((stored / "reports.json").read_text())
    exchange = start_exchange((stored / "psx.toml").read_text(), stored)

    with FixPeer(exchange.ports["orders"], "DESK", next_out=told["next_out"]) as desk:
        again = as_first_sent(resent(desk.log_on(reset=False)))

    reports = [{int(tag): text for tag, text in each} for each in told["reports"]]
    assert again[: len(reports)] == as_first_sent(reports)
