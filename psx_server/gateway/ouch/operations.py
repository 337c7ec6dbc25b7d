"""What an OUCH login changes without the market's hearing of an order."""

from psx_server.gateway.client_ids import NO_ORDER
from psx_server.gateway.desk import Desk
from psx_server.market.market import Market
from psx_server.market.operations import Operation


class SpendToken(Operation, tag="spend_token"):
    """The token of a request that was rejected before any order was made of it."""

    owner: int
    token: str

    def apply(self, market: Market) -> None:
        desk = market.participants[self.owner].listener
        assert isinstance(desk, Desk)
        desk.ids.add(self.token.encode(), NO_ORDER)
