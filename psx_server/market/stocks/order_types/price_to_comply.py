"""The plain limit order. One that would lock an away quote is ranked there and shown behind it."""

from psx_server.market.stocks.order_types.order_type import OrderType
from psx_server.market.terms import Terms


class PriceToComply(OrderType):
    def matches(self, terms: Terms) -> bool:
        return True
