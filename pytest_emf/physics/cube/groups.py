"""Boxes of cells that are bounded together, and listed a portion at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pytest_emf.physics.cube.field import Field, Ints, Mask

_PORTION = 100_000  # cells at a time; this caps a thread's memory however fine the grid is


@dataclass(frozen=True)
class Groups:
    """Each group's first and last cell. None reaches across blocks."""

    first: Ints
    last: Ints

    def __len__(self) -> int:
        return int(self.first.shape[1])

    def __getitem__(self, which: Ints | Mask | slice) -> "Groups":
        return Groups(self.first[:, which], self.last[:, which])

    def sizes(self) -> Ints:
        """The number of cells in each group, air included."""
        return (self.last - self.first + 1).prod(axis=0)

    def middles(self) -> "Groups":
        """Each group's middle cell alone."""
        middle = (self.first + self.last + 1) // 2
        return Groups(middle, middle)

    def halves(self) -> "Groups":
        """Each group cut in two along every axis that has more than one cell."""
        first, last = self.first[:, :, None], self.last[:, :, None]
        middle, upper = (first + last) // 2, np.indices((2, 2, 2)).reshape(3, 1, 8)
        first, last = np.where(upper, middle + 1, first), np.where(upper, last, middle)
        filled = (first <= last).all(axis=0)
        return Groups(first[:, filled], last[:, filled])

    def portions(self, field: Field) -> Iterator[Ints]:
        """The tissue cells, in lists that are neither empty nor very long."""
        sizes = self.sizes()
        if sizes.sum() > _PORTION:
            groups = self if len(self) > 1 else self.halves()
            yield from groups[: len(groups) // 2].portions(field)
            yield from groups[len(groups) // 2 :].portions(field)
            return
        cells = self.first.repeat(sizes, axis=1)
        rank = np.arange(cells.shape[1]) - (sizes.cumsum() - sizes).repeat(sizes)
        for axis in (2, 1):
            rank, offset = np.divmod(rank, (self.last[axis] - self.first[axis] + 1).repeat(sizes))
            cells[axis] += offset
        cells[0] += rank
        cells = cells.compress(field.density[tuple(cells)] > 0, axis=1)
        if cells.size:
            yield cells
