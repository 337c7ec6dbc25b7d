"""The command's tree, and how its errors are shown."""

import os
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from psx_server.cli import admin, config, journal, replay, send, serve, watch
from psx_server.config.text import InputError
from psx_server.journal.frames import JournalError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (serve.serve, config.init, config.check, watch.watch, replay.replay):
    app.command()(command)
app.add_typer(send.app, name="send")
app.add_typer(admin.app, name="admin")
app.add_typer(journal.app, name="journal")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"psx {version('psx')}")
        raise typer.Exit


@app.callback()
def psx(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """A stock exchange to run locally, by the rules of Nasdaq PSX."""


def main() -> None:
    try:
        app()
    except BrokenPipeError:
        # Whatever read our output has had enough, as `head` does.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, JournalError, ConnectionError) as error:
        sys.exit(f"psx: {error}")
    except OSError as error:
        sys.exit(f"psx: {error.filename or 'error'}: {error.strerror or error}")
