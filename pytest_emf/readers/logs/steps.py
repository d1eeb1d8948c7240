"""From a log's rows to steps of constant power: how long each row holds, and where the gaps are."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.options import Options

_EVEN_SHARE = 0.7  # of the steps are near the median, in a log that is sampled by a clock
_EVEN_GAP = 2.5  # median steps
_UNEVEN_GAP = 10.0  # times the step that nine in ten stay under
_LAST_ROW_S = 1.0
_UNEVEN_ROWS = 20  # fewer uneven rows show no usual step, and are read as changes of power


@dataclass(frozen=True)
class Samples:
    """One transmitter's rows."""

    times_s: Floats
    power_w: Floats
    records: np.ndarray
    """The index of each row in its table."""
    place_of: Callable[[int], str]
    ends_s: Floats | None = None

    def __getitem__(self, chosen: np.ndarray | slice) -> "Samples":
        return replace(
            self,
            times_s=self.times_s[chosen],
            power_w=self.power_w[chosen],
            records=self.records[chosen],
            ends_s=None if self.ends_s is None else self.ends_s[chosen],
        )

    def place(self, index: int | np.integer) -> str:
        """The line of one of these rows."""
        return self.place_of(int(self.records[index]))


def in_order(samples: Samples, options: Options) -> Samples:
    """The rows by rising time, one for each time."""
    if (bad := ~np.isfinite(samples.times_s)).any():
        raise EmfError(f"{samples.place(bad.argmax())}: the time is not finite. Correct it.")
    sort, rule = options.flag("sort"), options.choice("duplicates", ["highest", "last"])
    steps = np.diff(samples.times_s)
    if (steps < 0).any():
        if (steps <= 0).all() and steps.size > 1:  # newest first
            samples = samples[::-1]
        elif sort:
            samples = samples[np.argsort(samples.times_s, kind="stable")]
        else:
            raise EmfError(
                f"{samples.place((steps < 0).argmax() + 1)}: the time goes back. If the clock was "
                "reset, split the log there. If the rows are only out of order, give sort=True."
            )
    repeats = np.diff(samples.times_s) == 0
    if not repeats.any():
        return samples
    power = samples.power_w
    differs = repeats & (np.diff(np.nan_to_num(power, nan=-1)) != 0)
    if samples.ends_s is not None:
        return samples  # events that start together overlap, which is refused later
    if rule is None and differs.any():
        first = differs.argmax()
        raise EmfError(
            f"{samples.place(first + 1)}: the same time as {samples.place(first)}, with another "
            'power. If these are two transmitters, name one. If not, give duplicates="highest", or '
            '"last" if the later row replaces the earlier.'
        )
    kept = samples[np.r_[~repeats, True]]
    if rule == "last":
        return kept
    return replace(kept, power_w=np.maximum.reduceat(power, np.flatnonzero(np.r_[True, ~repeats])))


def held_steps(
    samples: Samples, span_s: tuple[float, float], periodic: bool, options: Options
) -> tuple[Floats, Floats]:
    """Edges and powers where each row holds until the next. `span_s` is that of the whole file."""
    times, power = samples.times_s, samples.power_w
    hold, longest = options.flag("hold"), options.quantity("max_gap", "time")
    if hold and longest:
        raise EmfError("hold=True allows no gaps, and max_gap sets their length. Give only one.")
    steps = np.diff(times)
    usual = float(np.median(steps)) if steps.size else 0.0
    even = not hold and steps.size > 1 and np.mean(abs(steps - usual) < usual / 4) >= _EVEN_SHARE
    if longest is None and (hold or not (even or steps.size >= _UNEVEN_ROWS)):
        longest = np.inf
    elif longest is None:
        longest = _EVEN_GAP * usual if even else _UNEVEN_GAP * float(np.quantile(steps, 0.9))

    end = _end_of_log(samples, span_s[1], usual if even else None, periodic)
    edges, power = (np.r_[times, end], power) if end > times[-1] else (times, power[:-1])
    if not power.size:
        raise EmfError("the log has only one time. Add a last row for the time at which it ends.")
    if periodic and span_s[0] < edges[0] - (usual if even else 0):
        edges, power = np.r_[span_s[0], edges], np.r_[np.nan if even else power[-1], power]

    late = np.flatnonzero(np.diff(edges) > longest * (1 + 1e-6))
    starts = edges[late] + min(usual or longest, longest)
    return np.insert(edges, late + 1, starts), np.insert(power, late + 1, np.nan)


def _end_of_log(samples: Samples, end: float, even_step_s: float | None, periodic: bool) -> float:
    """When the last row stops holding. `end` is the last time in the whole file."""
    times, power = samples.times_s, samples.power_w
    if even_step_s is not None:
        end = max(end, times[-1] + even_step_s)
    elif end == times[-1] and times.size > 1:
        # The last row marks the end, unless it brings a rise that would then count for nothing.
        closes = periodic and power[-1] == power[0]
        if not (closes or power[-1] <= power[-2] or power[-1] == 0):
            end += min(np.diff(times).min(), _LAST_ROW_S)
    return end


def event_steps(
    samples: Samples, ends_s: Floats, span_s: tuple[float, float], options: Options
) -> tuple[Floats, Floats]:
    """Edges and powers where each row has its own end."""
    starts = samples.times_s
    if (bad := ~((ends_s >= starts) & np.isfinite(ends_s))).any():
        raise EmfError(f"{samples.place(bad.argmax())}: the event ends before it starts. Mend it.")
    slack = 8 * np.spacing(np.abs(ends_s).max())
    if (early := starts[1:] < ends_s[:-1] - slack).any():
        raise EmfError(
            f"{samples.place(early.argmax() + 1)}: the event starts before the one above it ends. "
            "If these are two transmitters, name one. If not, correct the times."
        )
    between = options.choice("between", ["silent", "gap"])
    edges = np.r_[span_s[0], np.column_stack([starts, ends_s]).ravel(), span_s[1]]
    power = np.full(edges.size - 1, 0.0 if between == "silent" else np.nan)
    power[1::2] = samples.power_w
    lasting = np.diff(edges) > slack
    if between is None and lasting[::2].any():
        raise EmfError(
            f"{samples.place(min(int(lasting[::2].argmax()), starts.size - 1))}: no row covers the "
            'time next to this event. Give between="silent" if the transmitter is off between '
            'events, or between="gap" if that is not known.'
        )
    return np.r_[edges[:-1][lasting], edges[-1]], power[lasting]
