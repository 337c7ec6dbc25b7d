"""A venue that a test scripts by hand: a FIX acceptor for orders, and one for market data."""

import socket

from support.restarts import wait_until
from support.wire import FIX44, PATIENCE_S, FixPeer, encode, fresh_name, utc

COMP_ID = "AWAY"


class Accepted(FixPeer):
    """The answering end of a connection, once the Logon is answered."""

    def __init__(self, listener, next_out=1):
        self.socket, self._unread = listener.accept()[0], b""
        self.socket.settimeout(PATIENCE_S)
        self.login, self.version, self.comp_id, self.next_out = COMP_ID, FIX44, "PSX", next_out
        self.logon = self.receive()
        self.send("A", {98: 0, 108: self.logon[108], 141: self.logon.get(141)})

    def send_groups(self, kind, pairs):
        header = [(49, self.login), (56, self.comp_id), (34, self.next_out), (52, utc())]
        self.next_out += 1
        self.write(encode(self.version, kind, header + pairs))


class ScriptedVenue:
    """Use it in a `with`. `config` is its part of the exchange's config."""

    def __init__(self):
        self._listeners = [socket.create_server(("127.0.0.1", 0)) for _ in range(2)]
        for listener in self._listeners:
            listener.settimeout(PATIENCE_S)
        orders, data = (f"127.0.0.1:{each.getsockname()[1]}" for each in self._listeners)
        self.config = (
            f'[venues.AWAY]\norders = "{orders}"\nmarket_data = "{data}"\n'
            f'comp_id = "{COMP_ID}"\nheartbeat_s = 3600\n'
        )
        self.orders = self.data = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for each in (*self._listeners, self.orders, self.data):
            if each is not None:
                each.close()

    def accept(self, remembering=True):
        """Drops any earlier connections, and takes the next."""
        next_out = 1
        if self.orders is not None:
            self.orders.close()
            self.data.close()
            next_out = self.orders.next_out
            if not remembering:
                Accepted(self._listeners[0]).rest()
                next_out = 1
        self.orders = Accepted(self._listeners[0], next_out)
        self.data = Accepted(self._listeners[1])
        assert self.data.receive()[35] == "V"

    def offer(self, symbol, price, shares):
        """Returns once the exchange has read it."""
        entry = [(268, 1), (269, 1), (270, price), (271, shares)]
        self.data.send_groups("W", [(262, symbol), (55, symbol), *entry])
        self.data.sync()

    def report(self, order, status, filled=0, last=0, price=None, fields=None):
        """Returns once the exchange has read it, with what else the exchange has sent."""
        body = {37: "1", 11: order[11], 17: fresh_name("e"), 150: "F" if last else status}
        body |= {39: status, 14: filled, 6: price or 0, 32: last or None, 31: last and price}
        self.orders.send("8", body | (fields or {}))
        return self.orders.sync()


def routes_of(exchange):
    """The state of each open route, with the shares that are still away."""
    routes = exchange.http("GET", "/api/routes")
    return [(each["state"], each["shares"] - each["filled"]) for each in routes]


def wait_for_nbbo(exchange, symbol, **sides):
    def is_there():
        nbbo = exchange.http("GET", f"/api/symbols/{symbol}")["nbbo"]
        return {side: nbbo[side] for side in sides} == sides

    wait_until(is_there)
