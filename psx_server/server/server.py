"""Starting the exchange, keeping it running, and stopping it cleanly."""

import asyncio
import contextlib
import os
import resource
import ssl
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import structlog
from msgspec.structs import asdict

from psx_server.config.settings import Config
from psx_server.config.text import InputError
from psx_server.console.app import Console
from psx_server.engine.checkpoint import keep_checkpoints
from psx_server.engine.configure import apply_config
from psx_server.engine.engine import Engine
from psx_server.engine.logins import Logins
from psx_server.engine.recovery import check_recent, recover
from psx_server.engine.snapshot import save_exchange
from psx_server.journal.folder import DataFolder
from psx_server.journal.local import LocalStorage
from psx_server.journal.storage import Storage
from psx_server.server.depth_connection import DepthConnection, Subscribers
from psx_server.server.fix_connection import FixConnection
from psx_server.server.lobby import Lobby
from psx_server.server.snapshot_connection import SnapshotConnection, Snapshots
from psx_server.server.venue_connection import keep_connected, link_venues

TICK_S = 0.2
_GOODBYE_S = 2.0

log = structlog.get_logger()


class Server:
    def __init__(self, config: Config, data_dir: Path) -> None:
        self.config = config
        self.folder = DataFolder(data_dir)
        self.ports: dict[str, int] = {}
        self._listeners: list[asyncio.Server] = []

    async def run(self, stop: asyncio.Event, on_ready: Callable[[], None]) -> None:
        """Serves until `stop` is set. Raises whatever ends it sooner."""
        _allow_many_files()
        self.folder.claim()
        try:
            check_recent(self.folder)
            exchange = recover(self.folder)
            engine = Engine(exchange, self.open_storage(), self.config.exchange.hours)
            try:
                await self._serve(engine, stop, on_ready)
            finally:
                engine.stop()
                await engine.storage.close()
            self._leave_snapshot(engine)
        finally:
            self.folder.release()

    def open_storage(self) -> Storage:
        return LocalStorage(self.folder.segments, self.config.journal.sync == "always")

    async def _serve(self, engine: Engine, stop: asyncio.Event, ready: Callable[[], None]) -> None:
        config = self.config
        logins = Logins(engine, config)
        lobby = Lobby(config, engine, logins, self.folder.segments)
        venues = link_venues(lobby)
        apply_config(engine, config, logins)
        token = config.exchange.operator_token or self.folder.make_token()
        console = Console(engine, config, logins, token)
        chores = [
            asyncio.create_task(_keep_ticking(lobby)),
            asyncio.create_task(
                keep_checkpoints(engine.exchange, engine.storage, self.folder, config.journal)
            ),
        ]
        chores += [asyncio.create_task(keep_connected(lobby, venue)) for venue in venues]
        stopped = asyncio.create_task(stop.wait())
        try:
            await self._listen(self._protocols(lobby) | {"http": await console.start()})
            ready()
            ends: list[asyncio.Future[Any]] = [stopped, engine.failure, *chores]
            await asyncio.wait(ends, return_when=asyncio.FIRST_COMPLETED)
            for chore in chores:
                if chore.done():
                    chore.result()
            for listener in self._listeners:
                listener.close()
            if not engine.failure.done():
                await _say_goodbye(lobby)
            if engine.failure.done():
                raise engine.failure.result()
        finally:
            for task in (*chores, stopped):
                task.cancel()
            for listener in self._listeners:
                listener.close()
            await console.stop()
            for connection in list(lobby.connections):
                connection.abort("the exchange has stopped")

    def _protocols(self, lobby: Lobby) -> dict[str, Callable[[], Any]]:
        subscribers = Subscribers()
        depth = lobby.engine.exchange.depth.stream
        depth.deliver, depth.leads = subscribers.deliver, True
        return {
            "orders": partial(FixConnection, lobby, "orders"),
            "executions": partial(FixConnection, lobby, "executions"),
            "market_data": partial(FixConnection, lobby, "market_data"),
            "depth": partial(DepthConnection, lobby, subscribers),
            "snapshot": partial(SnapshotConnection, lobby, Snapshots(lobby.engine)),
        }

    async def _listen(self, protocols: dict[str, Callable[[], Any]]) -> None:
        loop, config = asyncio.get_running_loop(), self.config
        host = "127.0.0.1" if config.exchange.host == "localhost" else config.exchange.host
        options: dict[str, Any] = {"backlog": 1024, "reuse_address": True}
        if config.tls.certificate:
            options |= {"ssl": _tls(config), "ssl_handshake_timeout": config.limits.logon_s}
        for name, port in asdict(config.ports).items():
            try:
                listener = await loop.create_server(protocols[name], host, port, **options)
            except OSError as error:
                cause = (
                    os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
                )
                raise InputError(
                    f"cannot listen on {host}:{port} for the {name} port: {cause}. "
                    f"Change exchange.host or ports.{name}, or pass --any-ports"
                ) from None
            self._listeners.append(listener)
            self.ports[name] = listener.sockets[0].getsockname()[1]

    def _leave_snapshot(self, engine: Engine) -> None:
        storage = engine.storage
        if storage.safe < storage.end:
            log.warning("stopped with no snapshot", cause=storage.trouble)
            return
        try:
            self.folder.write_snapshot(storage.end, save_exchange(engine.exchange))
            today = engine.market.context.day.date
            for path in self.folder.prune(today, self.config.journal.keep_days):
                path.unlink(missing_ok=True)
        except OSError as error:
            log.warning("stopped with no snapshot", cause=error.strerror)


async def _keep_ticking(lobby: Lobby) -> None:
    while True:
        await asyncio.sleep(TICK_S)
        lobby.tick()


async def _say_goodbye(lobby: Lobby) -> None:
    """Logs everyone out, and gives their last messages a moment to leave."""
    engine = lobby.engine
    engine.begin()
    for connection in list(lobby.connections):
        if not connection.closing:
            connection.refuse("the exchange is stopping")
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(_GOODBYE_S):
            await engine.committed()
            while any(connection.unsent() for connection in lobby.connections):
                await asyncio.sleep(0.01)
    engine.begin()
    engine.flush()
    engine.stop()


def _tls(config: Config) -> ssl.SSLContext:
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(config.tls.certificate, config.tls.key, password=lambda: b"")
    except ssl.SSLError as error:
        problem = "must be PEM files that belong together, with no passphrase"
        raise InputError(f"tls.certificate and tls.key {problem} ({error.reason})") from None
    return context


def _allow_many_files() -> None:
    _, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with contextlib.suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))
