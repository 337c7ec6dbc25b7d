"""One matching task for each stock or option class."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from typing import Final

from mypy_extensions import i64

from psx_server.market.commands import Command

# Waking a task costs as much as running this many commands, so fewer are run on the spot.
_FEWEST_FOR_A_TASK: Final = 16


class Lane:
    def __init__(self) -> None:
        self.inbox: list[Command] = []
        self.task: asyncio.Task[None] | None = None
        self.call: asyncio.Future[None] | None = None


class Lanes:
    """A task is made when its symbol is first busy, and drains its whole inbox at each call."""

    def __init__(self, run: Callable[[list[Command]], None], done: Callable[[], None]) -> None:
        self._run = run
        self._done = done
        self._lanes: list[Lane] = []
        self._ready: list[Lane] = []
        self._awake: i64 = 0

    def submit(self, command: Command) -> None:
        group = command.order.listing.group
        while group >= len(self._lanes):
            self._lanes.append(Lane())
        lane = self._lanes[group]
        if not lane.inbox:
            self._ready.append(lane)
        lane.inbox.append(command)

    def start(self) -> None:
        """Has every inbox drained, and then calls `done`."""
        if self._awake:
            return
        for lane in self._ready:
            if len(lane.inbox) >= _FEWEST_FOR_A_TASK:
                self._wake(lane)
        if not self._awake:
            self._finish()

    def settle(self) -> None:
        for lane in self._ready:
            self._drain(lane)
        self._ready.clear()

    def stop(self) -> None:
        for lane in self._lanes:
            if lane.task is not None:
                lane.task.cancel()

    def _wake(self, lane: Lane) -> None:
        self._awake += 1
        if lane.call is None:
            lane.task = asyncio.create_task(self._work(lane))
        else:
            lane.call.set_result(None)

    async def _work(self, lane: Lane) -> None:
        loop = asyncio.get_running_loop()
        while True:
            call = lane.call = loop.create_future()
            self._drain(lane)
            self._awake -= 1
            if not self._awake:
                self._finish()
            await call

    def _drain(self, lane: Lane) -> None:
        if lane.inbox:
            self._run(lane.inbox)
            lane.inbox.clear()

    def _finish(self) -> None:
        self.settle()
        self._done()
