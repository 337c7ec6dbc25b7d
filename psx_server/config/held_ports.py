"""Free loopback ports, kept for a server that is yet to start, or that is down for a while."""

import socket
import sys
import weakref
from contextlib import ExitStack


class HeldPorts:
    """Bound but not listening: the server may take them, and the system gives them to no other."""

    def __init__(self, count: int) -> None:
        sockets = ExitStack()
        self.let_go = weakref.finalize(self, sockets.close)
        self.numbers: list[int] = []
        for _ in range(count):
            held = sockets.enter_context(socket.socket())
            held.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            held.bind(("127.0.0.1", 0))
            self.numbers.append(held.getsockname()[1])
        if sys.platform != "linux":  # elsewhere, a port that is held cannot be listened on
            self.let_go()
