"""The windows of several power logs on one clock (clause 5.4)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.doubt import (
    Doubt,
    Doubts,
    defect,
    note,
)
from pytest_emf.physics.window.power_log import PowerLog
from pytest_emf.physics.window.sliding import Energy, worst_window

# Loggers never start and stop on the same instant.
_RAGGED_END_S = 10.0
_OTHER_CLOCK_S = 3600.0
_MOST_REPEATED_EDGES = 2_000_000


@dataclass(frozen=True)
class JointWindows:
    """Each log's mean power `[log, window]`, at every window end where their sum can peak."""

    ends_s: Floats
    means_w: Floats
    doubts: Doubts


def joint_windows(logs: Sequence[PowerLog], lengths_s: Sequence[float]) -> JointWindows:
    """Slide windows that end together, each of its own length, along all the logs."""
    finite = [log for log in logs if not log.periodic]
    start = float(min(log.edges_s[0] for log in finite or logs))
    end = float(max((log.edges_s[-1] for log in finite), default=start))
    logs, doubts = _evened(logs, start, end)
    doubts += _span_doubts(logs, end - start)

    repeating = [log for log in logs if log.periodic]
    cycle_s = _common_period(repeating)
    reach = (-cycle_s, end - start + max(lengths_s) + cycle_s) if finite else (0, cycle_s)
    edge_count = sum((reach[1] - reach[0]) / log.duration_s * log.power_w.size for log in repeating)
    aligned = edge_count <= max(_MOST_REPEATED_EDGES, sum(log.power_w.size for log in repeating))
    if not aligned:
        text = "the periodic logs repeat too often to align: each counts at its worst window"
        doubts.append(note("unaligned-logs", text))

    energies = [Energy(log) for log in logs]
    ends = _window_ends(energies, lengths_s, start, reach if aligned else None)

    means = np.empty((len(logs), ends.size))
    for row, log, energy, length_s in zip(means, logs, energies, lengths_s, strict=True):
        own_ends = ends
        if not (log.periodic or log.silent_outside):
            # While a longer window would reach back before the log, its first whole one counts.
            own_ends = np.where(ends >= min(lengths_s), np.maximum(ends, length_s), ends)
        if log.periodic and not aligned:
            row[:] = worst_window(log, length_s).mean_w
        else:
            row[:] = energy.mean_w(own_ends + (start - energy.origin_s), length_s)
    # Ties go to the first window, which should lie within the logs.
    first = int(np.searchsorted(ends, max(lengths_s) if finite else 0))
    return JointWindows(
        np.roll(ends, -first) + start, np.roll(means, -first, axis=1), tuple(doubts)
    )


def _window_ends(
    energies: Sequence[Energy],
    lengths_s: Sequence[float],
    start: float,
    reach: tuple[float, float] | None,
) -> Floats:
    """Each time from `start` at which a window meets an edge. Periodic logs repeat over `reach`."""
    candidates = [np.array([0.0, *lengths_s])]
    for energy, length_s in zip(energies, lengths_s, strict=True):
        edges = energy.times_s + (energy.origin_s - start)
        for ends in (edges, edges + length_s):
            if not energy.periodic:
                candidates.append(ends)
            elif reach:
                period = energy.times_s[-1]
                rounds = np.arange(math.floor(reach[0] / period), math.ceil(reach[1] / period))
                candidates.append((ends % period + period * rounds[:, None]).ravel())
    return np.unique(np.concatenate(candidates))


def _evened(
    logs: Sequence[PowerLog], start: float, end: float
) -> tuple[list[PowerLog], list[Doubt]]:
    """The logs with ragged ends filled at their highest power, and any doubts."""
    evened, doubts = [], []
    for log in logs:
        first, last = log.edges_s[[0, -1]]
        missing = 0 if log.periodic or log.silent_outside else max(first - start, end - last)
        covers = f"the log {log.source or ''}".strip() + f" covers {first:.12g} to {last:.12g} s"
        if missing > _RAGGED_END_S:
            text = f"{covers}, but the sources together cover {start:.12g} to {end:.12g} s."
            remedy = (
                "Give logs of one span on one clock. If it was off meanwhile, declare it "
                "silent_outside."
            )
            doubts.append(defect("uneven-logs", text, remedy))
        elif missing > 1e-6:
            text = f"{covers}; it counts at its highest power out to the other logs' ends"
            doubts.append(note("ragged-logs", text))
            before, after = [start] * int(start < first), [end] * int(end > last)
            highest = np.fmax(log.power_w, 0).max()
            power = np.pad(log.power_w, (len(before), len(after)), constant_values=highest)
            log = PowerLog(np.r_[before, log.edges_s, after], power)
        evened.append(log)
    return evened, doubts


def _span_doubts(logs: Sequence[PowerLog], span_s: float) -> list[Doubt]:
    """Signs that the logs do not show the same stretch of time."""
    doubts = []
    spans = sorted((log.edges_s[0], log.edges_s[-1]) for log in logs if not log.periodic)
    for n, (start, _) in enumerate(spans[1:], 1):
        if start - (before := max(end for _, end in spans[:n])) > _OTHER_CLOCK_S:
            text = (
                f"one log ends at {before:.12g} s and another starts at {start:.12g} s, which "
                "looks like two clocks."
            )
            remedy = "Give the logs on one clock, over the time that they share."
            doubts.append(defect("two-clocks", text, remedy))
    longest = max((log.duration_s for log in logs if log.periodic), default=0)
    open_ended = any(not (log.periodic or log.silent_outside) for log in logs)
    if open_ended and longest > span_s + _RAGGED_END_S:
        text = (
            f"a periodic log repeats after {longest:.6g} s, and the others cover only {span_s:.6g} "
            "s of that."
        )
        doubts.append(defect("uneven-logs", text, "Log them for a whole period."))
    return doubts


def _common_period(logs: Sequence[PowerLog]) -> float:
    """The time after which periodic logs all repeat together; infinite if they never do."""
    if not logs:
        return 0.0
    base = logs[0].duration_s
    ratios = [log.duration_s / base for log in logs]
    fractions = [Fraction(ratio).limit_denominator(1_000_000) for ratio in ratios]
    if not all(math.isclose(a, b, rel_tol=1e-12) for a, b in zip(ratios, fractions, strict=True)):
        return math.inf
    return base * math.lcm(*(fraction.numerator for fraction in fractions))
