"""Rule 3307 at one price, written to be obviously right and not to be fast.

A tier takes the interest at a price and a quantity, and returns (interest, shares) pairs.
"""

from typing import Any, NamedTuple

LOT = 100


class Part(NamedTuple):
    """The displayed or the non-displayed part of an order."""

    order: Any
    displayed: bool
    size: int
    time: int
    minimum: int


def in_turn(parts, quantity):
    given = []
    for part in parts:
        if quantity and quantity >= part.minimum:
            given.append((part, min(part.size, quantity)))
            quantity -= given[-1][1]
    return given


def largest_first(parts):
    return sorted(parts, key=lambda part: (-part.size, part.time))


def by_time(parts, quantity):
    return in_turn(sorted(parts, key=lambda part: part.time), quantity)


def by_size(parts, quantity):
    return in_turn(largest_first(parts), quantity)


def by_minimum(parts, quantity):
    return in_turn(sorted(parts, key=lambda part: (part.minimum, part.time)), quantity)


def pro_rata(parts, quantity):
    total = sum(part.size for part in parts)
    if quantity >= total:
        return [(part, part.size) for part in parts]
    parts = largest_first(parts)
    shares = [quantity * part.size // total // LOT * LOT for part in parts]
    for at, part in enumerate(parts):
        shares[at] += min(LOT, quantity - sum(shares), part.size - shares[at])
    return [(part, share) for part, share in zip(parts, shares, strict=True) if share]


def with_guarantee(parts, quantity):
    plain = pro_rata(parts, quantity)
    setter = next((part for part in parts if part.order.candidate), None)
    if setter is None:
        return plain
    guarantee = min(quantity * 40 // 100, setter.size)
    if any(part is setter and shares > guarantee for part, shares in plain):
        return plain
    others = pro_rata([part for part in parts if part is not setter], quantity - guarantee)
    return [(setter, guarantee), *others] if guarantee else others


def five_tiers(first):
    return [
        (lambda part: part.displayed and part.size >= LOT, first),
        (lambda part: part.displayed and part.size < LOT, by_size),
        (lambda part: not part.displayed and not part.minimum and part.size >= LOT, pro_rata),
        (lambda part: part.minimum, by_minimum),
        (lambda part: not part.displayed and not part.minimum and part.size < LOT, by_size),
    ]


# For each algorithm, its tiers in order: who belongs, and how they share.
TIERS = {
    "price_time": [
        (lambda part: part.displayed, by_time),
        (lambda part: not part.displayed, by_time),
    ],
    "pro_rata": five_tiers(pro_rata),
    "price_setting": five_tiers(with_guarantee),
}
