"""A coarse survey of the grid: how large, and how hot, the cubes of a block of cells can be."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics import units
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.cube.field import (
    MOST_AIR,
    SHORTFALL,
    SIDE_SPREAD,
    Field,
    Ints,
    Mask,
    Region,
    cells_in,
    region_of,
)
from pytest_emf.physics.cube.groups import Groups
from pytest_emf.physics.cube.patch import FACES
from pytest_emf.physics.cube.table import Table
from pytest_emf.physics.cube.threads import in_threads
from pytest_emf.physics.errors import EmfError

_BLOCKS_PER_SIDE = 5
_LEAST_CELLS = 3
_TILE_CHOSEN = 1300  # blocks to work on in a tile; with the next, this caps a thread's memory
_TILE_BOX = 3000
_RUNG = 1.15  # the ratio between the sides that are tried
_FAT_KG_M3 = 900.0  # most tissue is denser; any value here gives the same peak
_CENTRED = np.full(3, 0.5)


class Blocks:
    """Sums over blocks of a few cells each way. Every bound here errs on the safe side."""

    def __init__(self, field: Field) -> None:
        self.field = field
        width = math.cbrt(field.mass / 1000) / _BLOCKS_PER_SIDE
        self._starts = [_divide(axis, width) for axis in field.edges]
        self._edges = [e[s] for e, s in zip(field.edges, self._starts, strict=True)]
        self._block_of = [np.repeat(np.arange(s.size - 1), np.diff(s)) for s in self._starts]
        self._members = [_members(starts) for starts in self._starts]
        slabs = in_threads(self._survey, list(pairwise(self._starts[0])))
        mass, self.power, self.hottest, solid, densities = map(np.stack, zip(*slabs, strict=True))
        if mass.sum() < field.mass * (1 - SHORTFALL / 2):
            raise EmfError(
                f"the data hold {mass.sum() * 1e3:.7g} g of tissue, less than the averaging mass "
                f"of {units.show_mass(field.mass)}. Export a larger box of the phantom, and check "
                "that lengths are in metres and density in kg/m³."
            )
        if not np.isfinite(self.power).all():
            raise EmfError(
                f"SAR in tissue reaches {self.hottest.max():g} W/kg, too high to add up. If that "
                "marks missing data, mend the export, or give those cells density 0."
            )
        self.tissue: Mask = mass > 0
        self._solid: Mask = solid
        self._mass = Table(mass)
        self.valid_side = self._valid_side(
            float(densities[:, 0].min()), float(densities[:, 1].max())
        )
        """No valid cube centred in the block is this large. 0 if there can be none."""

    def groups(self, tile: Region, chosen: Mask) -> Groups:
        """The cells of a tile's chosen blocks, a group for each."""
        pairs = list(zip(self._starts, cells_in(tile, chosen), strict=True))
        return Groups(
            np.stack([starts[b] for starts, b in pairs]),
            np.stack([starts[b + 1] - 1 for starts, b in pairs]),
        )

    def valid_limit(self, cells: Ints) -> Floats:
        """`valid_side` for each cell."""
        return self.valid_side[tuple(of[c] for of, c in zip(self._block_of, cells, strict=True))]

    def reaching(self, cells: Ints) -> tuple[Region, Mask]:
        """The blocks whose valid cubes might reach the box around some cells."""
        half = float(self.valid_side.max()) / 2
        spans, gaps = [], []
        for edges, low, high in zip(self._edges, *self.field.bounds(cells, cells), strict=True):
            gap = np.maximum(np.maximum(edges[:-1] - high, low - edges[1:]), 0)
            near = np.flatnonzero(gap <= half)
            spans.append(slice(near[0], near[-1] + 1))
            gaps.append(gap[near])
        x, y, z = np.ix_(*gaps)
        return tuple(spans), np.maximum(np.maximum(x, y), z) < self.valid_side[tuple(spans)] / 2

    def face_side(self) -> Floats:
        """No cube that step 2 counts for a cell of the block is larger. 0 if there is none."""
        side = np.zeros(self.tissue.shape)
        pending = self.tissue & ~self._all_valid()
        for trial in self._rungs(math.cbrt(self.field.mass / 1000) * 1.3, 2 * self.field.span):
            enough = np.zeros_like(pending)
            for behind in FACES.T:
                enough |= self._least_mass(trial, behind) >= self.field.mass
            side[pending & enough] = trial * SIDE_SPREAD
            pending &= ~enough
            if not pending.any():
                break
        side[pending] = np.inf
        return side

    def most(self, table: Table, sides: Floats, behinds: Floats) -> Floats:
        """The most that a cube of each block's side, placed by any column of `behinds`, holds."""
        most = np.where(np.isinf(sides), table.total, 0.0)
        for side in np.unique(sides[(sides > 0) & np.isfinite(sides)]):
            alike = sides == side
            box = _box_around(alike)
            for behind in behinds.T:
                held = self._outer(table, side, behind, box)
                np.maximum(most[box], held, out=most[box], where=alike[box])
        return most

    def _survey(self, rows: tuple[int, int]) -> tuple[Floats, Floats, Floats, Mask, Floats]:
        """A slab's blocks: mass, power, highest SAR, whether solid; and its tissue's densities."""
        slab = slice(*rows)
        density, sar = self.field.density[slab], self.field.sar[slab]
        dx, dy, dz = map(np.diff, self.field.edges)

        def total(plane: Floats) -> Floats:
            plane *= dy[:, None]
            plane = np.add.reduceat(plane, self._starts[1][:-1], axis=0)
            return np.add.reduceat(plane * dz, self._starts[2][:-1], axis=1)

        def extreme(pick: np.ufunc, cells: Floats) -> Floats:
            plane = pick.reduce(pick.reduce(cells)[self._members[1]])
            return pick.reduce(plane.T[self._members[2]]).T

        return (
            total(np.einsum("i,ijk->jk", dx[slab], density)),
            total(np.einsum("i,ijk,ijk->jk", dx[slab], density, sar)),
            extreme(np.maximum, sar),
            extreme(np.minimum, density) >= _FAT_KG_M3,
            np.array([density.min(where=density > 0, initial=np.inf), density.max()]),
        )

    def _all_valid(self) -> Mask:
        """Blocks so deep in solid tissue that every centred cube is filled before it meets air."""
        doubtful = np.ones_like(self._solid)  # the outermost blocks stand for the air beyond them
        doubtful[1:-1, 1:-1, 1:-1] = ~self._solid[1:-1, 1:-1, 1:-1]
        side = math.cbrt(self.field.mass / _FAT_KG_M3)
        return self._outer(Table(doubtful), side, _CENTRED) == 0

    def _valid_side(self, lightest: float, densest: float) -> Floats:
        def side_at(density: float) -> float:
            return math.cbrt(self.field.mass / density / (1 - MOST_AIR)) * (1 + 1e-6)

        largest = min(side_at(lightest), self.field.span / (1 - MOST_AIR) * (1 + 1e-6))
        rungs = [*self._rungs(side_at(_FAT_KG_M3), largest), largest]
        dx, dy, dz = np.ix_(*map(np.diff, self._edges))
        volume = Table(self.tissue * dx * dy * dz)
        smallest = math.cbrt(self.field.mass / densest) * (1 - 1e-6)
        inland = self.tissue & self._inland(smallest / 2)
        side = np.zeros(inland.shape)
        # Only light tissue makes a larger cube valid: short of the mass, yet nearly free of air.
        for smaller, larger in pairwise([smallest, *rungs]):
            light = self._least_mass(smaller, _CENTRED) < self.field.mass
            filled = self._outer(volume, larger, _CENTRED) >= (1 - MOST_AIR - 1e-6) * smaller**3
            side[inland & light & filled] = larger
        return side

    def _inland(self, depth: float) -> Mask:
        """Blocks that reach this deep into the box around all the tissue, from every side."""
        x, y, z = (
            (edges[1:] >= edges[span.start] + depth)
            & (edges[:-1] <= edges[span.stop] - depth)
            & (edges[span.stop] - edges[span.start] >= 2 * depth)
            for edges, span in zip(self._edges, _box_around(self.tissue), strict=True)
        )
        return x[:, None, None] & y[:, None] & z

    @staticmethod
    def _rungs(side: float, stop: float) -> Iterator[float]:
        while side < stop:
            yield side
            side *= _RUNG

    def _least_mass(self, side: float, behind: Floats) -> Floats:
        """The mass of the blocks that lie inside every such cube of each block."""
        nodes = []
        for edges, share in zip(self._edges, behind, strict=True):
            start = edges.searchsorted(edges[1:] - share * side, "left")
            stop = edges.searchsorted(edges[:-1] + (1 - share) * side, "right") - 1
            nodes.append((start, np.maximum(start, stop)))
        return _sums(self._mass, nodes)

    def _outer(
        self, table: Table, side: float, behind: Floats, box: Region = (slice(None),) * 3
    ) -> Floats:
        """The sum over the blocks that any such cube of each block in a box can overlap."""
        nodes = []
        for edges, share, part in zip(self._edges, behind, box, strict=True):
            start = edges.searchsorted(edges[:-1][part] - share * side, "right") - 1
            nodes.append((start, edges.searchsorted(edges[1:][part] + (1 - share) * side, "left")))
        return _sums(table, nodes)


