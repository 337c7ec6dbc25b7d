"""GLIMPSE: the book now, and where to join the feed."""

import pytest

from psx_protocol import DepthBook
from support.feed import depth, position, snapshot, trade_at_random
from support.wire import BUY, SELL, list_symbol

CONFIG = ""


def queues(messages):
    """The displayed orders that the messages leave, in each price's order of time."""
    book = DepthBook()
    for message in messages:
        book.apply(message)
    rows = [(o.symbol, o.side, o.price, o.ref, o.shares, o.mpid) for o in book.orders.values()]
    return sorted(rows, key=lambda row: row[:3])


@pytest.mark.parametrize("algorithm", ["price_time", "pro_rata", "price_setting", "pro_rata_2010"])
def test_a_snapshot_plus_the_feed_is_the_whole_feed(exchange, log_on, algorithm):
    peer, symbol = log_on(), list_symbol(exchange, algorithm)
    trade_at_random(peer, symbol, 120, seed=1)
    *picture, end = snapshot(exchange)
    assert end.sequence == position(exchange)
    assert queues(picture) == queues(depth(exchange)) != []
    trade_at_random(peer, symbol, 120, seed=2)
    assert queues(picture + depth(exchange, end.sequence)) == queues(depth(exchange))


def test_a_snapshot_taken_during_trading_joins_the_feed(exchange, log_on, symbol):
    peer, order = log_on(), {55: symbol, 38: 100, 40: 2}
    bids = [order | {54: BUY, 44: f"{10 + each % 500 / 100:.2f}"} for each in range(2000)]
    flow = bids + [order | {54: SELL, 44: "10"}] * 1500
    peer.write(b"".join(peer.frame("D", each | {11: n}) for n, each in enumerate(flow)))
    pictures = [snapshot(exchange) for _ in range(3)]
    peer.sync()
    feed = depth(exchange)
    for *picture, end in pictures:
        assert queues(picture + feed[end.sequence - 1 :]) == queues(feed)


def test_a_snapshot_has_each_symbols_state_and_no_hidden_size(exchange, log_on, symbol):
    peer = log_on("ABCD")
    peer.order(BUY, symbol, 900, "10.00", {111: 200, 9140: "A"})
    peer.order(BUY, symbol, 700, "10.01", {9140: "N"})
    exchange.http("POST", f"/api/symbols/{symbol}/halt")
    exchange.http("PUT", f"/api/symbols/{symbol}/short-test", on=True)
    listing, state, short_test, order = (m for m in snapshot(exchange) if m.symbol == symbol)
    assert (listing.kind, state.code, short_test.kind) == ("R", "H", "Y")
    assert (order.kind, order.shares, order.mpid) == ("F", 200, "ABCD")
