"""The average and the flag of every cell."""

from functools import partial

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
    jobs = tiles(blocks.tissue)
    averaged = np.zeros(density.shape)
    flag = (density > 0).astype(np.uint8)

    for cells, values, region, cover in in_threads(partial(_centred, blocks), jobs):
        averaged[tuple(cells)], flag[tuple(cells)] = values, VALID
        used = (cover >= 0) & (flag[region] != AIR) & (flag[region] != VALID)
        np.maximum(averaged[region], cover, out=averaged[region], where=used)
        flag[region][used] = USED

    def fill_unused(tile: Region) -> None:
        cells = blocks.cells(tile, blocks.tissue[tile])
        cells = cells[:, flag[tuple(cells)] == UNUSED]
        if cells.size:
            averaged[tuple(cells)], _ = Patch.around(field, cells, 0).faced(cells)

    list(in_threads(fill_unused, jobs))
    return averaged, flag


def _centred(blocks: Blocks, tile: Region) -> tuple[Ints, Floats, Region, Floats]:
    """A tile's valid cells and their averages; the region that they reach, and its cover."""
    field = blocks.field
    cells = blocks.cells(tile, blocks.tissue[tile])
    limit = blocks.valid_limit(cells)
    low, high = field.bounds(cells)
    low, high = low - limit.max() / 2, high + limit.max() / 2
    patch, region = Patch(field, low, high), field.region(low, high)
    cells, cubes = patch.centred(cells, limit)
    valid = patch.valid(cubes)
    cells, cubes = cells[:, valid], cubes[valid]
    values = patch.averages(cubes)
    return cells, values, region, highest_cover(field, region, cubes, values)
