"""Real exchanges on free ports. A start costs a second, so tests share one where they can."""

import os
import signal
from contextlib import ExitStack
from pathlib import Path

import pytest

from psx_server.testing import LocalExchange
from support.wire import FixPeer, fresh_name, list_symbol

SHARED_CONFIG = "[venues.ARCA]\n"

# A background job ignores SIGINT, and the commands that tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def test_data():
    folder = os.environ.get("PSX_TEST_DATA")
    if not folder:
        pytest.skip("PSX_TEST_DATA does not name the folder of outside test data")
    return Path(folder)


@pytest.fixture(scope="session")
def shared_exchange():
    with LocalExchange(SHARED_CONFIG) as running:
        yield running


@pytest.fixture(scope="module")
def exchange(request):
    """The module's own if it has a CONFIG; otherwise the shared one, which anyone may log on to."""
    if hasattr(request.module, "CONFIG"):
        with LocalExchange(request.module.CONFIG) as running:
            yield running
    else:
        yield request.getfixturevalue("shared_exchange")


@pytest.fixture
def start_exchange():
    """Starts an exchange for this test alone. It takes the arguments of LocalExchange."""
    with ExitStack() as stack:
        yield lambda *given, **named: stack.enter_context(LocalExchange(*given, **named))


@pytest.fixture
def symbol(exchange):
    """A price/time symbol that no other test has used."""
    return list_symbol(exchange)


@pytest.fixture
def connect(exchange):
    """Opens a FixPeer, by default under a fresh login, and closes it after the test."""
    with ExitStack() as stack:

        def connect(login=None, port="orders", **options):
            peer = FixPeer(exchange.ports[port], login or fresh_name("L"), **options)
            return stack.enter_context(peer)

        yield connect


@pytest.fixture
def log_on(connect):
    """As `connect`, and logged on with its numbers reset."""
    return lambda *given, **named: connect(*given, **named).log_on()
