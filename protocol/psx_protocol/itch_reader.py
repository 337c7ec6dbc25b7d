"""Reading TotalView-ITCH 5.0 messages."""

from struct import Struct

import msgspec


class ItchError(Exception):
    """The bytes are not an ITCH 5.0 message."""


class ItchMessage(msgspec.Struct, gc=False):
    """One message. Fields that its kind lacks are empty; prices are in $0.0001."""

    kind: str
    locate: int = 0
    time: int = 0
    """Nanoseconds after midnight, Eastern."""
    symbol: str = ""
    ref: int = 0
    new_ref: int = 0
    side: str = ""
    shares: int = 0
    """In a directory message, the round lot."""
    price: int = 0
    match: int = 0
    mpid: str = ""
    code: str = ""
    """The event of S, the state of H or L, the action of Y, or whether C is printable."""
    sequence: int = 0
    """Its number in the feed; in G, that of the first message to apply after the snapshot."""


def _layout(packing: str, names: str = "") -> tuple[Struct, list[str]]:
    return Struct(">xHxxHI" + packing), names.split()


_LAYOUTS = {
    "S": _layout("c", "code"),
    "R": _layout("8s2xI14x", "symbol shares"),
    "H": _layout("8sc5x", "symbol code"),
    "Y": _layout("8sc", "symbol code"),
    "L": _layout("4s8s2xc", "mpid symbol code"),
    "A": _layout("QcI8sI", "ref side shares symbol price"),
    "F": _layout("QcI8sI4s", "ref side shares symbol price mpid"),
    "E": _layout("QIQ", "ref shares match"),
    "C": _layout("QIQcI", "ref shares match code price"),
    "X": _layout("QI", "ref shares"),
    "D": _layout("Q", "ref"),
    "U": _layout("QQII", "ref new_ref shares price"),
    "P": _layout("QcI8sIQ", "ref side shares symbol price match"),
    "B": _layout("Q", "match"),
}
# Found in Nasdaq's recordings; we read only how they open.
_OTHER_SIZES = {"V": 35, "W": 12, "K": 28, "J": 35, "h": 21, "Q": 40, "I": 50, "N": 20, "O": 48}
_LAYOUTS |= {kind: _layout(f"{size - 11}x") for kind, size in _OTHER_SIZES.items()}


def parse_itch(data: bytes) -> ItchMessage:
    kind = data[:1].decode("latin-1")
    if kind == "G" and len(data) == 21 and data[1:].strip().isdigit():
        return ItchMessage(kind, sequence=int(data[1:]))
    if kind not in _LAYOUTS:
        raise ItchError(f"{kind!r} is not an ITCH 5.0 message type")
    layout, names = _LAYOUTS[kind]
    if len(data) != layout.size:
        raise ItchError(f"a {kind} message has {layout.size} bytes, not {len(data)}")
    locate, high, low, *values = layout.unpack(data)
    message = ItchMessage(kind, locate, high << 32 | low)
    for name, value in zip(names, values, strict=True):
        setattr(message, name, value.decode("latin-1").strip() if type(value) is bytes else value)
    return message
