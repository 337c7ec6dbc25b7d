"""What the market needs from anything that is traded."""

from psx_server.market.book import Book
from psx_server.market.commands import Cancel, Replace
from psx_server.market.nbbo import Nbbo
from psx_server.market.order import Order


class Instrument:
    """`enter` and `replace` raise Refused before they change anything."""

    def __init__(self, book: Book) -> None:
        self.book = book
        self.listing = book.listing
        self.context = book.context
        self.nbbo = Nbbo(book)

    def enter(self, order: Order) -> None:
        raise NotImplementedError

    def replace(self, change: Replace) -> None:
        raise NotImplementedError

    def cancel(self, change: Cancel) -> None:
        raise NotImplementedError

    def withdraw(self, order: Order, cause: int) -> None:
        """Cancels an order that nobody asked to cancel by name. Call `react` afterwards."""
        self.book.cancel(order, cause)

    def react(self) -> None:
        """Lets resting orders follow whatever has changed: a quote, the phase, a halt."""
