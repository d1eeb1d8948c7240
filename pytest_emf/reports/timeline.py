"""A power log and its running mean, as numbers."""

import math

import numpy as np
from msgspec import Struct

from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.window.power_log import PowerLog
from pytest_emf.physics.window.sliding import Energy

_STEPS = 500


class Timeline(Struct, tag="timeline"):
    """Power against time, in mW and s."""

    edges: list[float]
    power: list[float | None]
    """The highest within each step; None where there is a gap."""
    mean_at: list[float]
    mean: list[float]
    limit: float
    window: list[float]

    @property
    def caption(self) -> str:
        """What the figure shows."""
        return "Transmit power and its running mean, with the worst window shaded."


def timeline_of(log: PowerLog, window_s: tuple[float, float], limit_w: float) -> Timeline:
    """The log with its worst window, and the limit on its mean power."""
    energy = Energy(log)
    start, end = (time - energy.origin_s for time in window_s)
    edges, power = energy.times_s, log.power_w
    if log.periodic and 1 < (rounds := math.ceil(end / edges[-1])) <= 100 * _STEPS / power.size:
        edges = np.r_[(edges[:-1] + edges[-1] * np.arange(rounds)[:, None]).ravel(), 0]
        edges[-1], power = energy.times_s[-1] * rounds, np.tile(power, rounds)
    if power.size > _STEPS:
        first = np.unique(np.searchsorted(edges, np.linspace(0, edges[-1], _STEPS, False), "right"))
        edges, power = edges[np.r_[first - 1, -1]], np.maximum.reduceat(power, first - 1)
    # Before the first whole window the mean is known only if the log says what came before.
    known_from = 0 if log.periodic or log.silent_outside else min(end - start, edges[-1])
    ends = np.unique(np.r_[np.linspace(known_from, max(edges[-1], end), _STEPS), end])
    # Clock times make poor tick labels, so those logs count from their start.
    origin = energy.origin_s if abs(energy.origin_s) < 1e6 else 0.0
    return Timeline(
        edges=_short(edges + origin, 9),
        power=[None if math.isnan(mw) else mw for mw in _short(power * 1e3)],
        mean_at=_short(ends + origin, 9),
        mean=_short(energy.mean_w(ends, end - start) * 1e3),
        limit=limit_w * 1e3,
        window=[start + origin, end + origin],
    )


def _short(values: Floats, digits: int = 4) -> list[float]:
    return [float(f"{value:.{digits}g}") for value in values]
