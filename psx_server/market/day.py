"""One day's hours."""

from typing import NamedTuple


class Day(NamedTuple):
    """Times are nanoseconds since 1970. On a holiday nothing begins before the day ends."""

    date: str
    midnight: int
    system_opens: int
    market_opens: int
    market_closes: int
    system_closes: int
    ends: int
    business_days: int = 0
    """How many business days there have been, this one included if it is one."""

    def end_of(self, phase: int) -> int:
        ends = (self.system_opens, self.market_opens, self.market_closes, self.system_closes)
        return ends[phase] if phase < len(ends) else self.ends
