"""Whatever instructions are mixed in a request, it is answered and the session goes on."""

import os
import random

import pytest

from support.feed import set_quote
from support.wire import FIX42, FIX44, fresh_name, list_symbol

CONFIG = "[venues.ARCA]"
REQUESTS = int(os.environ.get("PSX_EXAMPLES", "100")) * 6
LONG = "9" * 30
USUAL = {54: (1, 2, 5), 38: (50, 200, 500), 40: (2,), 44: ("9.99", "10", "10.01", "10.05")}
UNUSUAL = {
    38: (None, 0, 1, 999_999, LONG),
    40: (1, 1, "P", "P", None, "\xff"),
    44: (None, None, 0, "0.0001", "1", "199999.99", LONG, f"-{LONG}"),
    59: (*"013456A", "\xff"),
    9140: (*"YADNPMWT", "\xff"),
    18: ("M", "R", "P", "N", "f", "6", "M 6", "P f", " "),
    110: (0, 100, 200, LONG),
    111: (0, 100, 200, LONG),
    211: (0, "0.01", "-0.01", "0.0001", "-50", "199999", LONG),
    126: ("20990101-00:00:00", "99991231-23:59:59", "00010101-00:00:00", "never"),
    1: ("x", "x" * 100),
    530: (1, 2, 7),
}


@pytest.mark.parametrize(
    ("version", "algorithm"), [(FIX42, "price_time"), (FIX44, "price_setting")]
)
def test_every_request_is_answered(exchange, log_on, version, algorithm):
    dice, peer = random.Random(version), log_on(version=version)
    symbol = list_symbol(exchange, algorithm, minimum_life=True)
    accepted, unanswered = [], set()
    for step in range(REQUESTS):
        if step % 50 == 0:
            bid, ask = dice.choice([("9.98", "10.03"), ("10.01", "10.02"), (None, None)])
            set_quote(exchange, symbol, bid=bid, ask=ask)
        fields = {11: fresh_name("any"), 55: symbol}
        fields |= {tag: dice.choice(values) for tag, values in USUAL.items()}
        for tag in dice.sample(list(UNUSUAL), dice.randrange(4)):
            fields[tag] = dice.choice(UNUSUAL[tag])
        kind = dice.choice("DDDGGF") if accepted else "D"
        if kind != "D":
            old = dice.choice(accepted[-5:])
            fields |= {41: old[11], 54: old[54]}
        unanswered.add(fields[11])
        reports = peer.request(kind, fields)
        accepted += [each for each in reports if each.get(150) in ("0", "5")]
        unanswered -= {fields[11] if each[35] == "3" else each[11] for each in reports}
    while unanswered:  # those held for a minimum life
        unanswered.discard(peer.receive()[11])
    assert len(accepted) > REQUESTS // 5
    assert "Traceback" not in exchange.log
