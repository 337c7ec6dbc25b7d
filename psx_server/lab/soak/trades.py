"""Each trade as three witnesses tell it: its owners' reports, the drop copy and the depth feed."""

from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from psx_protocol import ItchMessage, Report, format_price, parse_price
from psx_server.lab.soak.plan import Mismatch, Result
from psx_server.lab.soak.recent import Recent

_DAYS_REMEMBERED = 100


class Print(NamedTuple):
    symbol: str
    shares: int
    price: int

    def __str__(self) -> str:
        return f"{self.shares} {self.symbol} at {format_price(self.price)}"


class Fill(NamedTuple):
    order_id: str
    client_id: str
    filled: int
    leaves: int
    venue: str


@dataclass(slots=True)
class Trade:
    terms: Print | None = None
    """As its fills give them."""
    reported: dict[str, Fill] = field(default_factory=dict)
    """By side, B or S."""
    copied: dict[str, Fill] = field(default_factory=dict)
    printed: Print | None = None

    @property
    def routed(self) -> bool:
        return any(fill.venue for fill in (*self.reported.values(), *self.copied.values()))


class Trades:
    """A trade is forgotten once all have told it alike, so one told again is left over."""

    def __init__(self, result: Result) -> None:
        self.last_filled = 0
        self._counts = result.counts
        self._open: defaultdict[int, Trade] = defaultdict(Trade)
        self._copies = Recent()
        self._last_print = 0
        self._blind_after: int | None = None
        self._unprintable: deque[range] = deque(maxlen=_DAYS_REMEMBERED)

    def reported(self, report: Report) -> None:
        self._fill(report, copy=False)

    def copied(self, report: Report) -> None:
        if self._copies.repeats(report[17]):
            raise Mismatch(f"fill {report[17]} came twice")
        self._fill(report, copy=True)

    def printed(self, message: ItchMessage) -> None:
        """A repriced reserve order's trade can come in two parts, displayed and then hidden."""
        if message.match < self._last_print:
            raise Mismatch(f"trade {message.match} follows trade {self._last_print}")
        if self._blind_after is not None:
            self._unprintable.append(range(self._blind_after + 1, message.match))
            self._blind_after = None
        self._last_print = message.match
        trade = self._open[message.match]
        part = Print(message.symbol, message.shares, message.price)
        if trade.printed is not None:
            if message.kind != "P" or trade.printed._replace(shares=part.shares) != part:
                raise Mismatch(f"trade {message.match} came twice")
            part = part._replace(shares=trade.printed.shares + part.shares)
        trade.printed = part
        self._close_if_whole(message.match)

    def miss_end_of_day(self) -> None:
        """The feed was cut off when the day ended, and an earlier day cannot be asked for."""
        self._blind_after = self._last_print

    def differences(self, caught_up_to: int) -> Iterator[str]:
        """The feed must have caught up with trade `caught_up_to`."""
        if self._blind_after is not None and caught_up_to > self._blind_after:
            self._unprintable.append(range(self._blind_after + 1, caught_up_to + 1))
            self._blind_after = caught_up_to
        for match in list(self._open):
            self._close_if_whole(match)
        for match, trade in self._open.items():
            yield f"trade {match}, {trade.terms or trade.printed}, {self._fault(match)}"

    def _fill(self, report: Report, copy: bool) -> None:
        match, side = int(report[17][:-1]), report[17][-1]
        terms = Print(report.symbol, report.shares, parse_price(report[31]))
        trade = self._open[match]
        if trade.terms not in (None, terms):
            raise Mismatch(f"trade {match} is {trade.terms} by one fill, and {terms} by another")
        trade.terms, self.last_filled = terms, max(match, self.last_filled)
        fill = Fill(report[37], report.client_id, report.filled, report.leaves, report.get(30))
        (trade.copied if copy else trade.reported)[side] = fill
        if trade.copied.get(side, fill) != trade.reported.get(side, fill):
            both = f"{trade.copied[side]} on the drop copy, and {trade.reported[side]} to its owner"
            raise Mismatch(f"fill {report[17]} is {both}")
        self._close_if_whole(match)

    def _fault(self, match: int) -> str:
        trade = self._open[match]
        sides = 1 if trade.routed else 2
        if len(trade.reported) < sides:
            return "is missing from the order reports"
        if len(trade.copied) < sides:
            return "is missing from the drop copy"
        if trade.routed and trade.printed is not None:
            return "was made at another venue, and is on the depth feed"
        if trade.printed is not None:
            return "" if trade.printed == trade.terms else f"is {trade.printed} on the depth feed"
        excused = trade.routed or any(match in missed for missed in self._unprintable)
        return "" if excused else "is missing from the depth feed"

    def _close_if_whole(self, match: int) -> None:
        if not self._fault(match):
            self._counts["routed fills" if self._open.pop(match).routed else "trades"] += 1
