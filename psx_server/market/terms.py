"""An order's instructions: everything but its side, size and price."""

from __future__ import annotations

from typing import Any, Final

from mypy_extensions import i64

from psx_server.market.codes import Display, Peg, Tif


class Terms:
    """Never changed once made, so that orders can share one."""

    def __init__(
        self,
        tif: i64 = Tif.MARKET_HOURS,
        display: i64 = Display.COMPLY,
        market: bool = False,
        max_floor: i64 = 0,
        minimum: i64 = 0,
        post_only: bool = False,
        sweep: bool = False,
        peg: i64 = Peg.NONE,
        offset: i64 = 0,
        expires: i64 = 0,
        route: str = "",
        quote: bool = False,
        origin: i64 = 0,
        auction: i64 = 0,
        inverted: bool = False,
        no_worse_than: i64 = 0,
        surrender: bool = False,
    ) -> None:
        if display == Display.MIDPOINT or display == Display.MIDPOINT_POST_ONLY:
            peg = peg or Peg.MIDPOINT
        self.tif = tif
        self.display = display
        self.market = market
        self.max_floor = max_floor
        self.minimum = minimum
        self.post_only = post_only or display in (Display.POST_ONLY, Display.MIDPOINT_POST_ONLY)
        self.sweep = sweep
        self.peg = peg
        self.offset = offset
        self.expires = expires
        self.route = route
        self.routed = bool(route)
        self.quote = quote
        # For options: the auction that it responds to; whether its sender has the strategy the
        # other way round; and an initiating order's own terms.
        self.origin = origin
        self.auction = auction
        self.inverted = inverted
        self.no_worse_than = no_worse_than
        self.surrender = surrender
        self.hidden = display == Display.HIDDEN or minimum > 0 or peg != Peg.NONE
        self.attributed = display == Display.ATTRIBUTED
        self.immediate = market or tif == Tif.IOC or tif == Tif.FOK
        # Which order type these terms make; found when first needed.
        self.order_type: i64 = -1
        row: list[Any] = [tif, display, market, max_floor, minimum, post_only, sweep, peg]
        row += [offset, expires, route, quote, origin, auction, inverted, no_worse_than, surrender]
        while len(row) > 2 and not row[-1]:
            row.pop()
        # The arguments that make these terms again, as the journal stores them.
        self.row: tuple[Any, ...] = tuple(row)

    def for_option(
        self, origin: i64, auction: i64, inverted: bool, no_worse_than: i64, surrender: bool
    ) -> Terms:
        row: list[Any] = [self.tif, self.display, self.market, self.max_floor, self.minimum]
        row += [self.post_only, self.sweep, self.peg, self.offset, self.expires, self.route]
        row += [self.quote, origin, auction, inverted, no_worse_than, surrender]
        return Terms(*row)

    def is_plain(self) -> bool:
        return len(self.row) == 2 and self.display == Display.COMPLY

    def is_midpoint_display(self) -> bool:
        return self.display == Display.MIDPOINT or self.display == Display.MIDPOINT_POST_ONLY

    def ranks_like(self, other: Terms) -> bool:
        """Whether the two differ in nothing but the sweep flag, which lasts for one entry."""
        return self is other or (
            self.tif == other.tif
            and self.display == other.display
            and self.market == other.market
            and self.max_floor == other.max_floor
            and self.minimum == other.minimum
            and self.post_only == other.post_only
            and self.peg == other.peg
            and self.offset == other.offset
            and self.expires == other.expires
            and self.route == other.route
        )


_PLAIN: Final = [Terms(tif) for tif in range(Tif.TILL_TIME)]
_MOST_SHARED: Final = 4096
_shared: Final[dict[Any, Terms]] = {}


def plain_terms(tif: i64) -> Terms:
    return _PLAIN[tif]


def shared(terms: Terms) -> Terms:
    """Equal terms become one object, which saves a resting order half its memory."""
    if len(_shared) >= _MOST_SHARED:
        _shared.clear()
    return _shared.setdefault(terms.row, terms)


def terms_from(row: Any) -> Terms:
    if len(row) == 2 and row[1] == Display.COMPLY:
        return plain_terms(row[0])
    return _shared.get(tuple(row)) or shared(Terms(*row))
