"""Pro rata, with 40% guaranteed to the displayed order that set the price."""

from typing import Final

from mypy_extensions import i64

from psx_server.market.allocation.algorithm import Allotment, Reason
from psx_server.market.allocation.pro_rata import DISPLAYED_LOTS, ProRata
from psx_server.market.ladder import Ladder, Level
from psx_server.market.queue import Interest

GUARANTEED_PERCENT: Final = 40


class PriceSetting(ProRata):
    def __init__(self, lot: i64, seed: i64) -> None:
        super().__init__(lot, seed)
        # For each side, the time of the latest candidate to trade. Earlier ones no longer count.
        self._bid_traded: i64 = 0
        self._ask_traded: i64 = 0

    def rested(self, interest: Interest, ladder: Ladder) -> None:
        level = interest.level
        if interest.tier != DISPLAYED_LOTS or level.front.total != interest.shares:
            return
        at: i64 = len(ladder.levels) - 1
        while not ladder.levels[at].front.total:
            at -= 1
        if ladder.levels[at] is level:
            level.setter = interest

    def share(self, level: Level, tier: i64, quantity: i64, out: list[Allotment]) -> None:
        setter = level.setter
        if tier != DISPLAYED_LOTS or setter is None or not self.is_candidate(setter):
            super().share(level, tier, quantity, out)
            return
        guarantee = min(quantity * GUARANTEED_PERCENT // 100, setter.shares)
        plain: list[Allotment] = []
        self.prorate(level.front, quantity, None, plain)
        for allotment in plain:
            if allotment.interest is setter and allotment.shares > guarantee:
                out += plain
                return
        if guarantee:
            out.append(Allotment(setter, guarantee, Reason.GUARANTEE, quantity))
        self.prorate(level.front, quantity - guarantee, setter, out)

    def is_candidate(self, interest: Interest) -> bool:
        return (
            interest is interest.level.setter
            and interest.queued
            and interest.tier == DISPLAYED_LOTS
            and interest.stamp >= (self._bid_traded if interest.order.buy else self._ask_traded)
        )

    def traded(self, interest: Interest) -> None:
        if not self.is_candidate(interest):
            return
        if interest.order.buy:
            self._bid_traded = interest.stamp
        else:
            self._ask_traded = interest.stamp

    def memory(self) -> list[int]:
        return [self._bid_traded, self._ask_traded]

    def recall(self, memory: list[int]) -> None:
        self._bid_traded, self._ask_traded = memory[0], memory[1]
