"""How a record lies in a file: a header that proves itself, then the payload that it proves."""

from struct import Struct
from typing import Final

from zlib_ng.zlib_ng import crc32  # the same checksum as zlib's, several times faster

MAGIC: Final = b"\xf7PSX"
HEADER_BYTES: Final = 16

_HEAD: Final = Struct("<4sII")


class JournalError(Exception):
    """The data folder cannot be used. The text says which file, where, and why."""


def header_for(payload: bytes, position: int) -> bytes:
    head = _HEAD.pack(MAGIC, len(payload), crc32(payload))
    return head + _seal(head, position)


def stated_length(header: bytes, position: int) -> int:
    """The payload's length; -1 unless this is a whole header that belongs at this position."""
    if len(header) < HEADER_BYTES or header[12:16] != _seal(header[:12], position):
        return -1
    length: int = _HEAD.unpack_from(header)[1]
    return length


def is_intact(header: bytes, payload: bytes) -> bool:
    return bool(_HEAD.unpack_from(header)[1:] == (len(payload), crc32(payload)))


def _seal(head: bytes, position: int) -> bytes:
    # With the position mixed in, a record that is moved or repeated counts as damage.
    return crc32(head, position & 0xFFFFFFFF).to_bytes(4, "little")
