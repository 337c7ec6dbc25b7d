"""What the engine needs from wherever records are kept."""

from collections.abc import Callable

from mypy_extensions import mypyc_attr


@mypyc_attr(allow_interpreted_subclasses=True)
class Storage:
    """Records go in at `end`. Once `safe` has passed one, what it holds may be sent."""

    def __init__(self, position: int) -> None:
        self.end = position
        self.safe = position
        # Why records are not becoming safe; empty while all is well.
        self.trouble = ""
        # The engine sets these: `safe` has moved on later than in `append`; it never will again.
        self.on_progress: Callable[[], None] = lambda: None
        self.on_failure: Callable[[Exception], None] = lambda error: None

    def append(self, payload: bytes, date: str) -> None:
        raise NotImplementedError

    def tick(self) -> None:
        """Called a few times a second."""

    async def close(self) -> None:
        """Makes safe and durable what it can."""
