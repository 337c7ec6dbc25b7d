"""Reading one FIX message in place: one pass over its bytes, and no object per field."""

from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i64

from psx_protocol.fix.catalog import DATA_FIELDS, describe
from psx_protocol.fix.tags import Fault, Tag
from psx_protocol.fix.timestamps import INVALID, parse_timestamp
from psx_protocol.fix.wire import SOH

# Longer digit strings read as this, so that every range check refuses them and nothing overflows.
HUGE: Final = 10_000_000_000_000
NO_TAG: Final = -HUGE - 1

_TAGS: Final = 10_000
_REPEATED: Final = -1
_DATA_TAGS: Final = vec[i64]([DATA_FIELDS.get(tag, 0) for tag in range(_TAGS)])


class FieldError(Exception):
    """The peer broke the session rules; the answer is a Reject."""

    def __init__(self, fault: int, tag: int, problem: str) -> None:
        super().__init__(problem if tag == NO_TAG else f"{describe(tag)} {problem}")
        self.fault = fault
        self.tag = tag


class Message:
    """A view of the message last loaded. It is large, so connections share one."""

    def __init__(self) -> None:
        self.data = b""
        self.start: i64 = 0
        self.end: i64 = 0
        self.kind: i64 = 0
        self.count: i64 = 0
        self.error: FieldError | None = None
        # Each field's tag, value start and value end, in the order sent.
        self._fields = vec[i64]()
        # For each tag: the load that last saw it, and where it is in _fields.
        self._index = vec[i64]([0] * (2 * _TAGS))
        self._load: i64 = 0

    def load(self, data: bytes, start: i64, body: i64, end: i64) -> None:
        """Indexes the checked frame data[start:end], whose tag 35 is at `body`."""
        self.data, self.start, self.end = data, start, end
        self.error = None
        self.count = 0
        self._load += 1
        at, last = body, end - 7
        data_tag: i64 = 0
        while at < last:
            first = at
            tag: i64 = 0
            byte: i64 = data[at]
            while ord("0") <= byte <= ord("9") and tag < HUGE:
                tag = tag * 10 + byte - ord("0")
                at += 1
                byte = data[at]
            if byte != ord("=") or tag == 0:
                at = self._skip_invalid_field(first)
                continue
            at += 1
            first = at
            if tag == data_tag:
                at = self._end_of_data(at, last)
            while data[at] != SOH:
                at += 1
            if at == first:
                self._fail(Fault.NO_VALUE, tag, "has no value")
            else:
                self._add(tag, first, at)
            data_tag = _DATA_TAGS[tag] if tag < _TAGS else 0
            at += 1
        self.kind = data[body + 3]
        if data[body + 4] != SOH:
            self.kind = self.kind << 8 | data[body + 4] if data[body + 5] == SOH else 0

    def frame(self) -> bytes:
        return self.data[self.start : self.end]

    def version(self) -> bytes:
        return self.data[self.start + 2 : self.data.index(b"\x01", self.start)]

    def is_version(self, version: bytes) -> bool:
        # The framer has seen to "8=FIX".
        return self._matches(self.start + 2, version) and self.data[self.start + 9] == SOH

    def tag_at(self, position: i64) -> i64:
        return self._fields[3 * position]

    def value_at(self, position: i64) -> bytes:
        return self.data[self._fields[3 * position + 1] : self._fields[3 * position + 2]]

    def has(self, tag: i64) -> bool:
        return self._index[2 * tag] == self._load

    def text(self, tag: i64) -> bytes:
        """A field's value. This and the readers below raise FieldError if it is missing."""
        field = self._find(tag)
        return self.data[self._fields[field + 1] : self._fields[field + 2]]

    def optional(self, tag: i64) -> bytes:
        return self.text(tag) if self.has(tag) else b""

    def first(self, tag: i64) -> bytes:
        """The first value of a tag that may repeat; empty if it is missing."""
        for position in range(self.count):
            if self.tag_at(position) == tag:
                return self.value_at(position)
        return b""

    def every(self, tag: i64) -> list[bytes]:
        """All the values of a tag, as in a repeating group."""
        return [self.value_at(at) for at in range(self.count) if self.tag_at(at) == tag]

    def equals(self, tag: i64, value: bytes) -> bool:
        field = self._find(tag)
        start = self._fields[field + 1]
        return self._fields[field + 2] - start == len(value) and self._matches(start, value)

    def char(self, tag: i64) -> i64:
        field = self._find(tag)
        start = self._fields[field + 1]
        if self._fields[field + 2] != start + 1:
            raise FieldError(Fault.BAD_FORMAT, tag, "must be one character")
        return self.data[start]

    def flag(self, tag: i64) -> bool:
        if not self.has(tag):
            return False
        value = self.char(tag)
        if value != ord("Y") and value != ord("N"):
            raise FieldError(Fault.BAD_FORMAT, tag, "must be Y or N")
        return value == ord("Y")

    def number(self, tag: i64) -> i64:
        """A whole number that is not negative."""
        field = self._find(tag)
        number = self._digits(self._fields[field + 1], self._fields[field + 2])
        if number < 0:
            raise FieldError(Fault.BAD_FORMAT, tag, "must be a whole number, 0 or more")
        return number

    def decimal(self, tag: i64) -> i64:
        """A decimal in hundred-thousandths. Any finer digit shows as a last digit that is not 0."""
        field = self._find(tag)
        data, at, end = self.data, self._fields[field + 1], self._fields[field + 2]
        negative = data[at] == ord("-")
        if negative:
            at += 1
        point = at
        while point < end and data[point] != ord("."):
            point += 1
        whole = self._digits(at, point)
        if whole < 0 or end - at == (1 if point < end else 0):
            raise FieldError(Fault.BAD_FORMAT, tag, "must be a decimal number")
        value = whole * 100_000
        place: i64 = 10_000
        at = point + 1
        while at < end:
            digit: i64 = data[at] - ord("0")
            if digit < 0 or digit > 9:
                raise FieldError(Fault.BAD_FORMAT, tag, "must be a decimal number")
            if place:
                value += digit * place
                place //= 10
            elif digit:
                value |= 1
            at += 1
        return -value if negative else value

    def timestamp(self, tag: i64) -> i64:
        field = self._find(tag)
        time = parse_timestamp(self.data, self._fields[field + 1], self._fields[field + 2])
        if time == INVALID:
            raise FieldError(Fault.BAD_FORMAT, tag, "must be a time like 20260105-14:30:00.000")
        return time

    def sequence(self) -> i64:
        """MsgSeqNum, or -1 if the message has no usable one."""
        if not self.has(Tag.MSG_SEQ_NUM) or self._index[2 * Tag.MSG_SEQ_NUM + 1] == _REPEATED:
            return -1
        field = self._find(Tag.MSG_SEQ_NUM)
        number = self._digits(self._fields[field + 1], self._fields[field + 2])
        return number if number < HUGE else -1

    def _find(self, tag: i64) -> i64:
        if self._index[2 * tag] != self._load:
            raise FieldError(Fault.TAG_MISSING, tag, "is missing")
        field = self._index[2 * tag + 1]
        if field == _REPEATED:
            raise FieldError(Fault.TAG_REPEATED, tag, "appears more than once")
        return field

    def _add(self, tag: i64, start: i64, end: i64) -> None:
        field = 3 * self.count
        self.count += 1
        while len(self._fields) < field + 3:
            self._fields = append(self._fields, 0)
        fields, index = self._fields, self._index
        fields[field] = tag
        fields[field + 1] = start
        fields[field + 2] = end
        if tag < _TAGS:
            index[2 * tag + 1] = _REPEATED if index[2 * tag] == self._load else field
            index[2 * tag] = self._load

    def _matches(self, start: i64, value: bytes) -> bool:
        data = self.data
        at: i64 = 0
        while at < len(value):
            if data[start + at] != value[at]:
                return False
            at += 1
        return True

    def _digits(self, at: i64, end: i64) -> i64:
        data = self.data
        number: i64 = 0
        while at < end:
            digit: i64 = data[at] - ord("0")
            if digit < 0 or digit > 9:
                return -1
            number = number * 10 + digit
            if number > HUGE:
                number = HUGE
            at += 1
        return number

    def _end_of_data(self, start: i64, last: i64) -> i64:
        """Where a data field ends, by the length in the field before it."""
        field = 3 * (self.count - 1)
        length = self._digits(self._fields[field + 1], self._fields[field + 2])
        if 0 <= length < last - start and self.data[start + length] == SOH:
            return start + length
        self._fail(Fault.BAD_VALUE, self._fields[field], "is not the length of the data after it")
        return start

    def _skip_invalid_field(self, start: i64) -> i64:
        end: i64 = self.data.index(b"\x01", start)
        if self.error is None:
            name = self.data[start:end].partition(b"=")[0]
            numeric = len(name) < 10 and name.removeprefix(b"-").isdigit()
            tag = int(name) if numeric else NO_TAG
            problem = "is not a valid tag" if numeric else "a field has no tag number"
            self._fail(Fault.INVALID_TAG, tag, problem)
        return end + 1

    def _fail(self, fault: i64, tag: i64, problem: str) -> None:
        if self.error is None:
            self.error = FieldError(fault, tag, problem)
