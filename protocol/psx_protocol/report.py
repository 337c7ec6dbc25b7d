"""A FIX message as a client receives it."""

from decimal import Decimal

import simplefix

_EVENTS = {
    "0": "accepted",
    "1": "fill",
    "2": "fill",
    "F": "fill",
    "4": "cancelled",
    "5": "replaced",
    "8": "rejected",
    "C": "expired",
    "D": "restated",
    "I": "status",
}
_OTHER_EVENTS = {
    "3": "rejected",
    "R": "auction",
    "j": "rejected",
    "Y": "rejected",
    "9": "refused",
    "r": "mass_cancel",
}


class Report:
    """`report[tag]` is a field's text. The properties read the usual ones, in either version."""

    __slots__ = ("_first", "fields")

    def __init__(self, fields: list[tuple[int, str]]) -> None:
        self.fields = fields
        self._first = dict(reversed(fields))

    def __getitem__(self, tag: int) -> str:
        return self._first[tag]

    def __contains__(self, tag: int) -> bool:
        return tag in self._first

    def __repr__(self) -> str:
        return "|".join(f"{tag}={value}" for tag, value in self.fields)

    def get(self, tag: int, default: str = "") -> str:
        return self._first.get(tag, default)

    def group(self, first_tag: int) -> list["Report"]:
        """The entries of the repeating group that opens with this tag."""
        starts = [at for at, (tag, _) in enumerate(self.fields) if tag == first_tag]
        return [Report(self.fields[a:b]) for a, b in zip(starts, [*starts[1:], None], strict=False)]

    @property
    def kind(self) -> str:
        return self.get(35)

    @property
    def event(self) -> str:
        """accepted, fill, cancelled, replaced, rejected, expired, restated, status; refused for
        a cancel or replace; quoted; auction; leg; otherwise the MsgType."""
        if self.kind in ("b", "AI"):
            return "rejected" if self.get(297) == "5" else "quoted"
        if self.kind == "r" and self.get(531) == "0":
            return "rejected"
        if self.kind != "8":
            return _OTHER_EVENTS.get(self.kind, self.kind)
        if self.get(442) == "2":
            return "leg"
        return "status" if self.get(20) == "3" else _EVENTS.get(self.get(150), self.kind)

    @property
    def client_id(self) -> str:
        return self.get(11)

    @property
    def symbol(self) -> str:
        return self.get(55)

    @property
    def shares(self) -> int:
        """Of this fill."""
        return self._count(32)

    @property
    def price(self) -> Decimal | None:
        """Of this fill; otherwise the price at which the order is ranked."""
        text = self.get(31 if self.event in ("fill", "leg") else 44)
        return Decimal(text) if text else None

    @property
    def leaves(self) -> int:
        return self._count(151)

    @property
    def filled(self) -> int:
        return self._count(14)

    @property
    def text(self) -> str:
        return self.get(58)

    def _count(self, tag: int) -> int:
        return int(Decimal(self.get(tag, "0")))


def parse_report(frame: bytes) -> Report:
    """The frame must be whole and checked: simplefix checks nothing."""
    parser = simplefix.FixParser(allow_empty_values=True)
    parser.append_buffer(frame)
    return Report([(int(tag), text.decode("latin-1")) for tag, text in parser.get_message().pairs])
