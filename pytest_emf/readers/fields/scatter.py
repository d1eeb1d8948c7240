"""Points on a surface, and how a table of them is told from a grid, even a damaged one."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics import units
from pytest_emf.physics.arrays import Floats
from pytest_emf.readers.containers.headings import Heading

_ROUNDING = 1e-6  # of the extent
_JITTER = 0.3  # of a step
_LEAST_FILL = 0.3


@dataclass(frozen=True)
class Scatter:
    """Where a field's values lie if they are on no grid. They are then `[row, 1, 1]`."""

    points_m: Floats
    triangles: NDArray[Any] | None = None
    areas_m2: Floats | None = None
    at: str = "points"


def row_axes(count: int) -> list[Floats]:
    """What stands in for the axes of such a field."""
    return [np.arange(count, dtype=float), np.zeros(1), np.zeros(1)]


def as_rows(values: NDArray[Any]) -> NDArray[Any]:
    """A value or vector for each row, on `row_axes`."""
    return values[:, None, None]


def area_column(headings: Sequence[Heading]) -> tuple[int | None, float]:
    """The column in which a solver gives each point's area, and its factor to m²."""
    for n, each in enumerate(headings):
        factor = units.unit_factor(each.bracketed or "", "area")
        if factor and re.match(r"area\b|面积", each.name):
            return n, factor
    return None, 1.0


def is_grid(columns: Sequence[Floats]) -> bool:
    """Whether the coordinates fill much of a rectilinear grid, exactly or as a robot moves.

    A grid that lacks rows must be refused as such. As a cloud, its holes would be bridged.
    """
    if not all(np.isfinite(column).all() for column in columns):
        return True  # the reader of grids names the row
    gaps = [np.diff(np.unique(column)) for column in columns]
    widest = [each.max(initial=0) for each in gaps]
    rounding = _ROUNDING * max(each.sum() for each in gaps)

    def fill(slacks: Sequence[float]) -> float:
        pairs = zip(gaps, slacks, strict=True)
        lines = (1 + int((each > max(slack, rounding)).sum()) for each, slack in pairs)
        return columns[0].size / math.prod(lines)

    def blurred(slacks: Sequence[float]) -> bool:
        """Whether a line is wider than any step, as when a cloud's count fits by chance."""
        pairs = zip(gaps, slacks, strict=True)
        return any(_widest_line(each, max(slack, rounding)) > max(widest) for each, slack in pairs)

    loose = ([_JITTER * each for each in widest], [_JITTER * max(widest)] * 3)
    return fill([0, 0, 0]) >= _LEAST_FILL or any(
        _LEAST_FILL <= fill(s) <= 1.1 and not blurred(s) for s in loose
    )


def _widest_line(gaps: Floats, slack: float) -> float:
    """The greatest extent of a run of coordinates that are at most `slack` apart."""
    apart = gaps > slack
    return float(np.bincount(apart.cumsum(), np.where(apart, 0, gaps), minlength=1).max())
