"""A leader's journal: first to the stream, then to this machine's disk, and only then safe."""

import asyncio

import structlog

from psx_server.journal.frames import HEADER_BYTES
from psx_server.journal.local import LocalStorage
from psx_server.journal.replication.entries import Stored
from psx_server.journal.replication.writer import Writer
from psx_server.journal.storage import Storage

_RESIGN_S = 3.0

log = structlog.get_logger()


class ReplicatedStorage(Storage):
    def __init__(self, writer: Writer, local: LocalStorage) -> None:
        super().__init__(local.end)
        self._writer = writer
        self._local = local
        self._stream_trouble = ""
        writer.on_change = self._keep
        local.on_progress = self._report
        local.on_failure = self._fail
        self.writing = asyncio.create_task(writer.run())
        self.writing.add_done_callback(self._ended)

    def append(self, payload: bytes, date: str) -> None:
        self.end += HEADER_BYTES + len(payload)
        self._writer.add(payload, date)

    def tick(self) -> None:
        self._local.tick()

    async def close(self) -> None:
        self._writer.resign()
        try:
            await asyncio.wait_for(self.writing, _RESIGN_S)
        except TimeoutError:
            log.warning("could not hand over; a standby must wait for the lease to lapse")
        finally:
            await self._local.close()

    def _keep(self, records: list[Stored]) -> None:
        for record in records:
            # The disk has those of a journal that is being moved onto the stream.
            if record.position >= self._local.end:
                self._local.append(record.payload, record.date)
        if self._writer.trouble != self._stream_trouble:
            self._stream_trouble = self._writer.trouble
            if self._stream_trouble:
                log.error("nothing is acknowledged for now", cause=self._stream_trouble)
            else:
                log.info("the stream is being written again")
        self._report()

    def _report(self) -> None:
        self.safe = self._local.safe
        self.trouble = self._stream_trouble or self._local.trouble
        self.on_progress()

    def _ended(self, writing: asyncio.Task[None]) -> None:
        error = None if writing.cancelled() else writing.exception()
        if isinstance(error, Exception):
            self._fail(error)

    def _fail(self, error: Exception) -> None:
        self.trouble = str(error)
        self.on_failure(error)
