"""Rows of coordinates, in any order, placed on a rectilinear grid."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.arrays import Floats, midpoints
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.fields.cells import open_gaps
from pytest_emf.readers.fields.field import show_point
from pytest_emf.readers.options import Options

_ROUNDING = 1e-6  # of the grid's extent
_JITTER = 0.05  # of a step: a robot reports where the probe really was
_LEAST_FILL = 0.02


@dataclass
class Grid:
    """Axes in the file's unit, and the index of each row in the flattened grid."""

    axes: list[Floats]
    index: NDArray[np.intp]
    absent: NDArray[np.bool_]
    """The points of the flattened grid that have no row."""
    place_of: Callable[[int], str]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.size for axis in self.axes)

    def spread(self, values: NDArray[Any]) -> NDArray[Any]:
        """One value or vector for each row, on the grid. Points with no row are NaN."""
        spread = np.full((math.prod(self.shape), *values.shape[1:]), np.nan, values.dtype)
        spread[self.index] = values
        if self.absent.size - np.count_nonzero(self.absent) < len(values):
            self._require_agreement(spread[self.index], values)
        return spread.reshape(self.shape + values.shape[1:])

    def _require_agreement(self, kept: NDArray[Any], values: NDArray[Any]) -> None:
        differs = (kept != values) & ~(np.isnan(kept) & np.isnan(values))
        if differs.any():
            row = int(differs.reshape(len(values), -1).any(axis=1).argmax())
            last = int(np.flatnonzero(self.index == self.index[row])[-1])
            raise EmfError(
                f"{self.place_of(last)}: the same point as {self.place_of(row)}, with another "
                "value. Keep one row for each point, and one scan or frequency in each file."
            )

    def left_out(self, metres: Sequence[float]) -> str | None:
        """A phrase for the points that have no row, if any. `metres` is each axis's unit."""
        absent = self.absent
        if not absent.any():
            return None
        first = np.unravel_index(absent.argmax(), self.shape)
        point = [axis[i] * unit for axis, i, unit in zip(self.axes, first, metres, strict=True)]
        return (
            f"{absent.sum():,} of the {' × '.join(map(str, self.shape))} points have no row, first "
            f"{show_point(point)}"
        )


def place_rows(columns: Sequence[Floats], place_of: Callable[[int], str], options: Options) -> Grid:
    """The grid that three columns of coordinates lie on."""
    cycles = [_cycle(column) for column in columns]
    for cycle, run in cycles:
        if (bad := ~np.isfinite(cycle)).any():
            place = place_of(int(bad.argmax()) * run)
            raise EmfError(f"{place}: a coordinate is not finite. Mend it.")
    rows = columns[0].size
    distinct = [np.unique(cycle) for cycle, _ in cycles]
    slack = _ROUNDING * max(np.ptp(values) for values in distinct)
    axes = [_merged(values, slack) for values in distinct]
    if math.prod(axis.size for axis in axes) > rows:
        steady = [_merged(v, max(slack, _JITTER * np.diff(v).max(initial=0))) for v in distinct]
        if _holds_all(steady, distinct, rows):
            axes = steady
    if rows < _LEAST_FILL * math.prod(axis.size for axis in axes):
        sizes = " × ".join(f"{axis.size:,}" for axis in axes)
        raise not_a_grid(f"{rows:,} points, where their coordinates call for {sizes}")
    if options.choice("missing", ["air", "nothing"]) != "nothing":
        axes = [open_gaps(axis)[0] for axis in axes]
    options.allow_cells(math.prod(axis.size for axis in axes))
    index = np.zeros(rows, np.intp)
    stride = math.prod(axis.size for axis in axes)
    absent = np.ones(stride, bool)
    for axis, (cycle, run) in zip(axes, cycles, strict=True):
        stride //= axis.size
        nearest = np.searchsorted(midpoints(axis), cycle)
        index.reshape(-1, cycle.size, run)[...] += stride * nearest[:, None]
    absent[index] = False
    return Grid(axes, index, absent, place_of)


def _cycle(column: Floats) -> tuple[Floats, int]:
    """The values that a column goes through again and again, and for how many rows each stays.

    Solvers write their rows in order, which spares a sort and a search of every one.
    """
    run = int((column != column[0]).argmax()) or column.size
    steps = column[::run]
    cycle = steps[: int(np.r_[False, steps[1:] == steps[0], True].argmax())]
    whole = not column.size % (cycle.size * run)
    if whole and (column.reshape(-1, cycle.size, run) == cycle[:, None]).all():
        return cycle, run
    return column, 1


def not_a_grid(evidence: str) -> EmfError:
    """The refusal of scattered points."""
    return EmfError(
        f"the data are on a curved surface or a solver's mesh, not on a rectilinear grid "
        f"({evidence}). For SAR, export a volume on a regular grid. For power density, export it "
        "on the skin, or E and H there, and give the file of H as h_field."
    )


def _merged(values: Floats, slack: float) -> Floats:
    """The middle one of each run of sorted values that are no more than `slack` apart."""
    starts = np.flatnonzero(np.r_[True, np.diff(values) > slack])
    return values[(starts + np.r_[starts[1:], values.size] - 1) // 2]


def _holds_all(axes: list[Floats], distinct: list[Floats], rows: int) -> bool:
    """Whether the rows nearly fill these axes, and each lies close to one of their points."""
    if not rows <= math.prod(axis.size for axis in axes) <= 1.1 * rows:
        return False
    for axis, values in zip(axes, distinct, strict=True):
        nearest = axis[np.searchsorted(midpoints(axis), values)]
        if np.abs(values - nearest).max() > _JITTER * np.diff(axis).min(initial=np.inf):
            return False
    return True
