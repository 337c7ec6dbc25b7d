"""nasdaq-protocols' SoupBinTCP client trades over OUCH. It ships no OUCH 4.2 messages."""

import asyncio

from nasdaq_protocols import soup

from support.ouch import TEN, brief, decode, enter
from support.wire import SELL, fresh_name, pick


async def test_its_ouch_order_trades_with_a_fix_order(exchange, log_on, symbol):
    seller, heard = log_on(), asyncio.Queue()
    seller.order(SELL, symbol, 300, "10.00")
    address = (exchange.host, exchange.ports["ouch"])
    session = await soup.connect_async(address, fresh_name("J"), "", "", 1, on_msg_coro=heard.put)

    session.send_unseq_data(enter("judge", "B", 200, symbol))

    async with asyncio.timeout(60):
        replies = [decode(bytes((await heard.get()).data)) for _ in range(3)]
    await session.close()
    assert brief(replies, "token shares price") == [
        ("S",),
        ("A", "judge", 200, TEN),
        ("E", "judge", 200, TEN),
    ]
    assert [pick(each, 32, 17) for each in seller.sync()] == [("200", f"{replies[2].match}S")]
