"""What a soak is asked to do, and what it found."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from hdrh.histogram import HdrHistogram

SILENCE_S = 2.5
"""An exchange that says nothing for this long is lost. It owes a heartbeat each second."""
RETRY_S = 0.05
_HOUR_US = 3_600_000_000


class Mismatch(Exception):
    """The exchange contradicted itself, or a request."""


class Site(NamedTuple):
    """Where one server listens."""

    host: str = "127.0.0.1"
    orders: int = 7401
    executions: int = 7402
    depth: int = 7403
    snapshot: int = 7404
    http: int = 7400


@dataclass(frozen=True)
class Plan:
    seconds: float
    clients: int = 8
    rate: float = 1000
    """Requests a second, from all the clients together."""
    seed: int = 1
    drop_every_s: float = 5
    """The mean life of each connection; 0 for no disconnects."""
    audit_every_s: float = 10
    grace_s: float = 3
    """How long a difference may last at an audit. Timers and routes can still be at work."""
    start_s: float = 10
    patience_s: float = 60
    """How long the exchange may be out of reach: at the start, and later."""
    symbols: tuple[str, ...] = ()
    token: str = ""
    password: str = ""
    comp_id: str = "PSX"


@dataclass
class Result:
    """It is kept up to date during the run."""

    seconds: float = 0
    mismatches: list[str] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)
    accepted: Counter[str] = field(default_factory=Counter)
    """Orders, by type."""
    latency_us: HdrHistogram = field(default_factory=lambda: HdrHistogram(1, _HOUR_US, 3))
    """From a new order to its answer, unless the connection broke in between."""
    longest_wait_s: float = 0
    """For any answer, through disconnects and kills."""
    memory: int = 0
    """The exchange's resident bytes; 0 if it does not tell."""
    bytes_per_order: float | None = None
    """Growth since the day's first audit, over the orders sent since."""

    @property
    def rate(self) -> float:
        return self.counts["requests"] / self.seconds if self.seconds else 0
