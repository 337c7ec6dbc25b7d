"""The market alone, called from Python: no sockets, FIX, journal or feeds."""

import gc
import random
from time import perf_counter

from flow import MIDDLE, make_flow, symbol_names
from load import Unsound
from psx_server.lab.offline import OfflineMarket
from psx_server.market.events import OrderListener
from rates import MESSAGES
from table import Missing, Row, in_turns

LONG_QUEUE, SHORT_QUEUE = 10_000, 100


def market(size):
    steps = make_flow(size(MESSAGES))
    left = {}

    def timed(name, run, *arguments):
        seconds, left[name] = run(steps, *arguments)
        return len(steps) / seconds

    ours, setting, peer = in_turns(
        lambda: timed("ours", _run_ours, "price_time"),
        lambda: timed("setting", _run_ours, "price_setting"),
        lambda: timed("peer", _run_liquibook),
    )
    if left["ours"] != left["peer"]:
        raise Unsound(f"the two books were not left with the same shares: {left}")
    yield Row("The market alone", "/s", ours, "liquibook", peer, at_least=3)
    yield Row("price_setting, the market alone", "/s", setting, "price_time", ours, at_least=0.7)


def queues(size):
    """Work that must not grow with the length of a price level."""
    for measure, run in ("Cancel anywhere in", _cancel_any), ("100 shares against", _take_a_lot):
        long, short = (_queue_rate(run, each, size(20_000)) for each in (LONG_QUEUE, SHORT_QUEUE))
        level = f"a pro rata level of {LONG_QUEUE:,}"
        yield Row(f"{measure} {level}", "/s", long, f"of {SHORT_QUEUE}", short)


def _run_ours(steps, algorithm):
    offline = OfflineMarket(algorithm, OrderListener(), tick=100)
    for name in symbol_names(8):
        offline.listing(name)
    orders = {}
    started = _start()
    for number, _, symbol, buy, shares, price, cancels in steps:
        if cancels:
            offline.cancel(orders[cancels])
        else:
            orders[number] = offline.enter("", symbol, buy, shares, price)
    return perf_counter() - started, sum(order.leaves for order in orders.values())


def _run_liquibook(steps):
    try:
        from liquibook import DepthOrderBook, SimpleOrder
    except ImportError:
        raise Missing("pip install liquibook") from None
    books, orders = {name: DepthOrderBook() for name in symbol_names(8)}, {}
    started = _start()
    for number, _, symbol, buy, shares, price, cancels in steps:
        if cancels:
            books[symbol].cancel(orders[cancels])
        else:
            order = orders[number] = SimpleOrder(buy, price, shares)
            books[symbol].add(order)
    seconds = perf_counter() - started
    sides = [side for book in books.values() for side in (book.bids(), book.asks())]
    return seconds, sum(each.open_qty() for side in sides for each in side.values())


def _start():
    """The collector stays on, but need not look through the flow."""
    gc.collect()
    gc.freeze()
    return perf_counter()


def _queue_rate(run, length, times):
    offline, dice = OfflineMarket("pro_rata", OrderListener()), random.Random(3307)
    sizes = [100 * dice.randint(5_000, 9_000) for _ in range(length)]
    resting = [offline.enter("", "XYZ", False, shares, MIDDLE) for shares in sizes]
    places = [dice.randrange(length) for _ in range(times)]
    started = _start()
    for place in places:
        run(offline, resting, place)
    return times / (perf_counter() - started)


def _cancel_any(offline, resting, place):
    offline.cancel(resting[place])
    resting[place] = offline.enter("", "XYZ", False, resting[place].quantity, MIDDLE)


def _take_a_lot(offline, resting, place):
    offline.enter("", "XYZ", True, 100, MIDDLE)
