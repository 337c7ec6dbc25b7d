"""A standby's ports: all are held for it, and only /healthz answers."""

import socket
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager

from aiohttp import web

from psx_server.config.settings import Config
from psx_server.config.text import InputError
from psx_server.console.api import json_response
from psx_server.server.ports import SPEAKS, listen


@asynccontextmanager
async def standby_ports(
    config: Config, trouble: Callable[[], str]
) -> AsyncIterator[dict[str, int]]:
    """Fixes the ports' numbers in the config, so that clients can know them in advance."""

    async def answer(request: web.BaseRequest) -> web.Response:
        if request.path != "/healthz":
            return json_response({"error": "this exchange is a standby; ask the leader"}, 503)
        if cause := trouble():
            return json_response({"status": "standby", "cause": cause}, 503)
        return json_response({"status": "standby"})

    async with AsyncExitStack() as stack:
        held = {name: stack.enter_context(_hold(config, name)) for name in SPEAKS}
        numbers = {name: each.getsockname()[1] for name, each in held.items()}
        for name, number in numbers.items():
            setattr(config.ports, name, number)
        held["http"].close()
        server = web.Server(answer, access_log=None)
        stack.push_async_callback(server.shutdown, 0.1)
        stack.callback(server.pre_shutdown)
        stack.callback((await listen(config, "http", numbers["http"], server)).close)
        yield numbers


def _hold(config: Config, name: str) -> socket.socket:
    """Bound but not listening: a client is refused at once, and tries its next address."""
    host = "127.0.0.1" if config.exchange.host == "localhost" else config.exchange.host
    port = getattr(config.ports, name)
    held = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    held.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        held.bind((host, port))
    except OSError as error:
        held.close()
        raise InputError(
            f"cannot hold {host}:{port} for the {name} port: {error.strerror}. "
            f"Change exchange.host or ports.{name}, or pass --any-ports"
        ) from None
    return held
