"""One login's orders on one port: what is remembered of them, whoever is or is not listening."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mypy_extensions import i64

from psx_server.gateway.client_ids import ClientIds
from psx_server.market.codes import Refused
from psx_server.market.commands import Change, Command, Pair, Replace, Requote
from psx_server.market.events import OrderListener, Trade
from psx_server.market.order import Order

if TYPE_CHECKING:
    from psx_server.gateway.gateway import Gateway


class Desk(OrderListener):
    """Keeps the books on each event, then hands it to `reporter` to be put into words."""

    def __init__(self, gateway: Gateway, port: str, name: str) -> None:
        self.gateway = gateway
        self.port = port
        self.name = name
        self.participant = gateway.market.join(name, self)
        self.ids = ClientIds()
        # Silent while the journal is re-run: the reports are in the journal already.
        self.reporter = OrderListener()

    def claim(self, command: Command) -> None:
        """Spends a command's ID on receipt, so that the very next message can name it."""
        if isinstance(command, Change):
            if command.client_id:
                self.ids.add(command.client_id, command.order.id)
        elif isinstance(command, Pair):
            for order in command.orders():
                self.gateway.ledger.add(order)
                if not order.terms.quote:
                    self.ids.add(order.client_id, order.id)
        else:
            self.gateway.ledger.add(command.order)
            self.ids.add(command.order.client_id, command.order.id)

    def recall(self, order_id: i64, client_id: bytes) -> Order:
        gateway = self.gateway
        return gateway.ledger.recall(
            order_id, self.participant, client_id, gateway.market.directory
        )

    def accepted(self, order: Order) -> None:
        self.gateway.witness(1, order, order.price)
        self.reporter.accepted(order)

    def rejected(self, order: Order, refused: Refused) -> None:
        self.gateway.witness(2, order, 0)
        self.reporter.rejected(order, refused)
        self.gateway.ledger.close(order)

    def filled(self, order: Order, trade: Trade) -> None:
        self.gateway.witness(3, order, trade.price)
        self.reporter.filled(order, trade)
        if not order.leaves:
            self.gateway.ledger.close(order)

    def cancelled(self, order: Order, shares: i64, cause: i64, change: Change | None) -> None:
        self.gateway.witness(4, order, shares)
        self.reporter.cancelled(order, shares, cause, change)
        self.gateway.ledger.close(order)

    def replaced(self, order: Order, change: Replace) -> None:
        self.gateway.witness(5, order, order.price)
        self.reporter.replaced(order, change)
        order.client_id = change.client_id or order.client_id

    def restated(self, order: Order, shares_lost: i64, cause: i64) -> None:
        self.gateway.witness(6, order, order.price)
        self.reporter.restated(order, shares_lost, cause)

    def change_refused(self, change: Change, refused: Refused) -> None:
        self.gateway.witness(7, change.order, 0)
        self.reporter.change_refused(change, refused)

    def quoted(self, quote: Requote, refused: Refused | None) -> None:
        self.reporter.quoted(quote, refused)
