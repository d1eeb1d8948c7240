"""The cells to be averaged, and the numbers that define the method."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.arrays import Floats

Ints = NDArray[np.intp]
"""As a list of cells, of shape (3, n). Points and corners have that shape too."""
Mask = NDArray[np.bool_]
Region = tuple[slice, ...]

MOST_AIR = 0.1
"""The share of a valid cube's volume that may be air."""
COVERED = 0.999
"""A cell is used if more than this share of it is inside a valid cube."""
SIDE_SPREAD = (1.05 + 1e-9) ** (1 / 3)
"""Face cubes count if their volume is within 5 % of the smallest."""
SHORTFALL = 1e-10
"""Cubes stop this share short of the mass, so rounding never tips a face into the next cell."""


@dataclass(frozen=True)
class Field:
    """Cell edges in m, density in kg/m³, local SAR in W/kg, and the mass of a cube in kg."""

    edges: tuple[Floats, ...]
    density: Floats
    sar: Floats
    mass: float
    surfaces: frozenset[str] = frozenset()
    """The faces of the box, such as "-z", beyond which there is known to be no tissue."""

    @cached_property
    def target(self) -> float:
        """The mass to which cubes are grown."""
        return self.mass * (1 - SHORTFALL)

    @cached_property
    def span(self) -> float:
        """The longest side of the grid."""
        return max(float(axis[-1] - axis[0]) for axis in self.edges)

    def corners(self, cells: Ints) -> Floats:
        """The lowest corner of each cell."""
        return np.stack([axis[index] for axis, index in zip(self.edges, cells, strict=True)])

    def centres(self, cells: Ints) -> Floats:
        """The centre of each cell."""
        return (self.corners(cells) + self.corners(cells + 1)) / 2

    def anchors(self, cells: Ints, behind: Floats) -> Floats:
        """The point of each cell from which a cube grows; see `Cubes.behind`."""
        return self.corners(cells) * (1 - behind) + self.corners(cells + 1) * behind

    def bounds(self, first: Ints, last: Ints) -> tuple[Floats, Floats]:
        """The lowest and highest corner of the box around all the cells from first to last."""
        low, high = self.corners(np.stack([first.min(axis=1), last.max(axis=1) + 1], axis=1)).T
        return low, high

    def region(self, low: Floats, high: Floats) -> Region:
        """The cells that overlap a box."""
        return tuple(
            slice(
                max(int(axis.searchsorted(start, "right")) - 1, 0),
                min(int(axis.searchsorted(stop)), axis.size - 1),
            )
            for axis, start, stop in zip(self.edges, low, high, strict=True)
        )


def cells_in(region: Region, chosen: Mask) -> Ints:
    """The grid's indices of the cells chosen within a region."""
    return np.stack(
        [part.start + index for part, index in zip(region, chosen.nonzero(), strict=True)]
    )


def region_of(cells: Ints) -> Region:
    """The smallest region that holds the cells."""
    return tuple(slice(int(index.min()), int(index.max()) + 1) for index in cells)


def origin(region: Region) -> Ints:
    """A region's first cell, as a column."""
    return np.array([[part.start] for part in region])
