"""Why an order got its shares, in words."""

from psx_server.market.allocation.algorithm import Allotment, Reason
from psx_server.market.allocation.price_setting import GUARANTEED_PERCENT
from psx_server.market.ladder import DISPLAY_ONLY
from psx_server.market.options.allocation import MAKERS

_PRO_RATA_TIERS = (
    "displayed round lots",
    "displayed odd lots",
    "non-displayed round lots",
    "minimum quantity orders",
    "non-displayed odd lots",
)
_TIERS: dict[str, tuple[str, ...]] = {
    "price_time": ("displayed", "non-displayed"),
    "pro_rata": _PRO_RATA_TIERS,
    "price_setting": _PRO_RATA_TIERS,
    "pro_rata_2010": _PRO_RATA_TIERS,
    "phlx": ("customers", "Phlx market makers", "everyone else"),
}
_TURNS = {
    Reason.TIME: "Next in time",
    Reason.SIZE: "Next by size, largest first",
    Reason.MINIMUM: "Next by minimum, smallest first",
}


def tier_name(algorithm: str, tier: int) -> str:
    names = _TIERS.get(algorithm, ())
    if 0 <= tier < len(names):
        return names[tier]
    return "displayed only" if names and tier == DISPLAY_ONLY else f"tier {tier + 1}"


def explain(allotment: Allotment, lot: int) -> str:
    """One sentence, with the arithmetic. `lot` is the symbol's round lot."""
    if allotment.reason == Reason.GUARANTEE:
        return _guarantee(allotment)
    if allotment.reason in (Reason.PRO_RATA, Reason.DRAW) and allotment.total:
        return _pro_rata(allotment, lot)
    shares, size, offered = allotment.shares, allotment.size, allotment.offered
    taken = f"{shares:,} of its {size:,}" if shares < size else f"all its {size:,}"
    turn = _TURNS.get(allotment.reason, "By the symbol's algorithm")
    return f"{turn}: {taken}, with {offered:,} left to fill."


def _guarantee(allotment: Allotment) -> str:
    scaled = allotment.offered * GUARANTEED_PERCENT
    text = f"It set the price, so it is guaranteed {GUARANTEED_PERCENT}% of {allotment.offered:,}"
    text += f" = {_quotient(scaled, 100)}"
    if allotment.shares < scaled // 100:
        return f"{text}, capped at its size of {allotment.shares:,}."
    return f"{text}, rounded down to {allotment.shares:,}." if scaled % 100 else f"{text}."


def _pro_rata(allotment: Allotment, lot: int) -> str:
    size, total, offered = allotment.size, allotment.total, allotment.offered
    if offered >= total:
        return f"Pro rata: {offered:,} is enough for all {total:,}, so it gets all its {size:,}."
    part = allotment.shares - allotment.leftover
    text = f"Pro rata: {size:,} / {total:,} x {offered:,} = {_quotient(size * offered, total)}"
    if part * total != size * offered:
        text += f", rounded down to {part:,}" + (f" in lots of {lot:,}" if lot > 1 else "")
    if allotment.leftover:
        how = _leftover_rule(allotment)
        text += f", plus {allotment.leftover:,} of the leftover ({how}), makes {allotment.shares:,}"
    return f"{text}."


def _leftover_rule(allotment: Allotment) -> str:
    listing = allotment.interest.order.listing
    if listing.locate:
        return "drawn by lot" if allotment.reason == Reason.DRAW else "largest first"
    return "by the day's rotation" if allotment.tier == MAKERS and not listing.legs else "by time"


def _quotient(dividend: int, divisor: int) -> str:
    """Cut, not rounded, so that 99.99 never reads as a whole lot."""
    whole, rest = divmod(dividend, divisor)
    return f"{whole:,}.{rest * 10 // divisor}" if rest else f"{whole:,}"
