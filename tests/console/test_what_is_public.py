"""Without the token, the API tells nothing that the depth feed does not."""

import json

import pytest

from support.feed import set_quote
from support.wire import BUY, SELL, list_symbol

HIDDEN = {9140: "N"}
IOC = {59: 3}


@pytest.fixture
def symbol(exchange):
    return list_symbol(exchange, "pro_rata")


@pytest.fixture
def operator(exchange):
    return lambda path: exchange.http("GET", path)


def latest_allocation(read, symbol):
    match = read(f"/api/symbols/{symbol}/trades")[0]["match"]
    return read(f"/api/symbols/{symbol}/trades/{match}")


def column(allocation, key):
    return [fill[key] for fill in allocation["fills"]]


def test_the_book_shows_hidden_interest_only_to_the_operator(log_on, symbol, public, operator):
    seller = log_on()
    seller.order(SELL, symbol, 700, "10.00", HIDDEN)
    seller.order(SELL, symbol, 900, "10.01", {111: 200})

    path = f"/api/symbols/{symbol}/book"
    assert public(path) == {"bids": [], "asks": [{"price": "10.01", "shares": 200}]}
    assert operator(path)["asks"] == [
        {"price": "10.00", "shares": 0, "hidden": 700},
        {"price": "10.01", "shares": 200, "hidden": 700},
    ]


def test_the_trades_of_one_incoming_order_are_one_row(log_on, symbol, public):
    seller, buyer = log_on(), log_on()
    for price in ("10.00", "10.00", "10.01"):
        seller.order(SELL, symbol, 200, price)
    buyer.order(BUY, symbol, 500, "10.01")
    buyer.order(BUY, symbol, 100, "10.01")

    rows = public(f"/api/symbols/{symbol}/trades")
    assert [(row["side"], row["shares"], row["price"], row["fill_count"]) for row in rows] == [
        ("buy", 100, "10.01", 1),
        ("buy", 500, "10.01", 3),
    ]


def test_anyone_sees_the_arithmetic_and_only_the_operator_the_names(
    log_on, symbol, public, operator
):
    seller, buyer = log_on("SELLER"), log_on("BUYER")
    seller.order(SELL, symbol, 3000, "10.00", {11: "secret-large"})
    seller.order(SELL, symbol, 1000, "10.00", {11: "secret-small"})
    buyer.order(BUY, symbol, 800, "10.00", {11: "secret-taker"})

    seen = latest_allocation(public, symbol)
    assert column(seen, "shares") == [600, 200]
    assert "3,000 / 4,000 x 800 = 600" in seen["fills"][0]["why"]
    assert not any(word in json.dumps(seen) for word in ("secret", "SELLER", "BUYER"))
    whole = latest_allocation(operator, symbol)
    assert whole["incoming"] == {"login": "BUYER", "client_id": "secret-taker"}
    assert whole["fills"][1]["resting"] == {"login": "SELLER", "client_id": "secret-small"}


def test_books_that_differ_only_in_what_is_hidden_look_alike(exchange, log_on, public, operator):
    def story(read, hidden_sizes, incoming):
        symbol, seller = list_symbol(exchange, "pro_rata"), log_on()
        seller.order(SELL, symbol, 300, "10.00")
        for size in hidden_sizes:
            seller.order(SELL, symbol, size, "10.00", HIDDEN)
        log_on().order(BUY, symbol, incoming, "10.00", IOC)
        fills = latest_allocation(read, symbol)["fills"]
        stories = [fill | {"match": 0, "reference": 0, "resting": 0} for fill in fills]
        return stories, read(f"/api/symbols/{symbol}/book")

    hidden_left_over, incoming_left_over = ([4000, 4000], 700), ([200, 200], 9000)
    assert story(public, *hidden_left_over) == story(public, *incoming_left_over)
    assert story(operator, *hidden_left_over)[0] != story(operator, *incoming_left_over)[0]


def test_a_trade_with_hidden_orders_alone_has_no_public_side(log_on, symbol, public, operator):
    log_on().order(SELL, symbol, 700, "10.00", HIDDEN)
    log_on().order(BUY, symbol, 100, "10.00")

    seen, whole = latest_allocation(public, symbol), latest_allocation(operator, symbol)
    assert (seen["side"], column(seen, "size"), column(seen, "tier")) == (None, [None], [None])
    assert (whole["side"], column(whole, "size")) == ("buy", [700])


def test_a_fill_at_another_venue_is_not_public(exchange, log_on, symbol, public, operator):
    set_quote(exchange, symbol, ask="10.00", ask_size=100)
    buyer = log_on()
    reports = buyer.order(BUY, symbol, 100, "10.00", {76: "PSCN"})
    while 30 not in reports[-1]:
        reports.append(buyer.receive())

    assert public(f"/api/symbols/{symbol}/trades") == []
    assert column(latest_allocation(operator, symbol), "why") == ["Routed to ARCA."]


def test_an_allocation_is_told_as_it_was_at_the_trade(exchange, log_on, symbol, operator):
    seller = log_on()
    [resting] = seller.order(SELL, symbol, 500, "10.00")
    log_on().order(BUY, symbol, 100, "10.00")
    before = latest_allocation(operator, symbol)
    assert seller.replace(resting, 300, "10.00")[-1][150] == "5"
    exchange.http("PUT", f"/api/symbols/{symbol}/algorithm", algorithm="price_time", force=True)

    assert latest_allocation(operator, symbol) == before


def test_mean_order_size_counts_hidden_orders_so_it_is_not_public(log_on, symbol, public, operator):
    log_on().order(SELL, symbol, 700, "10.00", HIDDEN)

    path = f"/api/measures?find={symbol}&limit=1"
    assert [read(path)[0]["mean_order_size"] for read in (public, operator)] == [None, 700]


@pytest.mark.parametrize("path", ["/api/logins", "/api/makers", "/api/compliance", "/api/routes"])
def test_lists_of_names_need_the_token(fetch, path):
    assert fetch(path).status == 401


def test_logins_show_their_ports_and_open_orders(log_on, symbol, operator):
    log_on("LISTED", "executions")
    log_on("LISTED").order(BUY, symbol, 100, "9.00")

    [row] = [each for each in operator("/api/logins") if each["login"] == "LISTED"]
    assert (row["connected"], row["open_orders"]) == (["executions", "orders"], 1)


@pytest.mark.parametrize(
    ("path", "status", "cause"),
    [
        ("/api/symbols/NONE/book", 404, "NONE is not a listed symbol"),
        ("/api/symbols/XYZ/trades/999999999999", 404, "not among the latest trades"),
        ("/api/symbols/XYZ/book?limit=0", 400, "limit must be"),
        ("/api/instruments?limit=many", 400, "limit must be"),
        ("/api/live", 400, "is a WebSocket"),
        ("/page/..%2Fapp.py", 404, "Not Found"),
    ],
)
def test_a_bad_request_is_told_why(fetch, path, status, cause):
    response = fetch(path)
    assert response.status == status
    assert cause in json.loads(response.text)["error"]
