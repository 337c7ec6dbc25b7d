"""Bare TCP echoes in Python, each in a process of its own. They parse and store nothing."""

import asyncio
import socket
import subprocess
import sys
from contextlib import contextmanager

from load import READ_BYTES, connect
from psx_server.cli.common import run


@contextmanager
def echo(kind):
    """`blocking` is a loop of recv and sendall. `asyncio` is a Protocol on the loop that we use."""
    with subprocess.Popen([sys.executable, __file__, kind], stdout=subprocess.PIPE) as process:
        try:
            with connect(int(process.stdout.readline())) as connection:
                yield connection
        finally:
            process.kill()


class _Echo(asyncio.Protocol):
    def connection_made(self, transport):
        self.transport = transport

    def data_received(self, data):
        self.transport.write(data)


async def _serve_on_loop(listener):
    server = await asyncio.get_running_loop().create_server(_Echo, sock=listener)
    await server.serve_forever()


def _serve_blocking(listener):
    connection, _ = listener.accept()
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    while data := connection.recv(READ_BYTES):
        connection.sendall(data)


def _main(kind):
    listener = socket.create_server(("127.0.0.1", 0))
    print(listener.getsockname()[1], flush=True)
    if kind == "blocking":
        _serve_blocking(listener)
    else:
        run(_serve_on_loop(listener))


if __name__ == "__main__":
    _main(sys.argv[1])
