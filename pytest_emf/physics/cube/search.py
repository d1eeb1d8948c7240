"""The highest average of the whole map, found without computing the map."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.cube.blocks import Blocks, tiles
from pytest_emf.physics.cube.cover import highest_cover
from pytest_emf.physics.cube.field import Field, Ints, Mask, Region, origin, region_of
from pytest_emf.physics.cube.growth import Cubes
from pytest_emf.physics.cube.patch import FACES, Patch
from pytest_emf.physics.cube.table import Table
from pytest_emf.physics.cube.threads import in_threads
from pytest_emf.physics.exposure import Peak

_TIE = 1e-11  # averages this close differ only by rounding; the first one found stands
_SEED_BLOCKS = 3
_CENTRED = np.full((3, 1), 0.5)


@dataclass(frozen=True)
class _Best:
    value: float
    cell: Ints
    cube: Cubes
    stranded: bool = False
    """Neither step gave the cell a cube."""


def peak_cube(edges_m: tuple[Floats, ...], density: Floats, sar: Floats, mass_kg: float) -> Peak:
    """The highest SAR over a cube of `mass_kg`, in W/kg, by both steps of IEC/IEEE 62704-1."""
    field = Field(edges_m, density, sar, mass_kg)
    best = _search(Blocks(field))
    low, high = (corner[:, 0] for corner in best.cube.box())
    notes = _cut_face_notes(field, low, high)
    if best.stranded:
        notes.append(
            "The tissue is too small for any cube of IEC/IEEE 62704-1 at the peak cell, so the "
            "cube is centred on that cell, air included. Export more of the body if there is more."
        )
    return Peak(
        value=best.value,
        position_m=tuple(field.centres(best.cell)[:, 0].tolist()),
        centre_m=tuple(((low + high) / 2).tolist()),
        side_m=float(best.cube.side[0]),
        notes=tuple(notes),
    )


class Bounds:
    """Which blocks could still hold a cube above a given average, by step 1 and by step 2."""

    def __init__(self, blocks: Blocks) -> None:
        self._blocks = blocks
        self.sides = np.stack([blocks.valid_side, blocks.face_side()])
        power = Table(blocks.power)
        most = [
            blocks.most(power, self.sides[0], _CENTRED),
            blocks.most(power, self.sides[1], FACES),
        ]
        # The margin outweighs what the table's sums lose to rounding.
        self.highest = (np.stack(most) + 1e-12 * power.total) / blocks.field.target

    def above(self, floor: float) -> Mask:
        """For each step, the blocks whose cubes may have both the power and a hot enough cell."""
        blocks = self._blocks
        hot = Table(blocks.hottest > floor)
        sides = np.where(self.highest > floor, self.sides, 0)
        return np.stack(
            [blocks.most(hot, sides[0], _CENTRED) > 0, blocks.most(hot, 2 * sides[1], _CENTRED) > 0]
        )


def _search(blocks: Blocks) -> _Best:
    """Search around the strongest block, then the tiles that could beat it, likeliest first.

    The floor rises only between rounds, so the result does not depend on the threads.
    """
    bounds = Bounds(blocks)
    unsearched = bounds.sides > 0
    strongest = np.where(blocks.tissue, blocks.power, -1).argmax()
    batch = [
        tuple(
            slice(max(int(index) - _SEED_BLOCKS, 0), int(index) + _SEED_BLOCKS + 1)
            for index in np.unravel_index(strongest, blocks.tissue.shape)
        )
    ]
    best, size = None, 4
    while batch:
        floor = _floor(best)
        for found in list(in_threads(partial(_search_tile, blocks, unsearched, floor), batch)):
            if found and found.value > _floor(best):
                best = found
        for tile in batch:
            unsearched[:, *tile] = False
        if _floor(best) > floor:
            unsearched &= bounds.above(_floor(best))
        left = tiles(unsearched[0] | unsearched[1])
        left.sort(key=lambda tile: -bounds.highest[:, *tile].max())
        batch, size = left[:size], 2 * size
    assert best is not None  # there is tissue, so some cell is valid or unused
    return best


def _floor(best: _Best | None) -> float:
    return -1.0 if best is None else best.value * (1 + _TIE)


def _search_tile(blocks: Blocks, unsearched: Mask, floor: float, tile: Region) -> _Best | None:
    """The best cube above `floor` among a tile's cells. Used cells only repeat a valid cube."""
    centred, faced = (blocks.cells(tile, chosen[tile]) for chosen in unsearched)
    margin = 1.4 * float(blocks.valid_side[tile].max())  # so the patch is seldom built again
    patch = Patch.around(blocks.field, np.concatenate([centred, faced], axis=1), margin)
    best = _best_valid(blocks, patch, centred, floor)
    return _best_unused(blocks, patch, faced, max(floor, _floor(best))) or best


