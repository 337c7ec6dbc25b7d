"""Simulated traders on a running exchange. They outlast its restarts, and leave nothing behind."""

import asyncio
import contextlib
import time
from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from ssl import SSLContext
from typing import Any

import aiohttp

from psx_protocol import parse_price
from psx_server.config.text import InputError
from psx_server.lab.sim.actions import MAKERS, TRADERS, Action, MakerQuote, Place, Pull, VenueQuote
from psx_server.lab.sim.api import Api
from psx_server.lab.sim.crowd import Crowd
from psx_server.lab.sim.trader import Totals, Trader

# Left to people: the first for trying orders by hand, the others for replays.
QUIET = ("XYZ", "AAPL", "MSFT")
MOST_SYMBOLS_BY_DEFAULT = 12

_RETRY_S = 0.5
_SHORTEST_SLEEP_S = 0.02
_PATIENCE_S = 30
_GOODBYE_S = 10
_ACTIONS_PER_SYNC = 200
_MOST_WARNINGS = 20


@dataclass
class Plan:
    url: str
    fix: dict[str, Any]
    """Arguments for each Client."""
    tls: SSLContext | None
    token: Callable[[], str]
    """Asked at each connection, since an exchange makes its token when it first starts."""
    symbols: list[str]
    rate: float
    seed: int


class Simulation:
    def __init__(self, plan: Plan, say: Callable[[str], None]) -> None:
        self.totals = Totals()
        self.has_traded = False
        self.trouble = ""
        self._plan, self._say = plan, say
        self._random = Random(plan.seed)
        self._crowds: dict[str, Crowd] = {}
        self._traders: dict[str, Trader] = {}
        self._is_operator = False
        self._warned: set[str] = set()

    async def run(self) -> None:
        """Until it is cancelled."""
        connector = aiohttp.TCPConnector(ssl=self._plan.tls or True)
        timeout = aiohttp.ClientTimeout(_PATIENCE_S)
        async with aiohttp.ClientSession(connector=connector, timeout=timeout) as session:
            while True:
                try:
                    await self._visit(session)
                except OSError as error:
                    trouble = str(error.strerror or error) or "it does not answer"
                    if trouble != self.trouble:
                        self._say(f"waiting for the exchange: {trouble}")
                    self.trouble = trouble
                await asyncio.sleep(_RETRY_S)

    async def _visit(self, session: aiohttp.ClientSession) -> None:
        stocks = await Api(session, self._plan.url, "").stocks()
        token = self._plan.token()
        api, self._is_operator = Api(session, self._plan.url, token), bool(token)
        await self._gather_crowds(api, stocks)
        self._traders = {
            login: Trader(login, self._plan.fix, self.totals, self._warn) for login in TRADERS
        }
        try:
            await self._open(api)
            await self._trade(api)
        finally:
            with contextlib.suppress(OSError, InputError):
                async with asyncio.timeout(_GOODBYE_S):
                    await self._leave(api)
            for trader in self._traders.values():
                trader.client.drop()

    async def _gather_crowds(self, api: Api, stocks: dict[str, Any]) -> None:
        symbols = self._plan.symbols or lively(list(stocks)) or list(stocks)
        for symbol in symbols:
            if symbol not in stocks:
                raise InputError(f"{symbol} is not a listed stock")
        if not symbols:
            raise InputError("the exchange lists no stocks")
        venues = await api.simulated_venues() if self._is_operator else []
        if not self._is_operator:
            self._warn("no away quotes: they need the operator token (--token or --data-dir)")
        crowds = {}
        for symbol in symbols:
            lot, tick = stocks[symbol]["round_lot"], parse_price(stocks[symbol]["tick"])
            crowds[symbol] = self._crowds.get(symbol) or Crowd(
                f"{self._plan.seed} {symbol}", lot, tick, venues, await api.midpoint(symbol)
            )
            crowds[symbol].venues = venues
        self._crowds = crowds

    async def _open(self, api: Api) -> None:
        for login, trader in self._traders.items():
            try:
                await trader.client.connect()
            except OSError as error:
                raise ConnectionError(f"{login} cannot log on: {error.strerror or error}") from None
            # Whatever an earlier run could not cancel.
            trader.client.cancel_all()
            for symbol in self._crowds if login in MAKERS else ():
                trader.register(symbol)
        await self._sync()
        for symbol, crowd in self._crowds.items():
            for action in crowd.open():
                await self._do(api, symbol, action)
        await self._sync()
        self.has_traded, self.trouble = True, ""
        self._say(f"trading {', '.join(self._crowds)}")

    async def _trade(self, api: Api) -> None:
        symbols, due = list(self._crowds), time.monotonic()
        while True:
            for _ in range(_ACTIONS_PER_SYNC):
                # After a stall it carries on, with no rush to catch up.
                due = max(due, time.monotonic() - 1) + self._random.expovariate(self._plan.rate)
                if (wait := due - time.monotonic()) > 0:
                    await asyncio.sleep(max(wait, _SHORTEST_SLEEP_S))
                if not all(trader.client.connected for trader in self._traders.values()):
                    raise ConnectionError("the connection was lost")
                symbol = self._random.choice(symbols)
                for action in self._crowds[symbol].act():
                    await self._do(api, symbol, action)
            await self._sync()

    async def _do(self, api: Api, symbol: str, action: Action) -> None:
        if isinstance(action, Place):
            self._traders[action.trader].place(symbol, action)
        elif isinstance(action, Pull):
            self._traders[action.order.trader].pull(symbol, action.order)
        elif isinstance(action, MakerQuote):
            self._traders[action.trader].quote(symbol, action.prices)
        elif isinstance(action, VenueQuote):
            await api.set_quote(action.venue, symbol, action.prices)
        elif self._is_operator:
            await api.report_sale(symbol, action.price)

    async def _sync(self) -> None:
        """Keeps the traders from running ahead of a slow exchange."""
        for trader in self._traders.values():
            await trader.client.sync()

    async def _leave(self, api: Api) -> None:
        clients = [each.client for each in self._traders.values() if each.client.connected]
        # A mass cancel, since a QuoteCancel would count as withdrawing and bar the makers.
        for client in clients:
            client.cancel_all()
        for client in clients:
            await client.sync()
            await client.close()
        for symbol, crowd in self._crowds.items() if clients else ():
            for venue in crowd.venues:
                await api.set_quote(venue, symbol, None)

    def _warn(self, text: str) -> None:
        if text not in self._warned and len(self._warned) < _MOST_WARNINGS:
            self._warned.add(text)
            self._say(text)


def lively(symbols: list[str]) -> list[str]:
    """The stocks that are traded unless others are asked for."""
    return [symbol for symbol in symbols if symbol not in QUIET][:MOST_SYMBOLS_BY_DEFAULT]
