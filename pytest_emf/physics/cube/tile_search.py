"""The best cube among the cells of some blocks."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.cube.blocks import Blocks
from pytest_emf.physics.cube.cover import highest_cover
from pytest_emf.physics.cube.field import Ints, Mask, Region, origin, region_of
from pytest_emf.physics.cube.groups import Groups
from pytest_emf.physics.cube.growth import Cubes
from pytest_emf.physics.cube.patch import Patch

NO_FLOOR = -1.0

_TIE = 1e-11  # averages this close differ only by rounding; the first one found stands
_FEW_CELLS = 32  # smaller groups are solved sooner than they are bounded
_FIRST_GROUPS = 64  # enough to set a floor for the rest
_GROUPS = 2048


@dataclass(frozen=True)
class Best:
    """A cell, its cube, and the cube's average in W/kg."""

    value: float
    cell: Ints
    cube: Cubes
    stranded: bool = False
    """Neither step gave the cell a cube."""

    @property
    def floor(self) -> float:
        """What a better cube has to exceed."""
        return self.value * (1 + _TIE)


def search_tile(blocks: Blocks, chosen: Mask, floor: float, tile: Region) -> Best | None:
    """The best cube above `floor` in a tile's blocks, which are `chosen` for each step."""
    centred, faced = (blocks.groups(tile, each[tile]) for each in chosen)
    return _Search(blocks, floor).run(centred, faced)


class _Search:
    """Used cells only repeat a valid cube, so only valid and unused cells compete."""

    def __init__(self, blocks: Blocks, floor: float) -> None:
        self._blocks, self._field, self._patch = blocks, blocks.field, Patch(blocks.field)
        self._floor = floor
        self._best: Best | None = None

    def run(self, centred: Groups, faced: Groups) -> Best | None:
        # Widening a patch drops its tables, so it starts as wide as it is likely to get.
        for groups, reach in ((centred, 0.5), (faced, 1.0)):
            if groups:
                side = float(self._blocks.valid_limit(groups.first).max())
                margin = reach * max(side, self._patch.first_reach)
                self._patch.widen(*self._field.bounds(groups.first, groups.last), margin)
        for cells in self._sift(centred, self._highest_centred):
            self._try_valid(cells)
        for cells in self._sift(faced, self._patch.highest_faced):
            self._try_unused(cells)
        return self._best

    def _sift(self, groups: Groups, highest: Callable[[Groups], Floats]) -> Iterator[Ints]:
        """The cells that could beat the floor as it rises, likeliest first."""
        if groups.sizes().sum() <= _FEW_CELLS * len(groups):
            yield from groups.portions(self._field)
            return
        bound = np.minimum(highest(groups), self._blocks.hottest.max())
        order = np.argsort(-bound, kind="stable")
        first = _FIRST_GROUPS if self._floor == NO_FLOOR else _GROUPS
        for some in np.split(order, range(first, order.size, _GROUPS)):
            kept = groups[some[bound[some] > self._floor]]
            if kept.sizes().sum() > 4 * _FEW_CELLS * len(kept):
                yield from self._sift(kept.halves(), highest)
            else:
                yield from kept.portions(self._field)

    def _highest_centred(self, groups: Groups) -> Floats:
        return self._patch.highest_centred(groups, self._blocks.valid_limit(groups.first))

    def _try_valid(self, cells: Ints) -> None:
        cells, cubes = self._patch.centred(cells, self._blocks.valid_limit(cells))
        values = self._patch.averages(cubes, self._floor)
        ahead = np.flatnonzero(values > self._floor)
        ahead = ahead[self._patch.valid(cubes[ahead])]
        if ahead.size:
            top = ahead[[values[ahead].argmax()]]
            self._keep(Best(float(values[top[0]]), cells[:, top], cubes[top]))

    def _try_unused(self, cells: Ints) -> None:
        # Proving a cell unused takes every cube near it, so that comes last, only for contenders.
        cells = cells[:, uncovered(self._blocks, self._patch, cells, sparse=True)]
        if not cells.size:
            return
        values, cubes = self._patch.faced(cells, self._floor)
        ahead = np.flatnonzero(values > self._floor)
        if ahead.size:
            ahead = ahead[uncovered(self._blocks, self._patch, cells[:, ahead], sparse=False)]
        if ahead.size:
            top = ahead[[values[ahead].argmax()]]
            stranded = bool((cubes[top].behind == 0.5).all())
            self._keep(Best(float(values[top[0]]), cells[:, top], cubes[top], stranded))

    def _keep(self, best: Best) -> None:
        self._best, self._floor = best, best.floor


def uncovered(blocks: Blocks, patch: Patch, cells: Ints, sparse: bool) -> Mask:
    """Whether each cell is neither valid nor used; if `sparse`, by one cube of each block."""
    region, left = region_of(cells), np.ones(cells.shape[1], bool)
    groups = blocks.groups(*blocks.reaching(cells))
    if not groups:
        return left
    side = float(blocks.valid_limit(groups.first).max())
    patch.widen(*blocks.field.bounds(groups.first, groups.last), side / 2)
    for portion in (groups.middles() if sparse else groups).portions(blocks.field):
        sources, cubes = patch.centred(portion, blocks.valid_limit(portion))
        valid = patch.valid(cubes)
        cover = highest_cover(blocks.field, region, cubes[valid], np.zeros(valid.sum(), np.int8))
        # A valid cell that is larger than its cube is not covered by it.
        own = sources[:, valid] - origin(region)
        cover[tuple(own[:, ((own.T >= 0) & (cover.shape > own.T)).all(axis=1)])] = 0
        left &= cover[tuple(cells - origin(region))] < 0
    return left
