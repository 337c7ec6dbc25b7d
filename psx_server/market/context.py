"""What every symbol of one market shares."""

from collections.abc import Callable

from mypy_extensions import i64

from psx_server.market.allocation.algorithm import Allotment
from psx_server.market.codes import Phase
from psx_server.market.commands import Command
from psx_server.market.day import Day
from psx_server.market.events import DepthListener, TradeListener
from psx_server.market.timers import Timers


class Context:
    def __init__(self, execute: Callable[[Command], None]) -> None:
        self.now: i64 = 0
        self.day = Day("", 0, 0, 0, 0, 0, 0)
        # The day's midnight again, where compiled code reads it without boxing.
        self.midnight: i64 = 0
        self.phase: i64 = Phase.CLOSED
        self.timers = Timers()
        self.depth = DepthListener()
        self.tapes: list[TradeListener] = []
        # Hands a command that had to wait back to the market.
        self.execute: Callable[[Command], None] = execute
        # While self-trade prevention tells of its work: the trade that it prevented.
        self.self_match: Allotment | None = None
        self.take_fee: i64 = 30
        self.rebate: i64 = 20
        self.seed: i64 = 0
        self.stamps: i64 = 0
        self.matches: i64 = 0

    def set_day(self, day: Day) -> None:
        self.day, self.midnight = day, day.midnight

    def next_stamp(self) -> i64:
        self.stamps += 1
        return self.stamps

    def next_match(self) -> i64:
        self.matches += 1
        return self.matches
