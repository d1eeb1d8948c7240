"""The highest average of the whole map, found without computing the map."""

from functools import partial

import numpy as np

from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.cube.blocks import Blocks, tiles
from pytest_emf.physics.cube.cut_faces import cut_face_doubts
from pytest_emf.physics.cube.field import Field, Mask
from pytest_emf.physics.cube.patch import FACES
from pytest_emf.physics.cube.table import ROUNDING, Table
from pytest_emf.physics.cube.threads import in_threads
from pytest_emf.physics.cube.tile_search import NO_FLOOR, Best, search_tile
from pytest_emf.physics.doubt import note
from pytest_emf.physics.peak import Peak, doubted

_SEED_BLOCKS = 2
_BASE = 0.5  # as a share of the floor; any from 0 to 1 gives the same peak
_CENTRED = np.full((3, 1), 0.5)


def peak_cube(
    edges_m: tuple[Floats, ...],
    density: Floats,
    sar: Floats,
    mass_kg: float,
    surfaces: frozenset[str] = frozenset(),
) -> Peak:
    """The highest SAR over a cube of `mass_kg`, in W/kg, by both steps of IEC/IEEE 62704-1."""
    field = Field(edges_m, density, sar, mass_kg, surfaces)
    return peak_of(field, _search(Blocks(field)))


def peak_of(field: Field, best: Best) -> Peak:
    """The best cube of a field as a peak, with all its doubts."""
    low, high = (corner[:, 0] for corner in best.cube.box())
    notes = []
    if best.stranded:
        text = (
            "The tissue is too small for any cube of IEC/IEEE 62704-1 at the peak cell, so the "
            "cube is centred on that cell, air included."
        )
        notes.append(note("stranded-cube", text, "Export more of the body if there is more."))
    peak = Peak(
        value=best.value,
        position_m=tuple(field.centres(best.cell)[:, 0].tolist()),
        centre_m=tuple(((low + high) / 2).tolist()),
        side_m=float(best.cube.side[0]),
    )
    return doubted(peak, *cut_face_doubts(field, peak, _highest), *notes)


def _highest(field: Field) -> float:
    """The peak of a part of the data, or 0 if that has too little tissue."""
    dx, dy, dz = map(np.diff, field.edges)
    heavy = dx @ (field.density @ dz) @ dy > field.mass
    return _search(Blocks(field)).value if heavy else 0.0


class Bounds:
    """Which blocks could still hold a cube above a given average, by step 1 and by step 2."""

    def __init__(self, blocks: Blocks) -> None:
        self._blocks = blocks
        self.sides = np.stack([blocks.valid_side, blocks.face_side()])
        power = Table(blocks.power)
        self._total = power.total
        most = [
            blocks.most(power, self.sides[0], _CENTRED),
            blocks.most(power, self.sides[1], FACES),
        ]
        self.highest = (np.stack(most) + ROUNDING * power.total) / blocks.field.target

    def above(self, floor: float) -> Mask:
        """For each step, the blocks whose cubes may have an average above `floor`."""
        blocks, base = self._blocks, _BASE * floor
        # An average is at most any base, plus the power beyond that base over the mass. A block's
        # power beyond the base is greatest if all of it is in cells as hot as its hottest.
        below = np.divide(
            base, blocks.hottest, np.ones_like(blocks.power), where=blocks.hottest > base
        )
        beyond, hotter = Table(blocks.power, 1 - below), Table(blocks.hottest > floor)
        needed = (floor - base) * blocks.field.target - ROUNDING * self._total
        kept = self.highest > floor
        for left, sides, behinds in zip(kept, self.sides, (_CENTRED, FACES), strict=True):
            left &= blocks.most(beyond, np.where(left, sides, 0), behinds) > needed
            left &= blocks.most(hotter, np.where(left, sides, 0), behinds) > 0
        return kept


def _search(blocks: Blocks) -> Best:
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
    best, floor, size = None, NO_FLOOR, 4
    while batch:
        before = floor
        for found in list(in_threads(partial(search_tile, blocks, unsearched, floor), batch)):
            if found and found.value > floor:
                best, floor = found, found.floor
        for tile in batch:
            unsearched[:, *tile] = False
        if floor > before:
            unsearched &= bounds.above(floor)
        left = tiles(unsearched[0] | unsearched[1])
        left.sort(key=lambda tile: -bounds.highest[:, *tile].max())
        batch, size = left[:size], 2 * size
    assert best is not None  # there is tissue, so some cell is valid or unused
    return best
