"""The SoupBinTCP reader, on good input cut anywhere and on damaged input."""

from contextlib import suppress

from hypothesis import example, given
from hypothesis import strategies as st

from psx_protocol import soup
from support.mutations import QUICK, chunked, mutated

LOGIN = b"LDESK1 secret    2026010501" + b"42".rjust(20)


def packets_in(chunks):
    packets = soup.Packets()
    for chunk in chunks:
        packets.feed(chunk)
        yield from iter(packets.read, None)


def joined(packets):
    return b"".join(len(each).to_bytes(2) + each for each in packets)


@QUICK
@given(st.lists(st.binary(min_size=1, max_size=300), max_size=5), st.data())
def test_packets_are_read_back_however_they_are_cut(sent, data):
    assert list(packets_in(data.draw(chunked(joined(sent))))) == sent


def test_the_longest_packet_is_read():
    assert list(packets_in([joined([b"U" * 65_535])])) == [b"U" * 65_535]


@QUICK
@given(mutated(joined([LOGIN, b"R", b"Uorder"])), st.data())
def test_damaged_input_yields_only_bytes_that_were_sent(damaged, data):
    with suppress(soup.SoupError):
        assert damaged.startswith(joined(packets_in(data.draw(chunked(damaged)))))


@QUICK
@given(mutated(LOGIN).map(lambda data: data.ljust(47)[:47]))
@example(LOGIN[:27] + b"9" * 20)
def test_a_damaged_login_is_refused_or_read_exactly(damaged):
    with suppress(soup.SoupError):
        assert soup.parse_login(damaged).sequence == int(damaged[27:].strip() or 0)


def test_a_login_is_read_in_either_justification_and_version():
    left = LOGIN[:27] + b"42".ljust(20)
    for data in (LOGIN, left, LOGIN + b"15000"):
        assert soup.parse_login(data) == ("DESK1", "secret", "2026010501", 42)
