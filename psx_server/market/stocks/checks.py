"""Which instructions an order in a stock may carry, and when."""

from mypy_extensions import i64

from psx_protocol.prices import format_price
from psx_server.market.codes import Display, Peg, Phase, Refusal, Refused, Tif
from psx_server.market.context import Context
from psx_server.market.listing import Listing
from psx_server.market.terms import Terms


def check_open(listing: Listing, context: Context) -> None:
    if context.phase == Phase.BEFORE_OPEN or context.phase == Phase.CLOSED:
        raise Refused("the exchange is closed", Refusal.CLOSED)
    if listing.halted:
        raise Refused(f"trading in {listing.name} is halted", Refusal.HALTED)


def check_price(listing: Listing, limit: i64, terms: Terms) -> None:
    if not limit and not terms.market and terms.peg == Peg.NONE:
        raise Refused("a limit order needs a price", Refusal.BAD_PRICE)
    tick = listing.tick_at(limit)
    if limit % tick:
        price = format_price(limit - listing.bias)
        problem = f"the price {price} is not a multiple of {format_price(tick)}"
        raise Refused(f"{problem}, the tick of {listing.name}", Refusal.BAD_PRICE)


def check_lifetime(terms: Terms, context: Context) -> None:
    if terms.tif == Tif.TILL_TIME and terms.expires <= context.now:
        raise Refused("the expiry time has passed by the exchange's clock")
    if terms.tif == Tif.MARKET_HOURS and context.phase == Phase.POST_MARKET and not terms.market:
        raise Refused("market hours are over; send a system-hours order", Refusal.CLOSED)


def check_display(listing: Listing, terms: Terms) -> None:
    must_show = terms.display in (Display.ATTRIBUTED, Display.COMPLY_POST, Display.MINIMUM_LIFE)
    if terms.hidden and (must_show or terms.max_floor):
        problem = "pegged, hidden and minimum-quantity orders display nothing"
        raise Refused(
            f"{problem}, so they cannot have a reserve or a displayed type", Refusal.BAD_DISPLAY
        )
    if terms.max_floor % listing.lot:
        problem = f"the displayed size must be a multiple of the round lot, {listing.lot}"
        raise Refused(problem, Refusal.BAD_DISPLAY)
    if terms.display == Display.MINIMUM_LIFE and not listing.minimum_life:
        raise Refused(f"{listing.name} does not accept minimum life orders", Refusal.BAD_DISPLAY)
    if terms.offset and terms.peg == Peg.NONE:
        raise Refused("only a pegged order can have a peg offset")


def check_minimum(listing: Listing, terms: Terms, quantity: i64) -> None:
    if terms.minimum and not listing.lot <= terms.minimum <= quantity:
        problem = (
            f"the minimum quantity must be from a round lot, {listing.lot}, to the order's size"
        )
        raise Refused(problem, Refusal.BAD_MINIMUM)
