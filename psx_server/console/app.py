"""The HTTP application: its guards, and which module serves which routes."""

from collections.abc import Awaitable, Callable
from ipaddress import ip_address
from typing import Any
from urllib.parse import urlsplit

from aiohttp import web

from psx_server.config.convert import SettingError
from psx_server.config.settings import Config, is_loopback
from psx_server.console import maker_routes, market_routes, operator_routes, routing_routes
from psx_server.console.api import API, Api, Problem, json_response
from psx_server.engine.engine import Engine
from psx_server.engine.logins import Logins
from psx_server.market.codes import Refusal, Refused

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


class Console:
    def __init__(self, engine: Engine, config: Config, logins: Logins, token: str) -> None:
        app = web.Application(middlewares=[_explain_errors, _guard], client_max_size=64 * 1024)
        app[API] = Api(engine, config, logins, token)
        for module in (market_routes, operator_routes, routing_routes, maker_routes):
            app.add_routes(module.routes)
        self._runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.2)

    async def start(self) -> Callable[[], Any]:
        """Returns what makes a protocol for each connection."""
        await self._runner.setup()
        assert self._runner.server is not None
        return self._runner.server

    async def stop(self) -> None:
        await self._runner.cleanup()


@web.middleware
async def _explain_errors(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except Problem as problem:
        return json_response({"error": str(problem)}, problem.status)
    except SettingError as error:
        return json_response({"error": str(error)}, 400)
    except Refused as refused:
        status = 404 if refused.code == Refusal.UNKNOWN_SYMBOL else 400
        return json_response({"error": str(refused)}, status)
    except web.HTTPClientError as error:
        return json_response(
            {"error": f"{request.method} {request.path}: {error.reason}"}, error.status
        )


@web.middleware
async def _guard(request: web.Request, handler: Handler) -> web.StreamResponse:
    """Keeps other web sites out, and lets only the operator change anything."""
    api = request.app[API]
    if not _is_our_name(request.host, api.config):
        raise Problem(
            403, "the Host header is not a name of this exchange; see exchange.http_hosts"
        )
    origin = request.headers.get("Origin")
    if origin is not None and origin.lower() != f"{request.scheme}://{request.host.lower()}":
        raise Problem(403, "requests from other web sites are refused")
    if request.method not in ("GET", "HEAD"):
        api.require_operator(request)
    return await handler(request)


def _is_our_name(host: str, config: Config) -> bool:
    """A site that points its own name at this machine arrives with that name as its Host."""
    try:
        name = urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return False
    allowed = [config.exchange.host, *config.exchange.http_hosts]
    if is_loopback(name) or name in [each.lower() for each in allowed]:
        return True
    try:
        return ip_address(name) is not None
    except ValueError:
        return False
