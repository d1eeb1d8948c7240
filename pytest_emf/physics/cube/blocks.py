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
    origin,
    region_of,
)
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
        slabs = in_threads(self._survey, list(pairwise(self._starts[0])))
        mass, self.power, self.hottest, solid, lightest = map(np.stack, zip(*slabs, strict=True))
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
        self.valid_side = self._valid_side(float(lightest.min()))
        """No valid cube centred in the block is this large. 0 if there can be none."""

    def cells(self, tile: Region, chosen: Mask, sparse: bool = False) -> Ints:
        """The tissue cells of a tile's chosen blocks; if `sparse`, one cell a block at most."""
        blocks = cells_in(tile, chosen)
        if not blocks.size:
            return blocks
        if sparse:
            pairs = zip(self._starts, blocks, strict=True)
            cells = np.stack([(starts[b] + starts[b + 1]) // 2 for starts, b in pairs])
            return cells[:, self.field.density[tuple(cells)] > 0]
        spans = zip(self._starts, region_of(blocks), strict=True)
        region = tuple(slice(starts[s.start], starts[s.stop]) for starts, s in spans)
        for axis, first in enumerate(origin(tile)):
            chosen = chosen.take(self._block_of[axis][region[axis]] - first, axis)
        return cells_in(region, chosen & (self.field.density[region] > 0))

    def valid_limit(self, cells: Ints) -> Floats:
        """`valid_side` for each cell."""
        return self.valid_side[tuple(of[c] for of, c in zip(self._block_of, cells, strict=True))]

    def reaching(self, cells: Ints) -> tuple[Region, Mask]:
        """The blocks whose valid cubes might reach the box around some cells."""
        half = float(self.valid_side.max()) / 2
        spans, gaps = [], []
        for edges, low, high in zip(self._edges, *self.field.bounds(cells), strict=True):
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
            for behind in behinds.T:
                np.maximum(most, self._outer(table, side, behind), out=most, where=alike)
        return most

    def _survey(self, rows: tuple[int, int]) -> tuple[Floats, Floats, Floats, Mask, float]:
        """A slab's blocks: mass, power, highest SAR, and whether solid; and its lightest tissue."""
        slab = slice(*rows)
        density, sar = self.field.density[slab], self.field.sar[slab]
        dx, dy, dz = map(np.diff, self.field.edges)
        area = np.outer(dy, dz)

        def gather(reduce: np.ufunc, plane: Floats) -> Floats:
            plane = reduce.reduceat(plane, self._starts[1][:-1], axis=0)
            return reduce.reduceat(plane, self._starts[2][:-1], axis=1)

        return (
            gather(np.add, np.einsum("i,ijk->jk", dx[slab], density) * area),
            gather(np.add, np.einsum("i,ijk,ijk->jk", dx[slab], density, sar) * area),
            gather(np.maximum, sar.max(axis=0)),
            gather(np.minimum, density.min(axis=0)) >= _FAT_KG_M3,
            np.min(density, where=density > 0, initial=np.inf),
        )

    def _all_valid(self) -> Mask:
        """Blocks so deep in solid tissue that every centred cube is filled before it meets air."""
        doubtful = np.ones_like(self._solid)  # the outermost blocks stand for the air beyond them
        doubtful[1:-1, 1:-1, 1:-1] = ~self._solid[1:-1, 1:-1, 1:-1]
        side = math.cbrt(self.field.mass / _FAT_KG_M3)
        return self._outer(Table(doubtful), side, _CENTRED) == 0

    def _valid_side(self, lightest: float) -> Floats:
        def side_at(density: float) -> float:
            return math.cbrt(self.field.mass / density / (1 - MOST_AIR)) * (1 + 1e-6)

        largest = min(side_at(lightest), self.field.span / (1 - MOST_AIR) * (1 + 1e-6))
        rungs = [*self._rungs(side_at(_FAT_KG_M3), largest), largest]
        side = np.where(self.tissue, rungs[0], 0.0)
        # Only light tissue makes a larger cube valid: short of the mass, yet nearly free of air.
        dx, dy, dz = np.ix_(*map(np.diff, self._edges))
        volume = Table(self.tissue * dx * dy * dz)
        for smaller, larger in pairwise(rungs):
            light = self._least_mass(smaller, _CENTRED) < self.field.mass
            filled = self._outer(volume, larger, _CENTRED) >= (1 - MOST_AIR - 1e-6) * smaller**3
            side[self.tissue & light & filled] = larger
        return side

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

    def _outer(self, table: Table, side: float, behind: Floats) -> Floats:
        """The sum over the blocks that any such cube of each block can overlap."""
        nodes = []
        for edges, share in zip(self._edges, behind, strict=True):
            start = edges.searchsorted(edges[:-1] - share * side, "right") - 1
            nodes.append((start, edges.searchsorted(edges[1:] + (1 - share) * side, "left")))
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
