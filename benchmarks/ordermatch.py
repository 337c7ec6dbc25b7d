"""QuickFIX's C++ example exchange, built from the source that Debian ships.

It runs with its file store, and with no screen log, data dictionary or market data.
"""

import gzip
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

from load import Trader, flood
from psx_server.config.held_ports import HeldPorts
from table import Missing

SOURCE = Path("/usr/share/doc/libquickfix-doc/examples/ordermatch")
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "psx-bench"

_INSTALL = "apt install g++ libquickfix-dev libquickfix-doc"
_SETTINGS = """\
[DEFAULT]
ConnectionType=acceptor
SocketAcceptPort={port}
SocketNodelay=Y
FileStorePath={folder}
StartTime=00:00:00
EndTime=00:00:00
UseDataDictionary=N
ScreenLogShowIncoming=N
ScreenLogShowOutgoing=N
ScreenLogShowEvents=N
[SESSION]
BeginString=FIX.4.2
SenderCompID=PSX
TargetCompID=LOAD0
"""


def rate(steps):
    program, held = _build(), HeldPorts(1)
    (port,) = held.numbers
    with tempfile.TemporaryDirectory(prefix="ordermatch-") as folder:
        settings = Path(folder, "settings")
        settings.write_text(_SETTINGS.format(port=port, folder=folder))
        # It spins once its stdin ends, so that stays open.
        with subprocess.Popen([program, settings], stdin=subprocess.PIPE) as process:
            try:
                trader = _log_on(port)
                with trader.socket:
                    return flood([trader], steps)
            finally:
                process.kill()


def _build():
    program = CACHE / "ordermatch"
    if program.exists():
        return program
    if not (SOURCE / "ordermatch.cpp").exists() or not shutil.which("g++"):
        raise Missing(_INSTALL)
    CACHE.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=CACHE) as name:
        folder = Path(name)
        (folder / "config.h").touch()
        for path in [*SOURCE.glob("*.h"), *SOURCE.glob("*.cpp")]:
            shutil.copy(path, folder)
        for path in SOURCE.glob("*.cpp.gz"):
            (folder / path.stem).write_bytes(gzip.decompress(path.read_bytes()))
        command = ["g++", "-O2", "-std=c++14", "-w", "-I.", *folder.glob("*.cpp")]
        if subprocess.run([*command, "-lquickfix", "-lpthread"], cwd=folder).returncode:
            raise Missing(_INSTALL)
        (folder / "a.out").rename(program)
    return program


def _log_on(port):
    for _ in range(200):
        try:
            return Trader(port)
        except ConnectionRefusedError:
            time.sleep(0.05)
    return Trader(port)
