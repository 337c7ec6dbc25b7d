"""Random mixes of every order type, with away quotes, halts, the short test and time."""

from random import Random

import pytest

from psx_protocol import DepthBook
from psx_server.feeds.glimpse import Glimpse
from support.random_flow import RandomFlow
from support.referee import Referee
from support.table import ALGORITHMS, messages_in, orders_in


@pytest.fixture(params=range(15))
def flow(request, algorithm):
    return RandomFlow(request.param * len(ALGORITHMS) + ALGORITHMS.index(algorithm))


def test_no_rule_is_broken_at_any_step(algorithm, flow):
    referee = Referee()
    market = flow.table(algorithm, referee)

    for _ in range(300):
        referee.watch(market, flow.action(market))

    assert referee.volume


def test_a_restore_at_any_point_changes_no_later_event(algorithm, flow):
    market, restored, random = flow.table(algorithm), flow.table(algorithm), Random(flow.seed)

    for _ in range(300):
        action = flow.action(market)
        if random.random() < 0.15:
            restored.restore()
        assert action(restored) == action(market)

    assert restored.wait_until("17:00") == market.wait_until("17:00")
    assert restored.itch == market.itch


def test_a_glimpse_plus_the_feed_is_the_book(algorithm, flow):
    market = flow.table(algorithm)

    for _ in range(4):
        trade(market, flow, 30)
        assert_glimpse_is_true(market, lambda: trade(market, flow, 20))


def test_a_deep_book_is_glimpsed_in_several_steps_while_trading_goes_on(algorithm):
    flow = RandomFlow(1)
    market = flow.table(algorithm)
    market.wait_until("15:00")
    for number in range(4500):
        market.buy(f"deep {number}", 100, f"9.{number % 50 + 50}")

    def disturb():
        trade(market, flow, 20)
        for name in flow.random.sample(list(market.resting()), 200):
            market.replace(name, flow.random.choice([50, 150]))

    assert assert_glimpse_is_true(market, disturb) >= 3


def trade(market, flow, actions):
    for _ in range(actions):
        flow.action(market)(market)


def assert_glimpse_is_true(market, meanwhile):
    """Calls `meanwhile` before each step, and returns how many steps there were."""
    then, steps, packets = market.displayed(), 0, None
    market.depth.glimpse = Glimpse(market.market.directory, b"O", market.depth.stream.next_out)
    while packets is None:
        meanwhile()
        packets, steps = market.depth.glimpse.step(), steps + 1
    market.depth.glimpse = None

    *snapshot, end = messages_in(packets)
    book = DepthBook()
    for message in snapshot:
        book.apply(message)
    assert orders_in(book) == then
    assert sum(message.kind in "AF" for message in snapshot) == len(then)
    for message in market.itch[end.sequence - 1 :]:
        book.apply(message)
    assert orders_in(book) == market.displayed()
    return steps
