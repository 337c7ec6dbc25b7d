"""Rule 1080(n): who trades with the agency order, a buy stopped at 1.02."""

import pytest

from support.option_table import CUSTOMER, MAKER, PROFESSIONAL

STOP = "1.02"


def test_responses_orders_and_quotes_compete_best_price_first(market):
    market.cross(100, STOP)
    market.respond("response", 10, "1.00")
    market.sell("order", 10, "1.01")
    market.quote("A", "0.90", "0.99")
    market.sell("worse", 10, "1.03")
    better = [("A ask", 10, "0.99"), ("response", 10, "1.00"), ("order", 10, "1.01")]
    assert market.finish().fills == [*better, ("initiator", 70, STOP)]
    assert market.resting() == {"A bid": 10, "worse": 10}


def test_where_the_initiator_is_absent_the_tiers_apply_and_it_gets_nothing(market):
    market.cross(30, STOP)
    market.respond("firm", 30, "1.00")
    market.respond("professional", 10, "1.00", origin=PROFESSIONAL)
    market.respond("maker", 10, "1.00", origin=MAKER)
    market.sell("customer", 10, "1.00", origin=CUSTOMER)
    assert market.finish().shares == {"customer": 10, "maker": 10, "firm": 8, "professional": 2}


@pytest.mark.parametrize(
    ("size", "competitors", "shares"),
    [
        (100, [100], [50, 50]),
        (101, [100], [50, 51]),
        (100, [100, 100], [40, 30, 30]),
        (9, [9, 9], [3, 3, 3]),
        (12, [12, 12], [4, 4, 4]),
        (100, [10, 20], [70, 10, 20]),
        (1, [1], [1, 0]),
        (2, [2, 2], [1, 1, 0]),
    ],
)
def test_the_initiators_share_at_the_stop(market, size, competitors, shares):
    """The responses all come from one firm, and each counts."""
    market.cross(size, STOP)
    for number, each in enumerate(competitors):
        market.respond(str(number), each, STOP)
    got = market.finish().shares
    assert [got.get(name, 0) for name in ("initiator", "0", "1")[: len(shares)]] == shares


def test_customers_fill_first_and_do_not_count_as_competitors(market):
    market.cross(100, STOP)
    market.respond("firm", 100, STOP)
    market.respond("early", 15, STOP, origin=CUSTOMER)
    market.sell("late", 5, STOP, origin=CUSTOMER)
    assert market.finish().shares == {"early": 15, "late": 5, "initiator": 40, "firm": 40}


def test_customers_can_leave_the_initiator_nothing(market):
    market.cross(10, STOP)
    market.respond("early", 7, STOP, origin=CUSTOMER)
    market.respond("late", 7, STOP, origin=CUSTOMER)
    assert market.finish().shares == {"early": 7, "late": 3}


def test_makers_come_before_others_after_the_initiators_share(market):
    market.cross(100, STOP)
    market.respond("firm", 100, STOP)
    market.quote("A", "0.90", STOP, 50)
    assert market.finish().shares == {"initiator": 40, "A ask": 50, "firm": 10}


def test_an_execution_is_a_cent_better_than_a_resting_order_but_not_than_a_quote(market):
    market.cross(30, STOP)
    market.respond("low", 10, "0.97")
    market.buy("order", 1, "0.97")
    market.quote("A", "1.00", "1.10")
    assert market.finish().fills[0] == ("low", 10, "0.98")


@pytest.mark.parametrize("price", [STOP, "1.03"])
def test_an_order_at_or_through_the_stop_makes_the_stop_the_only_price(market, price):
    market.cross(100, STOP, best="any")
    market.respond("low", 100, "0.98")
    market.respond("at the stop", 100, STOP)
    fills = market.buy("order", 1, price).fills + market.finish().fills
    assert fills == [("low", 30, STOP), ("at the stop", 30, STOP), ("initiator", 40, STOP)]


def test_the_initiator_matches_within_its_no_worse_than_price(market):
    market.cross(100, STOP, best="0.99")
    market.respond("beyond", 10, "0.98")
    market.respond("customer", 5, "0.99", origin=CUSTOMER)
    market.respond("matched", 10, "0.99")
    market.respond("final", 50, "1.00")
    assert market.finish().fills == [
        ("beyond", 10, "0.98"),
        *[("customer", 5, "0.99"), ("matched", 10, "0.99"), ("initiator", 15, "0.99")],
        *[("final", 30, "1.00"), ("initiator", 30, "1.00")],
    ]


@pytest.mark.parametrize(
    ("size", "initiator"), [(50, [(50, "1.00")]), (49, [(49, "1.00"), (2, STOP)])]
)
def test_the_final_price_is_where_twice_the_competing_size_covers_the_rest(market, size, initiator):
    market.cross(100, STOP, best="any")
    market.respond("response", size, "1.00")
    assert [fill[1:] for fill in market.finish().fills if fill[0] == "initiator"] == initiator


def test_the_one_contract_is_only_for_an_initiator_that_has_none(market):
    market.cross(5, STOP, best="any")
    market.respond("first", 2, "1.00")
    market.respond("second", 5, "1.01")
    assert market.finish().shares == {"first": 2, "initiator": 2, "second": 1}


@pytest.mark.parametrize(("size", "left"), [(100, None), (70, 30)])
def test_with_surrender_the_initiator_takes_only_what_others_leave(market, size, left):
    market.cross(100, STOP, surrender=True)
    market.respond("response", size, STOP)
    shares = market.finish().shares
    assert (shares["response"], shares.get("initiator")) == (size, left)


def test_an_auction_moves_the_rotation_on(market):
    for firm in "AB":
        market.quote(firm, "0.90", STOP)
    market.cross(1, STOP, surrender=True)
    (first,) = market.finish().shares
    (second,) = market.buy("order", 1, STOP).shares
    assert {first, second} == {"A ask", "B ask"}


def test_a_resting_order_keeps_what_the_auction_leaves(market):
    market.away("1.00", "1.10")
    market.sell("slid", 30, "1.00")
    market.cross(10, "1.00")
    assert market.finish().shares == {"slid": 5, "initiator": 5}
    assert market.buy("sweep", 99, "1.05").shares == {"slid": 25}
