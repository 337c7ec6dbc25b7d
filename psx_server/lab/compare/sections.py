"""A comparison as tables, which the terminal and the HTML report both show."""

from typing import NamedTuple

from psx_server.lab.compare.trials import Comparison

_MEASURES = (
    ("displayed_size", "Displayed size at the best price, shares", "{:,.0f}"),
    ("quoted_spread", "Quoted spread", "${:,.4f}"),
    ("time_at_nbbo", "Time at the NBBO", "{:.1%}"),
    ("market_share", "Market share", "{:.1%}"),
    ("volume", "Volume, shares", "{:,}"),
    ("executions", "Executions", "{:,}"),
    ("mean_execution_size", "Mean execution size, shares", "{:,.1f}"),
    ("mean_order_size", "Mean order size, shares", "{:,.1f}"),
)
_FILL_RATES = (
    ("fill_rate_by_size", "Fill rate by displayed size"),
    ("fill_rate_by_place", "Fill rate by place in the queue on arrival"),
)


class Line(NamedTuple):
    label: str
    values: list[float | None]
    """One for each algorithm."""
    style: str

    def cells(self) -> list[str]:
        return ["-" if value is None else self.style.format(value) for value in self.values]


class Section(NamedTuple):
    title: str
    lines: list[Line]


def sections(comparison: Comparison) -> list[Section]:
    """The measures, then the fill rates. A line that the flow cannot support is left out."""
    reports = list(comparison.algorithms.values())
    lines = [Line(label, [each[key] for each in reports], style) for key, label, style in _MEASURES]
    found = [_supported("Measures", lines)]
    for key, title in _FILL_RATES:
        rows = zip(*(each[key] for each in reports), strict=True)
        lines = [
            Line(row[0]["group"], [each["fill_rate"] for each in row], "{:.1%}") for row in rows
        ]
        found.append(_supported(title, lines))
    return found


def hints(comparison: Comparison) -> list[str]:
    """For the algorithms that the filing has a hint for, if the flow supports one."""
    return [
        f"Under {name}. {report['hint']}"
        for name, report in comparison.algorithms.items()
        if name in ("price_time", "price_setting") and report["time_at_nbbo"] is not None
    ]


def _supported(title: str, lines: list[Line]) -> Section:
    return Section(title, [line for line in lines if any(each is not None for each in line.values)])
