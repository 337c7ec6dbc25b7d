"""The course of a soak: log on, then trade and audit by turns, then cancel all and audit again."""

import asyncio
from collections.abc import Callable, Coroutine, Sequence
from random import Random
from time import monotonic
from typing import Any

from aiohttp import ClientSession

from psx_protocol import Report
from psx_server.config.text import InputError
from psx_server.lab.soak.audit import Auditor
from psx_server.lab.soak.blotter import Blotter
from psx_server.lab.soak.depth import Depth
from psx_server.lab.soak.flow import Flow
from psx_server.lab.soak.line import Line
from psx_server.lab.soak.operator import SYMBOLS, Operator
from psx_server.lab.soak.plan import RETRY_S, Mismatch, Plan, Result, Site
from psx_server.lab.soak.recent import Recent
from psx_server.lab.soak.trader import Trader
from psx_server.lab.soak.trades import Trades

Progress = Callable[[Result], None]

_OBSERVER = "SOAK0"
_VERSIONS = ("FIX.4.4", "FIX.4.2")
_LINGER_S = 0.2  # a cancel waits for a minimum life to end, and for routed shares


async def soak(
    sites: Sequence[Site],
    plan: Plan,
    *,
    trading: asyncio.Event | None = None,
    progress: Progress = lambda _: None,
    weigh: Callable[[], int] = lambda: 0,
) -> Result:
    """Soaks one exchange, which any one of the sites may be serving. It stops at a mismatch.

    `trading` is set once all are logged on, which is when faults may begin; trouble before then
    raises ConnectionError or InputError. `progress` is called after each audit. Where `weigh` gives
    0, the exchange's memory is read from its /metrics.
    """
    async with ClientSession() as http:
        run = _Run(sites, plan, http, weigh)
        try:
            auditor, flow = await run.prepare()
            if trading is not None:
                trading.set()
            await run.watch(run.trade(auditor, flow, progress), auditor)
        finally:
            for line in (*run.lines, run.drop_copy):
                line.client.drop()
    return run.result


class _Run:
    def __init__(
        self, sites: Sequence[Site], plan: Plan, http: ClientSession, weigh: Callable[[], int]
    ) -> None:
        self.plan, self.result = plan, Result()
        self.lines = [
            Line(f"SOAK{number}", "orders", _VERSIONS[number % 2], sites, plan, self.result)
            for number in range(1, plan.clients + 1)
        ]
        self.drop_copy = Line(_OBSERVER, "executions", _VERSIONS[0], sites, plan, self.result)
        self.depth = Depth(sites, _OBSERVER, plan, self.result)
        self.operator = Operator(http, lambda: self.depth.site, plan.token)
        self._weigh = weigh
        self._baseline = ("", 0, 0)

    async def prepare(self) -> tuple[Auditor, Flow]:
        plan, result = self.plan, self.result
        for line in self.lines:
            await line.connect(plan.start_s)
            line.client.cancel_all()  # what an earlier soak may have left
            await line.client.sync()
        await asyncio.sleep(_LINGER_S)
        await asyncio.gather(*(line.client.sync() for line in self.lines))
        await self.drop_copy.connect(plan.start_s)
        await self.depth.join(plan.start_s)
        if plan.token:
            await self.operator.prepare(list_symbols=not plan.symbols)
            await self.depth.join(plan.start_s)
        flow, trades = Flow(self._choose_symbols(), bool(self.operator.venues)), Trades(result)

        def copy(report: Report) -> None:
            if report.symbol in flow.lots:
                trades.copied(report)

        self.drop_copy.on_report = copy
        exec_ids = Recent()
        traders = [
            Trader(line, Blotter(exec_ids), flow, trades, result, plan.seed) for line in self.lines
        ]
        return Auditor(traders, self.drop_copy, self.depth, trades, flow.lots, plan), flow

    async def watch(self, work: Coroutine[Any, Any, None], auditor: Auditor) -> None:
        """Keeps the connections up until the work is done or something is wrong."""
        keepers = [line.keep_up() for line in (*self.lines, self.drop_copy)]
        keepers.append(self.depth.follow(auditor.trades, auditor.lots))
        tasks = [asyncio.create_task(each) for each in (work, *keepers)]
        try:
            done: set[asyncio.Task[None]] = set()
            while not done and not self.result.mismatches:
                done, _ = await asyncio.wait(tasks, timeout=RETRY_S)
            for task in done:
                task.result()
        except (Mismatch, ConnectionError) as error:
            self.result.mismatches.append(str(error))
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
            del self.result.mismatches[1:]  # the rest follow from the first

    async def trade(self, auditor: Auditor, flow: Flow, progress: Progress) -> None:
        plan, started, dice = self.plan, monotonic(), Random(self.plan.seed)
        while (left := started + plan.seconds - monotonic()) > 0:
            await self.operator.read_clock(flow)
            seconds = min(left, plan.audit_every_s)
            until, rate = monotonic() + seconds, plan.rate / plan.clients
            try:
                await asyncio.gather(
                    self.operator.move_prices(flow, dice, seconds),
                    *(trader.trade(until, rate) for trader in auditor.traders),
                )
            finally:
                self.result.seconds = monotonic() - started
            await self._audit(auditor)
            await self._note_memory()
            progress(self.result)
        for line in self.lines:
            line.client.cancel_all()
        await self._audit(auditor, all_cancelled=True)

    async def _audit(self, auditor: Auditor, all_cancelled: bool = False) -> None:
        patience_s = 2 * self.plan.patience_s  # a lost connection has a better story to tell
        try:
            await asyncio.wait_for(auditor.audit(all_cancelled), patience_s)
        except TimeoutError:
            raise Mismatch(f"an audit could not be finished in {patience_s:g} seconds") from None
        self.result.counts["audits"] += 1

    async def _note_memory(self) -> None:
        memory, orders = self._weigh() or await self.operator.memory(), self.result.counts["orders"]
        if not memory:
            return
        self.result.memory = memory
        session, first_memory, first_orders = self._baseline
        if session != self.depth.picture.session:
            self._baseline = (self.depth.picture.session, memory, orders)
        elif orders > first_orders:
            self.result.bytes_per_order = (memory - first_memory) / (orders - first_orders)

    def _choose_symbols(self) -> dict[str, int]:
        """With their round lots. Nobody else may trade them, or the books could not agree."""
        picture = self.depth.picture
        busy = {entry.symbol for entry in picture.book.orders.values()}
        idle = [symbol for symbol in picture.lots if symbol not in busy]
        symbols = self.plan.symbols or (SYMBOLS if self.plan.token else idle[: len(SYMBOLS)])
        if not symbols:
            raise InputError(
                "every symbol has orders; with the operator token a soak lists its own"
            )
        for symbol in symbols:
            if symbol not in idle:
                problem = "has someone else's orders" if symbol in busy else "is not listed"
                raise InputError(f"{symbol} {problem}")
        return {symbol: picture.lots[symbol] for symbol in symbols}
