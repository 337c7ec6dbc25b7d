"""Writing FIX fields, with no object made per field."""

from typing import Final

from librt.strings import BytesWriter, read_i64_le, write_i16_le
from mypy_extensions import i16, i64

SOH: Final = 1
_ZERO: Final = 0x30
_EVERY_OTHER_BYTE: Final = 0x00FF00FF00FF00FF


def write_two_digits(out: BytesWriter, number: i64) -> None:
    write_i16_le(out, i16(0x3030 + number // 10 + (number % 10 << 8)))


def write_number(out: BytesWriter, number: i64) -> None:
    """Writes a number that is not negative."""
    if number < 10:
        out.append(_ZERO + number)
    elif number < 100:
        write_two_digits(out, number)
    else:
        write_number(out, number // 100)
        write_two_digits(out, number % 100)


def put_tag(out: BytesWriter, tag: i64) -> None:
    write_number(out, tag)
    out.append(ord("="))


def put(out: BytesWriter, tag: i64, value: bytes) -> None:
    """Writes a value that holds no SOH: a constant, or one read from another FIX field."""
    put_tag(out, tag)
    out.write(value)
    out.append(SOH)


def put_text(out: BytesWriter, tag: i64, text: str) -> None:
    put(out, tag, text.replace("\x01", " ").encode("ascii", "backslashreplace"))


def put_char(out: BytesWriter, tag: i64, char: i64) -> None:
    put_tag(out, tag)
    out.append(char)
    out.append(SOH)


def put_number(out: BytesWriter, tag: i64, number: i64) -> None:
    put_tag(out, tag)
    if number < 0:
        out.append(ord("-"))
        number = -number
    write_number(out, number)
    out.append(SOH)


def put_price(out: BytesWriter, tag: i64, price: i64, hundredths: i64 = 0) -> None:
    """Writes $0.0001 units as dollars. `hundredths` of a unit are for averages."""
    put_tag(out, tag)
    if price < 0:
        out.append(ord("-"))
        price = -price
    write_number(out, price // 10_000)
    out.append(ord("."))
    write_two_digits(out, price // 100 % 100)
    below_cent = price % 100
    if hundredths:
        write_two_digits(out, below_cent)
        write_two_digits(out, hundredths)
    elif below_cent % 10:
        write_two_digits(out, below_cent)
    elif below_cent:
        out.append(_ZERO + below_cent // 10)
    out.append(SOH)


def checksum(data: bytes, start: i64, end: i64) -> i64:
    """The sum of the bytes modulo 256, taken eight at a time in four 16-bit lanes."""
    lanes: i64 = 0
    while start + 8 <= end:
        word = read_i64_le(data, start)
        lanes += (word & _EVERY_OTHER_BYTE) + (word >> 8 & _EVERY_OTHER_BYTE)
        lanes &= _EVERY_OTHER_BYTE
        start += 8
    total = lanes + (lanes >> 16) + (lanes >> 32) + (lanes >> 48)
    while start < end:
        total += data[start]
        start += 1
    return total & 0xFF


def write_frame(out: BytesWriter, version: bytes, body: bytes) -> None:
    """Wraps a body, from tag 35 on, in BeginString, BodyLength and CheckSum."""
    at: i64 = len(out)
    put(out, 8, version)
    put_number(out, 9, len(body))
    total = checksum(body, 0, len(body))
    end: i64 = len(out)
    while at < end:
        total += i64(out[at])
        at += 1
    total &= 0xFF
    out.write(body)
    put_tag(out, 10)
    out.append(_ZERO + total // 100)
    write_two_digits(out, total % 100)
    out.append(SOH)
