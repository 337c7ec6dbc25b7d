"""Exchanges that share a stream, and what they say of themselves."""

import json
from http.client import HTTPConnection

from support.restarts import wait_until
from support.wire import PATIENCE_S, fresh_name

STANDBY = ("--standby",)


def stream_config(nats, stream=None, lease_s=2, more=""):
    """For a stream that no other test has used, unless one is named."""
    return (
        f'[journal]\nnats = "{nats.url}"\nnats_stream = "{stream or fresh_name("T")}"\n'
        f"nats_replicas = {len(nats.ports)}\nlease_s = {lease_s}\n{more}"
    )


def role(exchange):
    return json.loads((exchange.folder / "ready.json").read_text())["role"]


def wait_to_lead(exchange):
    wait_until(lambda: role(exchange) == "leader")


def health(exchange):
    """The status code and the body."""
    connection = HTTPConnection(exchange.host, exchange.ports["http"], timeout=PATIENCE_S)
    try:
        connection.request("GET", "/healthz")
        response = connection.getresponse()
        return response.status, json.load(response)
    finally:
        connection.close()


def journal_bytes(exchange):
    return b"".join(
        path.read_bytes() for path in sorted(exchange.data_dir.glob("journal/*.journal"))
    )
