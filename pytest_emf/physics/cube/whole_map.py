"""The average and the flag of every cell."""

from collections.abc import Iterator
from threading import Lock

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.cube.blocks import Blocks, tiles
from pytest_emf.physics.cube.cover import highest_cover
from pytest_emf.physics.cube.field import Field, Ints, Region
from pytest_emf.physics.cube.patch import Patch
from pytest_emf.physics.cube.threads import in_threads

AIR, UNUSED, USED, VALID = range(4)


def average_map(
    edges_m: tuple[Floats, ...], density: Floats, sar: Floats, mass_kg: float
) -> tuple[Floats, NDArray[np.uint8]]:
    """SAR over cubes of `mass_kg` in W/kg, 0 in air, and the flags of IEC/IEEE 62704-1."""
    field = Field(edges_m, density, sar, mass_kg)
    blocks = Blocks(field)
    averaged = np.zeros(density.shape)
    flag = (density > 0).astype(np.uint8)
    writing = Lock()

    def fill_valid(tile: Region) -> None:
        # Neighbouring tiles cover the same cells; the highest value wins in any order.
        for cells, values, region, cover in _centred(blocks, tile):
            with writing:
                averaged[tuple(cells)], flag[tuple(cells)] = values, VALID
                used = (cover >= 0) & (flag[region] != AIR) & (flag[region] != VALID)
                np.maximum(averaged[region], cover, out=averaged[region], where=used)
                flag[region][used] = USED

    def fill_unused(tile: Region) -> None:
        groups = blocks.groups(tile, blocks.tissue[tile])
        patch = Patch(field)
        for portion in groups.portions(field):
            cells = portion[:, flag[tuple(portion)] == UNUSED]
            if cells.size:
                averaged[tuple(cells)], _ = patch.faced(cells)

    list(in_threads(fill_valid, tiles(blocks.valid_side > 0)))
    list(in_threads(fill_unused, tiles(blocks.tissue)))
    return averaged, flag


def _centred(blocks: Blocks, tile: Region) -> Iterator[tuple[Ints, Floats, Region, Floats]]:
    """Each portion's valid cells and their averages; the region that they reach, and its cover."""
    field = blocks.field
    groups = blocks.groups(tile, blocks.valid_side[tile] > 0)
    patch = Patch(field)
    patch.widen(*field.bounds(groups.first, groups.last), blocks.valid_side[tile].max() / 2)
    for portion in groups.portions(field):
        cells, cubes = patch.centred(portion, blocks.valid_limit(portion))
        valid = patch.valid(cubes)
        if valid.any():
            cells, cubes = cells[:, valid], cubes[valid]
            low, high = cubes.box()
            region, values = field.region(low.min(axis=1), high.max(axis=1)), patch.averages(cubes)
            yield cells, values, region, highest_cover(field, region, cubes, values)
