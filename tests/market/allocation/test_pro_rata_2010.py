"""The algorithm that SR-Phlx-2013-24 replaced: pro rata, with leftovers and ties drawn by lot."""

from collections import Counter

import pytest

from psx_server.market.codes import Display, Tif
from support.table import Table


@pytest.fixture
def algorithm():
    return "pro_rata_2010"


def draws(market, sizes, incoming, rounds, **terms):
    """The same book and the same incoming order, again and again."""
    results = []
    for _ in range(rounds):
        for name, size in sizes.items():
            market.sell(name, size, "10.00", **terms)
        results.append(market.buy("taker", incoming, "10.00").shares)
        for name in market.resting():
            market.cancel(name)
    return results


def test_whole_lots_are_shared_by_size_and_only_the_leftover_is_drawn(market):
    for shares in draws(market, {"a": 600, "b": 400, "c": 300}, 1200, 30):
        assert sorted(
            shares[name] - part for name, part in [("a", 500), ("b", 300), ("c", 200)]
        ) == [0, 100, 100]


@pytest.mark.parametrize("display", [Display.COMPLY, Display.HIDDEN], ids=["shown", "hidden"])
def test_the_draw_is_weighted_by_size(market, display):
    results = draws(market, {"a": 100, "b": 300, "c": 600}, 100, 600, display=display)

    wins = Counter(name for shares in results for name in shares)

    assert wins == pytest.approx({"a": 60, "b": 180, "c": 360}, abs=36)


@pytest.mark.parametrize(
    ("size", "terms"),
    [(50, {}), (200, {"minimum": 200}), (50, {"display": Display.HIDDEN})],
    ids=["odd lots", "minimums", "hidden odd lots"],
)
def test_ties_are_drawn_evenly(market, size, terms):
    results = draws(market, dict.fromkeys("abc", size), size, 300, **terms)

    wins = Counter(name for shares in results for name in shares)

    assert wins == pytest.approx(dict.fromkeys("abc", 100), abs=25)


def test_odd_lots_of_different_sizes_are_not_drawn(market):
    assert draws(market, {"a": 50, "b": 60}, 70, 20) == [{"b": 60, "a": 10}] * 20


def test_the_draws_follow_from_the_seed(algorithm):
    def run(seed):
        return draws(Table(algorithm, seed=seed), {"a": 500, "b": 500}, 100, 40)

    assert run(7) == run(7)
    assert run(7) != run(8)


def test_a_killed_order_changes_no_later_draw(algorithm):
    quiet, disturbed = Table(algorithm), Table(algorithm)
    disturbed.sell("bait", 100, "10.00")
    disturbed.buy("killed", 200, "10.00", tif=Tif.FOK)
    disturbed.cancel("bait")

    book = {"a": 500, "b": 500}
    assert draws(disturbed, book, 100, 40) == draws(quiet, book, 100, 40)


@pytest.mark.parametrize(
    ("algorithm", "shares"), [("pro_rata_2010", {"min": 10}), ("pro_rata", {})]
)
def test_only_here_is_a_minimum_dropped_under_a_round_lot(market, shares):
    market.sell("min", 250, "10.00", minimum=200)
    market.buy("first", 200, "10.00")

    assert market.buy("taker", 10, "10.00").shares == shares
