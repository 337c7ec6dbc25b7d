"""Asking the `market_data` port, and keeping a book from its answers."""

from decimal import Decimal

from psx_protocol import DepthBook, Report
from support.feed import snapshot


def request(name, symbols, kind=1, depth=0, update=1, types="012"):
    """The fields of a MarketDataRequest."""
    head = [(262, name), (263, kind), (264, depth), (265, update), (267, len(types))]
    head += [(269, each) for each in types]
    return [*head, (146, len(symbols)), *[(55, each) for each in symbols]]


class Subscriber:
    """What the messages of one request add up to. It objects to an update that does not fit."""

    def __init__(self, name, messages):
        self.levels, self.volume, self.most_levels = {"0": {}, "1": {}}, 0, 0
        for message in map(Report, messages):
            if message.get(262) != name:
                continue
            if message.kind == "W":
                self.levels = {"0": {}, "1": {}}
            for entry in message.group(269 if message.kind == "W" else 279):
                self._apply(entry.get(279, "0"), entry[269], Decimal(entry[270]), int(entry[271]))

    def _apply(self, action, kind, price, size):
        if kind == "2":
            self.volume += size
            return
        side = self.levels[kind]
        assert (price in side) == (action != "0")
        side[price] = size
        if action == "2":
            del side[price]
        self.most_levels = max(self.most_levels, len(side))


def our_levels(exchange, symbol, depth=None):
    """From the snapshot port, in the form of `Subscriber.levels`."""
    book = DepthBook()
    for message in snapshot(exchange):
        book.apply(message)
    return {
        kind: {Decimal(price) / 10_000: size for price, size in book.levels(symbol, side)[:depth]}
        for kind, side in (("0", "B"), ("1", "S"))
    }
