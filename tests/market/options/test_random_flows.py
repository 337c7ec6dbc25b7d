"""What must hold whatever happens. The referee's checks are in support/option_flow.py."""

import os
from collections import Counter
from random import Random

from support.option_flow import OptionFlow, OptionReferee

FLOWS = int(os.environ.get("PSX_OPTION_FLOWS", "60"))
STEPS = 250


def test_every_fill_keeps_the_rules_and_every_agency_order_fills():
    seen = Counter()
    for seed in range(FLOWS):
        print("seed", seed)
        referee = OptionReferee()
        flow = OptionFlow(seed, referee)
        referee.table = flow.table
        for _ in range(STEPS):
            flow.step()
            referee.check_books()
        flow.table.finish()
        assert not any(name.startswith(("agency", "r")) for name in flow.table.resting())
        referee.check_books()
        seen += referee.seen
    print(seen)
    assert set(seen) >= {
        *[("share", each) for each in (40, 50, "one contract")],
        *[("legged", f"XYZ:{number}") for number in (1, 2, 3)],
        *["complex fill", "customer cross", "halt", "order at the stop"],
    }


def test_a_snapshot_at_any_point_changes_no_later_event():
    for seed in range(FLOWS // 3):
        steady, restored, dice = OptionFlow(seed), OptionFlow(seed), Random(seed)
        for step in range(STEPS):
            if dice.random() < 0.2:
                restored.table.restore()
            assert restored.step() == steady.step(), (seed, step)
        assert restored.table.wait_until("16:00") == steady.table.wait_until("16:00")
        assert steady.table.resting() == {}
