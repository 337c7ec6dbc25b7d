import json
from http.client import HTTPConnection

import aiohttp
import pytest


@pytest.fixture
def fetch(exchange):
    """A GET with no token, unless the headers give one. Returns the response, with its `text`."""

    def fetch(path, **headers):
        connection = HTTPConnection(exchange.host, exchange.ports["http"], timeout=60)
        connection.request("GET", path, headers=headers)
        with connection.getresponse() as response:
            response.text = response.read().decode()
        connection.close()
        return response

    return fetch


@pytest.fixture
def public(fetch):
    return lambda path: json.loads(fetch(path).text)


@pytest.fixture
async def web(exchange):
    """An HTTP and WebSocket client of the exchange."""
    async with aiohttp.ClientSession(f"http://{exchange.host}:{exchange.ports['http']}") as session:
        yield session
