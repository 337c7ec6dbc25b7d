"""The ITCH reader, on Nasdaq's own messages and on damaged ones."""

import struct
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from psx_protocol import DepthBook
from psx_protocol.itch_reader import ItchError, parse_itch
from psx_protocol.soup import Packets
from support.mutations import QUICK, mutated

SIZES = {"S": 12, "R": 39, "H": 25, "Y": 20, "L": 26, "A": 36, "F": 40}
SIZES |= {"E": 31, "C": 36, "X": 23, "D": 19, "U": 35, "P": 44, "B": 19}
ADD = b"A" + struct.pack(
    ">HH6sQcI8sI", 1, 0, b"\xff" * 6, 2**64 - 1, b"S", 2**32 - 1, b"XYZ     ", 7
)


def test_the_widest_values_are_read_whole():
    add = parse_itch(ADD)
    assert (add.time, add.ref, add.shares, add.symbol) == (2**48 - 1, 2**64 - 1, 2**32 - 1, "XYZ")


@QUICK
@given(st.sampled_from(list(SIZES)), st.binary(min_size=50, max_size=50))
def test_a_message_is_read_at_its_own_size_and_no_other(kind, noise):
    data, size = kind.encode() + noise, SIZES[kind]
    assert parse_itch(data[:size]).time == int.from_bytes(data[5:11])
    for wrong in (size - 1, size + 1):
        with pytest.raises(ItchError, match=f"has {size} bytes"):
            parse_itch(data[:wrong])


@QUICK
@given(mutated(ADD) | mutated(b"G" + b"9" * 20) | st.binary(max_size=3))
def test_damage_raises_only_itch_errors(damaged):
    with suppress(ItchError):
        assert parse_itch(damaged).kind == chr(damaged[0])


def test_nasdaqs_recording_leaves_the_known_book(test_data):
    packets, book = Packets(), DepthBook()
    packets.feed((test_data / "AAPL_2020-01-30_first10k.itch50").read_bytes())
    for data in iter(packets.read, None):
        book.apply(parse_itch(data))
    assert len(book.orders) == 215
    assert [book.levels("AAPL", side)[0] for side in "BS"] == [(3201400, 25), (3203000, 100)]
