"""What a simulated trader can do in one stock. Prices are in units of $0.0001."""

from typing import NamedTuple

from psx_server.market.terms import Terms

MAKERS = ("SIMA", "SIMB")
PROVIDERS = ("SIMC", "SIMD", "SIME")
TAKERS = ("SIMF", "SIMG")
TRADERS = MAKERS + PROVIDERS + TAKERS


class Place(NamedTuple):
    number: int
    trader: str
    buy: bool
    shares: int
    price: int
    terms: Terms


class Pull(NamedTuple):
    """Cancels an order, unless it has filled by now."""

    order: Place


class Prices(NamedTuple):
    bid: int
    bid_size: int
    ask: int
    ask_size: int


class MakerQuote(NamedTuple):
    trader: str
    prices: Prices


class VenueQuote(NamedTuple):
    venue: str
    prices: Prices


class Sale(NamedTuple):
    """A trade on the listing market."""

    price: int


Action = Place | Pull | MakerQuote | VenueQuote | Sale