def tiles(chosen: Mask) -> list[Region]:
    """Boxes that share out the chosen blocks, each one job for a thread."""

    def halve(box: Region) -> list[Region]:
        if not chosen[box].any():
            return []
        box = region_of(cells_in(box, chosen[box]))
        inside = chosen[box]
        if inside.size <= _TILE_BOX and inside.sum() <= _TILE_CHOSEN:
            return [box]
        axis = int(np.argmax(inside.shape))
        start, stop = box[axis].start, box[axis].stop
        halves = slice(start, (start + stop) // 2), slice((start + stop) // 2, stop)
        return [tile for half in halves for tile in halve((*box[:axis], half, *box[axis + 1 :]))]

    return halve(tuple(slice(0, n) for n in chosen.shape))


def _box_around(chosen: Mask) -> Region:
    held = (np.flatnonzero(chosen.any(axis=others)) for others in ((1, 2), (0, 2), (0, 1)))
    return tuple(slice(int(index[0]), int(index[-1]) + 1) for index in held)


def _members(starts: Ints) -> Ints:
    """Each block's cells along an axis, in a column. A short column repeats its last cell."""
    return np.minimum(starts[:-1] + np.arange(np.diff(starts).max())[:, None], starts[1:] - 1)


def _sums(table: Table, nodes: list[tuple[Ints, Ints]]) -> NDArray[Any]:
    sums = table.sums
    for axis, (start, stop) in enumerate(nodes):
        sums = sums.take(stop + 1, axis) - sums.take(start + 1, axis)
    return sums


def _divide(edges: Floats, width: float) -> Ints:
    """The first cell of each block along an axis, and then the number of cells."""
    starts, total = [0], edges.size - 1
    while starts[-1] < total:
        fitting = int(edges.searchsorted(edges[starts[-1]] + width, "right")) - 1
        starts.append(min(max(fitting, starts[-1] + _LEAST_CELLS), total))
    return np.array(starts)
