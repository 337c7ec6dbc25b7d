"""Replaying under a rule that the recording was not made under."""

from dataclasses import dataclass, field

from psx_server.lab.replay import InProcess, Recorded, Tally


@dataclass(slots=True)
class _Level:
    recorded: int = 0
    waiting: list[Recorded] = field(default_factory=list)


class Patient(InProcess):
    """An order that filled in the recording, and not here, waits until its recorded level empties.

    Were it to leave at once, later executions would find the level short, and every algorithm but
    the recorded one would seem to lose volume.
    """

    def __init__(self, algorithm: str, tally: Tally) -> None:
        super().__init__(algorithm, tally)
        self._levels: dict[tuple[bool, int], _Level] = {}
        self._just_filled: Recorded | None = None

    def add(self, order: Recorded) -> None:
        self._levels.setdefault((order.buy, order.price), _Level()).recorded += 1
        super().add(order)

    def hit(self, order: Recorded, shares: int) -> None:
        self._just_filled = None if order.leaves else order
        super().hit(order, shares)

    def cancel(self, order: Recorded) -> None:
        level = self._levels[order.buy, order.price]
        level.recorded -= 1
        if order is self._just_filled and order.handle is not None and order.handle.leaves:
            level.waiting.append(order)
        else:
            super().cancel(order)
        if not level.recorded:
            for waiting in self._levels.pop((order.buy, order.price)).waiting:
                super().cancel(waiting)