def _best_valid(blocks: Blocks, patch: Patch, cells: Ints, floor: float) -> _Best | None:
    cells, cubes = patch.centred(cells, blocks.valid_limit(cells))
    values = patch.averages(cubes, floor)
    ahead = np.flatnonzero(values > floor)
    ahead = ahead[patch.valid(cubes[ahead])]
    if not ahead.size:
        return None
    top = ahead[[values[ahead].argmax()]]
    return _Best(float(values[top[0]]), cells[:, top], cubes[top])


def _best_unused(blocks: Blocks, patch: Patch, cells: Ints, floor: float) -> _Best | None:
    # Proving a cell unused takes every cube near it, so that comes last, and only for contenders.
    cells = cells[:, _uncovered(blocks, patch, cells, sparse=True)]
    values, cubes = patch.faced(cells, floor)
    ahead = np.flatnonzero(values > floor)
    ahead = ahead[_uncovered(blocks, patch, cells[:, ahead], sparse=False)]
    if not ahead.size:
        return None
    top = ahead[[values[ahead].argmax()]]
    stranded = bool((cubes[top].behind == 0.5).all())
    return _Best(float(values[top[0]]), cells[:, top], cubes[top], stranded)


def _uncovered(blocks: Blocks, patch: Patch, cells: Ints, sparse: bool) -> Mask:
    """Whether each cell is neither valid nor used; if `sparse`, by a sample of the cubes."""
    if not cells.size:
        return np.zeros(0, bool)
    sources = blocks.cells(*blocks.reaching(cells), sparse)
    if not sources.size:
        return np.ones(cells.shape[1], bool)
    limit = blocks.valid_limit(sources)
    patch = patch.widened(sources, float(limit.max()) / 2)
    sources, cubes = patch.centred(sources, limit)
    valid = patch.valid(cubes)
    region = region_of(cells)
    cover = highest_cover(blocks.field, region, cubes[valid], np.zeros(valid.sum(), np.int8))
    # A valid cell that is larger than its cube is not covered by it.
    own = sources[:, valid] - origin(region)
    cover[tuple(own[:, ((own.T >= 0) & (cover.shape > own.T)).all(axis=1)])] = 0
    return cover[tuple(cells - origin(region))] < 0


def _cut_face_notes(field: Field, low: Floats, high: Floats) -> list[str]:
    """A note if the cube holds tissue of the grid's outermost cells."""
    region = field.region(low, high)
    tissue = field.density[region] > 0
    faces = [
        f"{'-+'[end]}{'xyz'[axis]} face ({'xyz'[axis]} = {round(edges[end] * 1e3, 3) + 0:g} mm)"
        for axis, (edges, part) in enumerate(zip(field.edges, region, strict=True))
        for end, reached in ((0, part.start == 0), (-1, part.stop == edges.size - 1))
        if reached and tissue.take(end, axis).any()
    ]
    if not faces:
        return []
    return [
        f"The peak cube touches the data's {' and '.join(faces)}. If the tissue goes on beyond, "
        "the true peak may lie outside: export a larger box."
    ]
