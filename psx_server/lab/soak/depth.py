"""Following the depth feed through disconnects, restarts, failovers and the end of the day."""

import asyncio
from collections import deque
from collections.abc import AsyncGenerator, Callable, Container, Sequence
from contextlib import aclosing
from dataclasses import dataclass, field
from random import Random
from time import monotonic

from psx_protocol import DepthBook, ItchMessage, read_depth
from psx_protocol.itch_reader import ItchError
from psx_server.lab.soak.books import Entries
from psx_server.lab.soak.line import lifetime
from psx_server.lab.soak.plan import RETRY_S, SILENCE_S, Mismatch, Plan, Result, Site
from psx_server.lab.soak.trades import Trades


@dataclass
class Picture:
    """The displayed market, before message `sequence` of a session."""

    session: str = ""
    sequence: int = 1
    event: str = ""
    """The last system event."""
    book: DepthBook = field(default_factory=DepthBook)
    lots: dict[str, int] = field(default_factory=dict)

    def apply(self, message: ItchMessage) -> ItchMessage | None:
        """Returns the trade that the message tells of, if any."""
        if message.kind == "S":
            self.event = message.code
        elif message.kind == "R":
            self.lots[message.symbol] = message.shares
        elif message.kind in "AFU" and (message.new_ref or message.ref) in self.book.orders:
            raise Mismatch("it adds an order that is on the book")
        try:
            return self.book.apply(message)
        except KeyError:
            raise Mismatch("it names an order that is not on the book") from None
        except ValueError as error:
            raise Mismatch(str(error)) from None

    def entries(self, symbols: Container[str]) -> Entries:
        return {ref: entry for ref, entry in self.book.orders.items() if entry.symbol in symbols}


class Depth:
    def __init__(self, sites: Sequence[Site], login: str, plan: Plan, result: Result) -> None:
        self.picture = Picture()
        self.connected = False
        self._sites, self._login, self._plan, self._result = deque(sites), login, plan, result
        self._heard_at = monotonic()

    @property
    def site(self) -> Site:
        """The one that is serving, as far as the feed knows."""
        return self._sites[0]

    async def snapshot(self) -> Picture:
        picture = Picture()

        def note(session: str, _: int) -> None:
            picture.session = session

        async with aclosing(self._read(self.site.snapshot, 1, note)) as messages:
            try:
                async for message in messages:
                    if message.kind == "G":
                        picture.sequence = message.sequence
                        return picture
                    picture.apply(message)
            except (Mismatch, ItchError) as error:
                raise Mismatch(f"a message of the snapshot: {error}") from None
        raise ConnectionError("the snapshot was cut short")

    async def join(self, patience_s: float) -> None:
        self._heard_at = monotonic()
        while True:
            try:
                self.picture = await self.snapshot()
                return
            except OSError as error:
                await self._move_on("snapshot", error, patience_s)

    async def follow(self, trades: Trades, symbols: Container[str]) -> None:
        dice = Random(f"{self._plan.seed} depth")
        while True:
            try:
                async with asyncio.timeout(lifetime(dice, self._plan)) as cut:
                    await self._follow_once(trades, symbols)
            except OSError as error:
                if self.connected:
                    self.connected, self._heard_at = False, monotonic()
                    self._result.counts["disconnects" if cut.expired() else "connections lost"] += 1
                    if cut.expired():
                        continue
                await self._move_on("depth", error, self._plan.patience_s)

    async def _follow_once(self, trades: Trades, symbols: Container[str]) -> None:
        asked = self.picture.sequence

        def resume(session: str, sequence: int) -> None:
            if session != self.picture.session:
                if self.picture.event != "C":
                    trades.miss_end_of_day()
                self.picture = Picture(session)
                self._result.counts["new days"] += 1
                if asked != 1:
                    raise ConnectionError("a new day must be read from its start")
            if sequence != asked:
                raise Mismatch(
                    f"the depth feed sent {asked - 1} messages, then resumed at {sequence}"
                )
            self.connected = True

        async with aclosing(self._read(self.site.depth, asked, resume)) as messages:
            try:
                async for message in messages:
                    self._apply(message, trades, symbols)
            except ItchError as error:
                raise Mismatch(f"depth message {self.picture.sequence}: {error}") from None
        if self.picture.event != "C" or self.picture.book.orders:
            raise Mismatch("the depth feed ended its day with orders open, or no last message")
        self.connected, self._heard_at = False, monotonic()

    def _apply(self, message: ItchMessage, trades: Trades, symbols: Container[str]) -> None:
        self.picture.sequence += 1
        try:
            trade = self.picture.apply(message)
            if trade is not None and trade.symbol in symbols:
                trades.printed(trade)
        except Mismatch as mismatch:
            raise Mismatch(f"depth message {message.sequence}: {mismatch}: {message}") from None

    async def _move_on(self, port: str, error: OSError, patience_s: float) -> None:
        if monotonic() - self._heard_at > patience_s:
            where = f"{self.site.host}:{getattr(self.site, port)}"
            raise ConnectionError(f"the {port} port, {where}, is out of reach: {error}")
        self._sites.rotate(-1)
        await asyncio.sleep(RETRY_S)

    def _read(
        self, port: int, sequence: int, on_login: Callable[[str, int], None]
    ) -> AsyncGenerator[ItchMessage, None]:
        return read_depth(
            self.site.host,
            port,
            sequence=sequence,
            login=self._login,
            password=self._plan.password,
            silence_s=SILENCE_S,
            on_login=on_login,
        )
