"""All the state that the journal restores, and the two ways in which it changes."""

from __future__ import annotations

from typing import Any, Final

from mypy_extensions import i64

from psx_server.feeds.depth import DepthFeed
from psx_server.gateway.gateway import Gateway
from psx_server.journal.history import History
from psx_server.market.commands import Change, Command, Enter, Replace
from psx_server.market.market import Market
from psx_server.market.operations import Operation
from psx_server.market.order import Order
from psx_server.market.snapshot import load_change
from psx_server.market.terms import terms_from

DEPTH: Final = "depth"


class Row:
    """What a command in the journal opens with."""

    ENTER: Final = 0
    CHANGE: Final = 1
    OPERATION: Final = 2


class Exchange:
    def __init__(self) -> None:
        self.market = Market()
        self.gateway = Gateway(self.market)
        self.depth = DepthFeed(self.gateway.stream(DEPTH), self.market.context)
        self.market.context.depth = self.depth
        self.history = History()
        # By stream: the protocol version of each session, and the date of its last logon.
        self.sessions: dict[str, tuple[str, str]] = {}
        # What the config file said last time, to tell its changes from the operator's.
        self.configured: dict[str, Any] = {}
        self.clock_offset: i64 = 0

    def operate(self, operation: Any) -> Any:
        return operation.apply(self.market if isinstance(operation, Operation) else self)

    def row_of(self, command: Command) -> Any:
        order = command.order
        owner = order.owner.number
        if isinstance(command, Replace):
            head = (Row.CHANGE, order.id, owner, command.client_id, command.previous_id)
            return (*head, command.quantity, command.limit, command.terms.row)
        if isinstance(command, Change):
            return (Row.CHANGE, order.id, owner, command.client_id, command.previous_id)
        return (
            Row.ENTER,
            order.id,
            owner,
            order.listing.number,
            order.client_id,
            order.side,
            order.quantity,
            order.limit,
            order.terms.row,
            order.account,
        )

    def run_again(self, row: list[Any]) -> None:
        desk = self.gateway.desks[row[2]]
        command: Command
        if row[0] == Row.ENTER:
            listing = self.market.directory.instruments[row[3]].listing
            terms = terms_from(row[8])
            order = Order(row[1], desk.participant, listing, row[4], row[5], row[6], row[7], terms)
            order.account = row[9]
            command = Enter(order)
        else:
            command = load_change(desk.recall(row[1], row[4]), row[3:])
        desk.claim(command)
        self.market.execute(command)
