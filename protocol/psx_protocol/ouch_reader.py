"""Reading the OUCH 4.2 messages that an exchange sends."""

from struct import Struct as Layout
from typing import Any

from msgspec import Struct

from psx_protocol.ouch import OuchError


class OuchMessage(Struct, omit_defaults=True):
    """A field that the message's type lacks is empty or 0."""

    kind: str
    time: int
    """Nanoseconds after midnight."""
    token: str = ""
    old_token: str = ""
    side: str = ""
    shares: int = 0
    """Open, in A, U and M; removed, in C and D; traded, in E."""
    symbol: str = ""
    price: int = 0
    tif: int = 0
    firm: str = ""
    display: str = ""
    ref: int = 0
    capacity: str = ""
    sweep: str = ""
    minimum: int = 0
    cross: str = ""
    state: str = ""
    weight: str = ""
    reason: str = ""
    prevented: int = 0
    liquidity: str = ""
    match: int = 0
    event: str = ""


_ORDER = "token side shares symbol price tif firm display ref capacity sweep minimum cross state"
_LAYOUTS = {
    kind: (Layout(f">cQ{layout}"), ["kind", "time", *names.split()])
    for kind, layout, names in (
        (b"S", "c", "event"),
        (b"A", "14scI8sII4scQccIccc", f"{_ORDER} weight"),
        (b"U", "14scI8sII4scQccIcc14sc", f"{_ORDER} old_token weight"),
        (b"C", "14sIc", "token shares reason"),
        (b"D", "14sIcIIc", "token shares reason prevented price liquidity"),
        (b"E", "14sIIcQ", "token shares price liquidity match"),
        (b"J", "14sc", "token reason"),
        (b"M", "14scI", "token side shares"),
        (b"T", "14sIcQ", "token price display ref"),
    )
}


def parse_ouch(data: bytes) -> OuchMessage:
    layout, names = _LAYOUTS.get(data[:1], (None, []))
    if layout is None or len(data) != layout.size:
        raise OuchError(f"no OUCH message from PSX has type {data[:1]!r} and {len(data)} bytes")
    fields: dict[str, Any] = {
        name: value.decode("latin-1").rstrip(" ") if isinstance(value, bytes) else value
        for name, value in zip(names, layout.unpack(data), strict=True)
    }
    return OuchMessage(**fields)
