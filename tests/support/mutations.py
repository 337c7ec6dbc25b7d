"""Hypothesis strategies that damage bytes, or cut them as a network would."""

import os
from itertools import pairwise

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

QUICK = settings(
    max_examples=int(os.environ.get("PSX_EXAMPLES", "100")),
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)

_MEANINGFUL = [b"", b"\0", b"\x01", b"=", b"-", b".", b" ", b"\xff\xff", b"8=FIX", b"9" * 25]
_patches = st.sampled_from(_MEANINGFUL) | st.binary(max_size=3)


@st.composite
def mutated(draw, data):
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(data)))
        data = data[:at] + draw(_patches) + data[at + draw(st.integers(0, 3)) :]
    return data


@st.composite
def chunked(draw, data):
    cuts = draw(st.lists(st.integers(0, len(data)), max_size=8) | st.just(range(len(data))))
    return [data[start:end] for start, end in pairwise([0, *sorted(cuts), len(data)])]
