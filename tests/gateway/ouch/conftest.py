from contextlib import ExitStack

import pytest

from support.ouch import ouch_session


@pytest.fixture
def ouch(exchange):
    """Logs in to the `ouch` port, by default under a fresh name, until the test ends."""
    with ExitStack() as stack:
        yield lambda *given, **named: stack.enter_context(ouch_session(exchange, *given, **named))
