"""The WebSocket of pictures."""

from support.wire import BUY, SELL

WAIT_S = 60


async def next_picture(socket, symbol, **more):
    await socket.send_json({"watch": symbol} | more)
    return await socket.receive_json(timeout=WAIT_S)


async def test_a_watcher_that_falls_behind_gets_only_the_present(web, log_on, symbol):
    buyer = log_on()
    async with web.ws_connect("/api/live") as slow, web.ws_connect("/api/live") as quick:
        assert (await next_picture(slow, symbol))["bids"] == []
        for shares in (100, 200, 300):
            buyer.order(BUY, symbol, 100, "10.00")
            assert (await next_picture(quick, symbol))["bids"][0]["shares"] == shares

        assert (await next_picture(slow, symbol))["bids"] == [{"price": "10.00", "shares": 300}]


async def test_a_hidden_order_causes_no_public_picture(exchange, web, log_on, symbol):
    seller = log_on()
    async with web.ws_connect("/api/live") as anyone, web.ws_connect("/api/live") as operator:
        assert not (await next_picture(anyone, symbol, token="wrong"))["operator"]
        await anyone.send_json({"watch": symbol, "token": "wrong"})
        seller.order(SELL, symbol, 700, "10.00", {9140: "N"})
        whole = await next_picture(operator, symbol, token=exchange.token)
        seller.order(SELL, symbol, 100, "10.01")

        assert whole["asks"] == [{"price": "10.00", "shares": 0, "hidden": 700}]
        assert (await anyone.receive_json(timeout=WAIT_S))["asks"] == [
            {"price": "10.01", "shares": 100}
        ]


async def test_a_bad_message_is_told_why_and_the_socket_stays_open(web, symbol):
    async with web.ws_connect("/api/live") as socket:
        for text, cause in [
            ("{", "not JSON"),
            ("{}", "name a symbol"),
            ('{"wach": 1}', "the nearest is watch"),
            ('{"\\ud800": 1}', "is not a key"),
            ('{"watch": "NONE"}', "not a listed symbol"),
        ]:
            await socket.send_str(text)
            assert cause in (await socket.receive_json(timeout=WAIT_S))["error"]
        assert (await next_picture(socket, symbol))["symbol"] == symbol
