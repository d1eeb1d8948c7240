"""The worst interval of any length in a power log, for limits on brief exposure."""

import numpy as np
from numpy.typing import ArrayLike

from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.window.power_log import PowerLog
from pytest_emf.physics.window.sliding import Energy, Window, worst_window

_BATCH = 1 << 16


def allowance(duration_s: ArrayLike, length_s: float, floor: float) -> Floats:
    """The share of a whole window's energy that a shorter interval may hold."""
    return floor + (1 - floor) * np.sqrt(np.asarray(duration_s) / length_s)


def worst_interval(log: PowerLog, length_s: float, floor: float) -> Window:
    """The interval, up to `length_s` long, with the most energy for its allowance.

    Energy is linear in either end within a sample and the allowance is concave, so the worst
    interval joins two edges or is a whole window. Pairs of blocks of edges are halved only while
    their most energy over their least allowance could beat the best so far.
    """
    worst = worst_window(log, length_s)
    best = window_j = worst.mean_w * length_s
    energy = Energy(log)
    times = _edges(energy, length_s)
    joules = energy.until(times)
    last = times.size - 1
    zero = np.zeros(1, dtype=np.intp)
    pending = [(1 << last.bit_length(), zero, zero)]
    while pending:
        size, starts, ends = pending.pop()
        size //= 2
        starts = (starts[:, None] + size * np.array([0, 0, 1, 1])).ravel()
        ends = (ends[:, None] + size * np.array([0, 1, 0, 1])).ravel()
        ordered = (starts <= ends) & (ends <= last)
        starts, ends = starts[ordered], ends[ordered]
        latest_start, latest_end = (np.minimum(i + size - 1, last) for i in (starts, ends))
        most = joules[latest_end] - joules[starts]
        longest = times[latest_end] - times[starts]
        shortest = np.maximum(times[ends] - times[latest_start], 0)

        scores = np.where(longest <= length_s, most / allowance(longest, length_s, floor), 0)
        if scores[top := scores.argmax()] > best * (1 + 1e-12):
            best = scores[top]
            start = float(times[starts[top]] + energy.origin_s)
            mean_w = float(most[top] / longest[top])
            worst = Window(start, start + float(longest[top]), mean_w, worst.doubts)
        bounds = np.minimum(most, window_j) / allowance(shortest, length_s, floor)
        alive = np.flatnonzero((bounds > best * (1 + 1e-12)) & (shortest <= length_s))
        for first in range(0, alive.size if size > 1 else 0, _BATCH):
            batch = alive[first : first + _BATCH]
            pending.append((size, starts[batch], ends[batch]))
    return worst


def _edges(energy: Energy, length_s: float) -> Floats:
    if not energy.periodic:
        return energy.times_s
    # As whole periods are added the score only falls and then rises, so the middle ones never win.
    period = energy.times_s[-1]
    most = int(length_s // period)
    rounds = {0, 1, max(most - 1, 0), most, most + 1}
    return np.unique([energy.times_s + n * period for n in rounds])
