"""Just enough MessagePack to write an order with no object made per field. msgspec reads it."""

from librt.strings import BytesWriter, write_i16_be, write_i32_be, write_i64_be
from mypy_extensions import i16, i32, i64, u8


def pack_array(out: BytesWriter, length: i64) -> None:
    """Opens an array. Its items follow."""
    if length < 16:
        out.append(u8(0x90 + length))
    else:
        out.append(0xDD)
        write_i32_be(out, i32(length))


def pack_int(out: BytesWriter, number: i64) -> None:
    if 0 <= number < 1 << 7:
        out.append(u8(number))
    elif 0 <= number < 1 << 15:
        out.append(0xCD)
        write_i16_be(out, i16(number))
    elif 0 <= number < 1 << 31:
        out.append(0xCE)
        write_i32_be(out, i32(number))
    else:
        out.append(0xD3)
        write_i64_be(out, number)


def pack_bytes(out: BytesWriter, data: bytes) -> None:
    length: i64 = len(data)
    if length < 1 << 8:
        out.append(0xC4)
        out.append(u8(length))
    else:
        out.append(0xC6)
        write_i32_be(out, i32(length))
    out.write(data)
