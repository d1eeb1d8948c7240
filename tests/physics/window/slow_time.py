"""Logs on a grid of whole ticks, where trying every window is plain and exact."""

import numpy as np
from hypothesis import strategies as st

from tests import make

TICK_S = 4
WINDOW = 360 // TICK_S

spans = st.lists(
    st.tuples(st.integers(1, 70), st.sampled_from([0, 0, 0.01, 0.2, 0.5, 1, 3])),
    min_size=1,
    max_size=10,
)
kinds = st.sampled_from(["periodic", "silent_outside"])


def log_of(ticks_and_watts, kind, start=0):
    seconds = [(ticks * TICK_S, watts) for ticks, watts in ticks_and_watts]
    return make.steps(*seconds, start=start * TICK_S, **{kind: True})


def unrolled(ticks_and_watts, kind, ticks, start=0):
    """The power at each of `ticks`."""
    own = [watts for count, watts in ticks_and_watts for _ in range(count)]
    if kind == "periodic":
        return np.array([own[(n - start) % len(own)] for n in ticks], dtype=float)
    return np.array([own[n - start] if 0 <= n - start < len(own) else 0.0 for n in ticks])


def running_mean(power, length=WINDOW):
    return np.convolve(power, np.ones(length), "valid") / length
