"""What all logins share: the ledger, the desks, and the streams that their messages go to."""

from __future__ import annotations

from typing import Any, Final

from mypy_extensions import i64

from psx_protocol.fix.timestamps import Clock
from psx_protocol.stream import Stream
from psx_server.gateway.client_ids import ClientIds
from psx_server.gateway.desk import Desk
from psx_server.gateway.fix.notices import Notices
from psx_server.gateway.ledger import Ledger
from psx_server.market.commands import Command
from psx_server.market.market import Market
from psx_server.market.order import Order

_DIGEST_MASK: Final = (1 << 40) - 1
_DIGEST_PRIME: Final = 1_000_003


class Dispatcher:
    """How commands reach the market."""

    def submit(self, command: Command) -> None:
        """Queues a command for its symbol's task."""
        raise NotImplementedError

    def settle(self) -> None:
        """Runs every queued command now."""
        raise NotImplementedError

    def operate(self, operation: Any) -> Any:
        """Settles, then applies an operation. One that raises Refused leaves no trace."""
        raise NotImplementedError


class Gateway:
    def __init__(self, market: Market) -> None:
        self.market: Final = market
        self.ledger = Ledger()
        # By participant number, and by the name of the stream that each reports on.
        self.desks: list[Desk] = []
        self.desk_of: dict[str, Desk] = {}
        self.streams: dict[str, Stream] = {}
        self.changed: list[Stream] = []
        # SendingTime is the real time; TransactTime is the market's, which an operator can move.
        self.clock: Final = Clock()
        self._market_clock: Final = Clock()
        self.notices = market.directory.options.listener = Notices()
        self.report_count: i64 = 0
        self.digest: i64 = 0

    def stream(self, name: str) -> Stream:
        if name not in self.streams:
            self.streams[name] = Stream(name, self.changed)
        return self.streams[name]

    def desk(self, port: str, name: str) -> Desk:
        key = stream_name(port, name)
        if key not in self.desk_of:
            self.desk_of[key] = Desk(self, port, name)
            self.desks.append(self.desk_of[key])
        return self.desk_of[key]

    def market_time(self) -> bytes:
        self._market_clock.now = self.market.context.now
        return self._market_clock.text()

    def witness(self, event: i64, order: Order, figure: i64) -> None:
        """Folds an event into a digest, by which a re-run proves that it came out the same."""
        digest = (self.digest * _DIGEST_PRIME + order.id * 8 + event) & _DIGEST_MASK
        digest = (digest * _DIGEST_PRIME + order.leaves) & _DIGEST_MASK
        self.digest = (digest * _DIGEST_PRIME + figure) & _DIGEST_MASK

    def forget_day(self) -> None:
        self.ledger = Ledger(self.ledger.next_id)
        for desk in self.desks:
            desk.ids = ClientIds()
            for order in desk.participant.orders:
                self.ledger.add(order)


def stream_name(port: str, login: str) -> str:
    return f"{port}:{login}"
