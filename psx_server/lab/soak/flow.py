"""The orders that a soak sends: every type, at prices near enough to meet."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from random import Random
from typing import NamedTuple

from psx_protocol import format_price
from psx_server.market.stocks.routing.strategies import STRATEGIES

CENT = 100
HOME = 2_000 * CENT


class OrderType(NamedTuple):
    weight: int
    tags: dict[int, str]
    displayed: bool = True


ORDER_TYPES = {
    "limit": OrderType(12, {}),
    "system hours": OrderType(2, {59: "5"}),
    "good till time": OrderType(1, {59: "6"}),
    "immediate or cancel": OrderType(3, {59: "3"}),
    "fill or kill": OrderType(1, {59: "4"}),
    "market": OrderType(1, {40: "1"}),
    "attributed": OrderType(1, {9140: "A"}),
    "price to comply post": OrderType(1, {9140: "D"}),
    "post-only": OrderType(2, {9140: "P"}),
    "minimum life": OrderType(1, {9140: "T"}),
    "reserve": OrderType(3, {}),
    "sweep": OrderType(1, {18: "f"}),
    "routed": OrderType(3, {}),
    "hidden": OrderType(2, {9140: "N"}, displayed=False),
    "minimum quantity": OrderType(1, {}, displayed=False),
    "midpoint peg": OrderType(1, {40: "P", 18: "M"}, displayed=False),
    "primary peg": OrderType(1, {40: "P", 18: "R"}, displayed=False),
    "market peg": OrderType(1, {40: "P", 18: "P"}, displayed=False),
    "midpoint post-only": OrderType(1, {9140: "W"}, displayed=False),
}


@dataclass(slots=True)
class Ticket:
    """An order as it was asked for. The limit is in $0.0001, and 0 on a market order."""

    type: str
    symbol: str
    side: str
    quantity: int
    limit: int
    tags: dict[int, str]

    @property
    def buy(self) -> bool:
        return self.side == "buy"


class Flow:
    """Each symbol's price wanders near $20. Orders and away quotes gather around it."""

    def __init__(self, lots: dict[str, int], routing: bool) -> None:
        self.lots = lots
        self.prices = dict.fromkeys(lots, HOME)
        self.clock_offset = timedelta()
        """How far the exchange's clock is ahead of ours."""
        self._types = [
            name
            for name, kind in ORDER_TYPES.items()
            for _ in range(kind.weight)
            if routing or name != "routed"
        ]

    def wander(self, dice: Random) -> str:
        """Moves one symbol's price, and names the symbol."""
        symbol = dice.choice(list(self.lots))
        pull = (HOME - self.prices[symbol]) / (100 * CENT)
        self.prices[symbol] += CENT if dice.random() < 0.5 + pull else -CENT
        return symbol

    def limit(self, dice: Random, symbol: str, buy: bool) -> int:
        behind = dice.randint(-3, 8) * CENT
        return self.prices[symbol] + (-behind if buy else behind)

    def size(self, dice: Random, symbol: str) -> int:
        lot = self.lots[symbol]
        return dice.randint(1, 3 * lot) if dice.random() < 0.2 else dice.randint(1, 10) * lot

    def ticket(self, dice: Random) -> Ticket:
        name, symbol = dice.choice(self._types), dice.choice(list(self.lots))
        side = "buy" if dice.random() < 0.5 else dice.choice(("sell", "short", "short_exempt"))
        limit = 0 if name == "market" else self.limit(dice, symbol, side == "buy")
        tags = ORDER_TYPES[name].tags | self._varying_tags(dice, name, self.lots[symbol])
        return Ticket(name, symbol, side, self.size(dice, symbol), limit, tags)

    def away_quote(self, dice: Random, symbol: str) -> dict[str, str | int]:
        price = self.prices[symbol]
        return {
            "bid": format_price(price - dice.randint(1, 4) * CENT),
            "ask": format_price(price + dice.randint(1, 4) * CENT),
            "bid_size": dice.randint(1, 20) * self.lots[symbol],
            "ask_size": dice.randint(1, 20) * self.lots[symbol],
        }

    def _varying_tags(self, dice: Random, name: str, lot: int) -> dict[int, str]:
        if name in ("reserve", "minimum quantity"):
            return {111 if name == "reserve" else 110: str(dice.randint(1, 2) * lot)}
        if name in ("primary peg", "market peg"):
            return {211: dice.choice(("0", "0.01", "-0.01"))}
        if name == "routed":
            return {76: dice.choice(list(STRATEGIES))}
        if name == "good till time":
            end = datetime.now(UTC) + self.clock_offset + timedelta(seconds=dice.uniform(0.1, 2))
            return {126: f"{end:%Y%m%d-%H:%M:%S.%f}"[:-3]}
        return {}
