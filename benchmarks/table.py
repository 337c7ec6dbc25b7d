"""Results, and the table that they are printed in."""

from statistics import median
from typing import NamedTuple

from rich import box
from rich.console import Console
from rich.table import Table

ROUNDS = 3


class Missing(Exception):
    """A peer is not installed. The text is the command that installs it."""


class Row(NamedTuple):
    """A target applies to the ratio, or where there is no peer to our own figure."""

    measure: str
    unit: str
    ours: float
    beside: str = ""
    peer: float | None = None
    at_least: float | None = None
    at_most: float | None = None

    def cells(self):
        figure = self.ours if self.peer is None else self.ours / self.peer
        unit = f" {self.unit}" if self.peer is None else "x"
        target = met = ""
        if self.at_least is not None:
            target, met = f">= {self.at_least:g}{unit}", _yes(figure >= self.at_least)
        elif self.at_most is not None:
            target, met = f"<= {self.at_most:g}{unit}", _yes(figure <= self.at_most)
        peer = "" if self.peer is None else self._amount(self.peer)
        ratio = "" if self.peer is None else f"{figure:.2f}x"
        return self.measure, self._amount(self.ours), self.beside, peer, ratio, target, met

    def _amount(self, value):
        return f"{value:,.{0 if value >= 100 else 1}f} {self.unit}"


def in_turns(*runs, rounds=ROUNDS):
    """The median of each. They take turns, so that a noisy moment does not favour one."""
    results = [[run() for run in runs] for _ in range(rounds)]
    return [median(each) for each in zip(*results, strict=True)]


def print_table(rows):
    table = Table("Measure", "Ours", "Beside", "Peer", "Ratio", "Target", "Met", box=box.MARKDOWN)
    for row in rows:
        table.add_row(*row.cells())
    Console(width=200, highlight=False).print(table)


def _yes(met):
    return "yes" if met else "NO"
