"""Writing a strategy's legs, for which only FIX 4.4 has fields."""

from librt.strings import BytesWriter
from mypy_extensions import i64

from psx_protocol.fix.tags import Tag
from psx_protocol.fix.wire import put, put_number, put_price
from psx_server.market.events import Trade
from psx_server.market.listing import Listing


def put_legs(out: BytesWriter, listing: Listing, sign: i64, trade: Trade | None) -> None:
    """LegSide is what a buyer does in that leg; a `sign` of -1 turns the strategy round."""
    if not listing.legs:
        return
    put_number(out, Tag.NO_LEGS, len(listing.legs))
    for at, (symbol, ratio) in enumerate(listing.legs):
        put(out, Tag.LEG_SYMBOL, symbol)
        put_number(out, Tag.LEG_RATIO_QTY, abs(ratio))
        put_number(out, Tag.LEG_SIDE, 1 if ratio * sign > 0 else 2)
        if trade is not None and trade.legs is not None:
            put_number(out, Tag.LEG_QTY, abs(ratio) * trade.shares)
            put_price(out, Tag.LEG_LAST_PX, trade.legs[at][2])
