"""/metrics, as Prometheus's own parser reads it."""

import pytest
from prometheus_client.parser import text_string_to_metric_families

from support.wire import BUY, SELL

CONFIG = ""


@pytest.fixture
def scrape(fetch):
    def scrape():
        families = text_string_to_metric_families(fetch("/metrics").text)
        samples = [sample for family in families for sample in family.samples]
        return {" ".join([each.name, *each.labels.values()]): each.value for each in samples}

    return scrape


def test_metrics_count_what_happened(scrape, log_on, symbol):
    before = scrape()
    log_on().order(SELL, symbol, 500, "10.00")
    log_on().order(BUY, symbol, 200, "10.00")
    after = scrape()

    expected = {
        "psx_commands_total": 2,
        "psx_orders_total": 2,
        "psx_trades_total": 1,
        "psx_traded_shares_total": 200,
        "psx_open_orders": 1,
        "psx_sessions orders": 2,
        "psx_sessions executions": 0,
    }
    assert {name: after[name] - before[name] for name in expected} == expected
    assert after["psx_journal_bytes_total"] > before["psx_journal_bytes_total"]
    assert (after["psx_stalled"], "psx_loop_lag_seconds_count" in after) == (0, True)
