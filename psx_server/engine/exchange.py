"""All the state that the journal restores, and the two ways in which it changes."""

from __future__ import annotations

from typing import Any, Final

from mypy_extensions import i64

from psx_server.feeds.depth import DepthFeed
from psx_server.gateway.gateway import Gateway
from psx_server.journal.history import History
from psx_server.market.commands import (
    Cancel,
    Change,
    Command,
    Cross,
    Enter,
    Pair,
    Requote,
    load_change,
    save_change,
)
from psx_server.market.market import Market
from psx_server.market.operations import Operation
from psx_server.market.order import Order
from psx_server.market.terms import terms_from

DEPTH: Final = "depth"


class Row:
    """What a command in the journal opens with."""

    ENTER: Final = 0
    CHANGE: Final = 1
    OPERATION: Final = 2
    QUOTE: Final = 3
    CROSS: Final = 4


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
        if isinstance(command, Enter):
            return _order_row(order)
        if isinstance(command, Cancel):
            return (Row.CHANGE, order.id, owner, command.client_id, command.previous_id)
        if isinstance(command, Change):
            return [Row.CHANGE, order.id, owner, *save_change(command)]
        assert isinstance(command, Pair)
        kind = Row.CROSS if isinstance(command, Cross) else Row.QUOTE
        return (kind, [_order_row(each) for each in command.orders()], owner)

    def run_again(self, row: list[Any]) -> None:
        desk = self.gateway.desks[row[2]]
        command: Command
        if row[0] == Row.ENTER:
            command = Enter(self._order_from(row))
        elif row[0] == Row.CHANGE:
            command = load_change(desk.recall(row[1], row[4]), row[3:])
        elif row[0] == Row.CROSS:
            command = Cross(self._order_from(row[1][0]), self._order_from(row[1][1]))
        else:
            orders = [self._order_from(each) for each in row[1]]
            command = Requote(orders[0], orders[1] if len(orders) == 2 else None)
        desk.claim(command)
        self.market.execute(command)

    def _order_from(self, row: list[Any]) -> Order:
        owner = self.market.participants[row[2]]
        listing = self.market.directory.instruments[row[3]].listing
        order = Order(row[1], owner, listing, row[4], row[5], row[6], row[7], terms_from(row[8]))
        order.account = row[9]
        return order


def _order_row(order: Order) -> Any:
    return (
        Row.ENTER,
        order.id,
        order.owner.number,
        order.listing.number,
        order.client_id,
        order.side,
        order.quantity,
        order.limit,
        order.terms.row,
        order.account,
    )
