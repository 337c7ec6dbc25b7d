"""Listing option series and strategies."""

from psx_server.market.market import Market
from psx_server.market.operations import Operation
from psx_server.market.options.series import check_series


class ListSeries(Operation, tag="list_series"):
    root: str
    symbol: str

    def apply(self, market: Market) -> None:
        check_series(self.symbol, self.root)
        family = market.directory.options.family(self.root)
        series = family.series.get(self.symbol) or family.new_series(self.symbol)
        market.directory.set_listed(series, True)


class DefineStrategy(Operation, tag="strategy"):
    """Legs are symbols and ratios, negative where the buyer sells. Returns the strategy's id."""

    legs: list[tuple[str, int]]

    def apply(self, market: Market) -> str:
        family = market.directory.options.family_of(self.legs)
        return (family.find_strategy(self.legs) or family.new_strategy(self.legs)).listing.name


class SetAuctionPeriod(Operation, tag="auction_period"):
    period_ms: int

    def apply(self, market: Market) -> None:
        market.directory.options.period_ms = self.period_ms
