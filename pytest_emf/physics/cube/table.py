"""Summed-volume tables: what any box holds, from a fixed number of look-ups."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.cube.field import Ints

ROUNDING = 1e-12
"""What a box holds is off by less than this share of the table's total."""

_FAR_M = 1e6
_BATCH = 8192  # boxes at a time: enough to hide Python's overhead, few enough to stay in cache


def batches(count: int) -> Iterator[slice]:
    """Slices that take `count` boxes a batch at a time."""
    return (slice(start, start + _BATCH) for start in range(0, count, _BATCH))


class Axes:
    """Cell edges with one vast empty cell added at each end, so that no box falls outside."""

    def __init__(self, edges: Sequence[Floats]) -> None:
        self.edges = [np.concatenate([[e[0] - _FAR_M], e, [e[-1] + _FAR_M]]) for e in edges]
        self._joined = np.concatenate(self.edges)
        self._starts = np.cumsum([0] + [e.size for e in self.edges[:2]])[:, None]

    def locate(self, low: Floats, high: Floats) -> Ints:
        """The first and last cell that each box overlaps, shaped (2, 3, n)."""
        ends = np.empty((2, *low.shape), np.intp)
        for axis, edges in enumerate(self.edges):
            ends[0, axis] = edges.searchsorted(low[axis], "right")
            ends[1, axis] = edges.searchsorted(high[axis], "left")
        ends -= 1
        return ends

    def at(self, nodes: Ints) -> Floats:
        """The coordinates of nodes shaped (..., 3, n)."""
        return self._joined.take(nodes + self._starts)


class Cut:
    """How boxes cut the grid. Each array is (2, 3, n): the first and last cell on each axis."""

    def __init__(self, axes: Axes, low: Floats, high: Floats) -> None:
        self.ends = axes.locate(low, high)
        starts, stops = axes.at(self.ends), axes.at(self.ends + 1)
        self.width = stops - starts
        self.depth = np.stack([stops[0] - low, high - starts[1]])
        """How far the box reaches into that cell."""


class Table:
    """Running sums of what each cell holds, the product of `factors`, over an `Axes`' cells."""

    def __init__(self, *factors: NDArray[Any], dtype: type = np.float64) -> None:
        sums: NDArray[Any] = np.zeros([n + 3 for n in factors[0].shape], dtype)
        content = sums[2:-1, 2:-1, 2:-1]
        content[...] = factors[0]
        for factor in factors[1:]:
            content *= factor
        np.cumsum(sums, axis=2, out=sums)
        # Adding whole planes is several times faster than cumsum along an outer axis.
        for planes in (sums.swapaxes(0, 1), sums):
            for index in range(2, len(planes)):
                planes[index] += planes[index - 1]
        self.sums = sums
        self.total = float(sums[-1, -1, -1])
        self._flat = sums.ravel()
        self._strides = np.array(sums.strides)[:, None] // sums.itemsize

    def between(self, nodes: Ints) -> NDArray[Any]:
        """What lies between successive nodes. Shapes: (k, 3, n) to (k - 1, k - 1, k - 1, n)."""
        x, y, z = (nodes * self._strides).swapaxes(0, 1)
        sums = self._flat.take((x[:, None] + y)[:, :, None] + z, mode="clip")
        sums = sums[1:] - sums[:-1]
        sums = sums[:, 1:] - sums[:, :-1]
        return sums[:, :, 1:] - sums[:, :, :-1]

    def whole(self, ends: Ints) -> NDArray[Any]:
        """What the cells from first to last hold, none of them cut."""
        return self.between(np.stack([ends[0], ends[1] + 1]))[0, 0, 0]

    def parts(self, ends: Ints) -> NDArray[Any]:
        """The 27 parts of each box: first cell, middle and last cell on each axis.

        Where first and last are one cell, the middle is minus that cell, and the sums still hold.
        """
        return self.between(np.stack([ends[0], ends[0] + 1, ends[1], ends[1] + 1]))

    def inside(self, cut: Cut) -> Floats:
        """What each box holds, with the exact fraction of every cell that it cuts."""
        held = self.parts(cut.ends)
        for first, last in (cut.depth / cut.width).swapaxes(0, 1):
            held = held[0] * first + held[1] + held[2] * last
        return held

    def cubic(self, cut: Cut, speed: Floats) -> Floats:
        """What each box holds after its faces move out by `speed` × t, as 4 coefficients of t.

        True until a face meets the next cell edge.
        """
        share, rate = cut.depth / cut.width, speed / cut.width
        terms = self.parts(cut.ends)[None]
        for axis in range(3):
            first, middle, last = terms.swapaxes(0, 1)
            terms = np.zeros((len(first) + 1, *first.shape[1:]))
            terms[:-1] = first * share[0, axis] + middle + last * share[1, axis]
            terms[1:] += first * rate[0, axis] + last * rate[1, axis]
        return terms
