"""What anyone may read."""

from aiohttp import web

from psx_server.console import views
from psx_server.console.api import API, json_response, symbol_of

routes = web.RouteTableDef()


@routes.get("/healthz")
async def health(request: web.Request) -> web.Response:
    trouble = request.app[API].engine.storage.trouble
    if trouble:
        return json_response({"status": "stalled", "cause": trouble}, 503)
    return json_response({"status": "ok"})


@routes.get("/api/clock")
async def clock(request: web.Request) -> web.Response:
    api = request.app[API]
    api.begin()
    return await api.reply(views.clock(api.market))


@routes.get("/api/symbols")
async def symbols(request: web.Request) -> web.Response:
    """Rule 3307's public list."""
    api = request.app[API]
    api.begin()
    stocks = api.market.directory.listed_stocks()
    return await api.reply([views.listing(api.market, stock) for stock in stocks])


@routes.get("/api/symbols/{symbol}")
async def symbol(request: web.Request) -> web.Response:
    api = request.app[API]
    api.begin()
    instrument = api.market.directory.find(symbol_of(request))
    return await api.reply(views.listing(api.market, instrument) | {"nbbo": views.nbbo(instrument)})
