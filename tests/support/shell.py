"""The psx command, run as a user would run it."""

import io
import sys
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple
from unittest.mock import patch

from psx_server.cli.main import main

COMMAND = [sys.executable, "-P", "-m", "psx_server"]


class Outcome(NamedTuple):
    status: int
    out: str
    error: str


def psx(*arguments):
    """Runs it in this process, to save a start. What would be a traceback is raised."""
    out, error, status = io.StringIO(), io.StringIO(), 0
    words = ["psx", *map(str, arguments)]
    with patch.object(sys, "argv", words), redirect_stdout(out), redirect_stderr(error):
        try:
            main()
        except SystemExit as ending:
            status = ending.code or 0
    if isinstance(status, str):
        return Outcome(1, out.getvalue(), error.getvalue() + status)
    return Outcome(status, out.getvalue(), error.getvalue())


def failure(*arguments):
    """What a command that must fail says."""
    outcome = psx(*arguments)
    assert outcome.status != 0, outcome
    return outcome.error
