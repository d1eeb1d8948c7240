"""The worst sliding window of a power log (every limit holds over any continuous six minutes)."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.doubt import (
    Doubts,
    assumption,
    defect,
)
from pytest_emf.physics.window.power_log import PowerLog

SIX_MINUTES_S = 360.0
_CHUNK = 1 << 15  # edges at a time, so that the work stays in the processor's cache


@dataclass(frozen=True)
class Window:
    """A span of a log and the mean power in it."""

    start_s: float
    end_s: float
    mean_w: float
    doubts: Doubts = ()
    """Reasons why the true mean may be higher."""


class Energy:
    """The joules sent since a log's first edge. Unknown time counts as silent: a lower bound."""

    def __init__(self, log: PowerLog) -> None:
        # Times count from the first edge, since clock times are too large to subtract exactly.
        self.origin_s = float(log.edges_s[0])
        self.times_s = log.edges_s - self.origin_s
        self.periodic = log.periodic
        self.joules = np.zeros(log.edges_s.size)
        steps = np.subtract(self.times_s[1:], self.times_s[:-1], out=self.joules[1:])
        steps *= log.power_w
        np.cumsum(np.fmax(steps, 0, out=steps), out=steps)

    def until(self, times_s: Floats) -> Floats:
        """The energy up to each time, counted from `origin_s`."""
        if not self.periodic:
            return np.interp(times_s, self.times_s, self.joules)
        rounds, rest = np.divmod(times_s, self.times_s[-1])
        return rounds * self.joules[-1] + np.interp(rest, self.times_s, self.joules)

    def mean_w(self, ends_s: Floats, length_s: float) -> Floats:
        """The mean power in the windows that end at `ends_s`."""
        return np.maximum(self.until(ends_s) - self.until(ends_s - length_s), 0) / length_s


_worst: WeakKeyDictionary[PowerLog, dict[float, Window]] = WeakKeyDictionary()


def worst_window(log: PowerLog, length_s: float) -> Window:
    """The window with the highest mean. Exact: one such window starts or ends on an edge."""
    known = _worst.setdefault(log, {})
    if length_s not in known:
        known[length_s] = _search(log, length_s)
    return known[length_s]


def _search(log: PowerLog, length_s: float) -> Window:
    energy = Energy(log)
    times = energy.times_s
    (after, first), (before, last) = (_most_beside(energy, span) for span in (length_s, -length_s))
    most = max(after, before)
    start = times[first] if after >= most * (1 - 1e-12) else times[last] - length_s
    if log.periodic:
        start %= times[-1]
    else:  # a window that overhangs the log holds no more than one slid back inside
        start = max(min(start, times[-1] - length_s), 0)
    start += energy.origin_s
    doubts = log_doubts(log, length_s)
    return Window(float(start), float(start + length_s), float(most / length_s), doubts)


def _most_beside(energy: Energy, span_s: float) -> tuple[float, int]:
    """The most energy between an edge and `span_s` after or before it, and the first such edge."""
    best = (-1.0, 0)
    for first in range(0, energy.times_s.size, _CHUNK):
        part = slice(first, first + _CHUNK)
        joules = np.abs(energy.until(energy.times_s[part] + span_s) - energy.joules[part])
        if joules[top := int(joules.argmax())] > best[0]:
            best = (float(joules[top]), first + top)
    return best


def log_doubts(log: PowerLog, length_s: float) -> Doubts:
    """Why a log cannot vouch for every window of `length_s`: gaps, or too short a span."""
    name = f"the log {log.source}" if log.source else "the log"
    doubts = list(log._doubts)
    if (gaps := np.flatnonzero(np.isnan(log.power_w))).size:
        missing = (log.edges_s[gaps + 1] - log.edges_s[gaps]).sum()
        text = f"{name} has no data for {missing:.6g} s, first at {log.edges_s[gaps[0]]:.12g} s."
        remedy = (
            "A gap is not silence: log it again, or fill it with the power that was sent. If the "
            "file has a row only when the power changes, load it with hold=True."
        )
        doubts.append(defect("log-gap", text, remedy))
    if log.duration_s < length_s * (1 - 1e-9) and not (log.periodic or log.silent_outside):
        text = f"{name} covers {log.duration_s:.6g} s, shorter than the {length_s:g} s window."
        remedy = (
            "Log for longer, or declare periodic=True if it repeats, or silent_outside=True if the "
            "transmitter is off before and after (in a device file, true)."
        )
        doubts.append(defect("short-log", text, remedy))
    if not (log._simulated or (log.power_w > 0).any()):
        text = f"{name} shows no transmission at all."
        remedy = "Check that the logger recorded this transmitter, or waive it if it is off."
        doubts.append(assumption("silent-log", text, remedy))
    return tuple(doubts)
