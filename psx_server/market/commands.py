"""What a participant can ask of the market. The rarer commands are in operations.py."""

from mypy_extensions import i64, mypyc_attr

from psx_server.market.order import Order
from psx_server.market.terms import Terms


@mypyc_attr(acyclic=True)
class Command:
    def __init__(self, order: Order) -> None:
        self.order = order


@mypyc_attr(acyclic=True)
class Enter(Command):
    pass


@mypyc_attr(acyclic=True)
class Change(Command):
    """`previous_id` is the name that the sender believes the order has; empty takes any."""

    def __init__(self, order: Order, client_id: bytes, previous_id: bytes) -> None:
        self.order = order
        self.client_id = client_id
        self.previous_id = previous_id


@mypyc_attr(acyclic=True)
class Cancel(Change):
    pass


@mypyc_attr(acyclic=True)
class Replace(Change):
    """`quantity` includes the shares already filled."""

    def __init__(
        self,
        order: Order,
        client_id: bytes,
        previous_id: bytes,
        quantity: i64,
        limit: i64,
        terms: Terms,
    ) -> None:
        self.order = order
        self.client_id = client_id
        self.previous_id = previous_id
        self.quantity = quantity
        self.limit = limit
        self.terms = terms
