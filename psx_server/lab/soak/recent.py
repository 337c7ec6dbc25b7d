"""Spotting repeats in bounded memory."""

_GENERATION = 100_000


class Recent:
    """Remembers at least the last 100,000 names."""

    def __init__(self) -> None:
        self._new: set[str] = set()
        self._old: set[str] = set()

    def repeats(self, name: str) -> bool:
        if name in self._new or name in self._old:
            return True
        if len(self._new) == _GENERATION:
            self._old, self._new = self._new, set()
        self._new.add(name)
        return False
