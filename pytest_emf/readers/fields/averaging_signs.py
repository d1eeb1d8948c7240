"""Whether SAR is local, where neither its format nor its name says so.

Averaging over a cube blunts a sharp top, and flattens the first millimetres under a surface.
Local SAR falls fastest there, or jumps from one tissue to the next.
"""

import numpy as np

from pytest_emf.physics.arrays import midpoints
from pytest_emf.physics.doubt import Doubt, assumption
from pytest_emf.physics.exposures.volume import SarVolume

_HALF_CUBE_M = 0.0051  # of 1 g
_SHARP = 0.4  # the mean around the top, over the top
_REACH_M = 0.016  # an average over 10 g has begun to fall by this depth
_LEAST_SLOPE_PER_M = 15.0
_OF_THE_DEEPER_SLOPE = 0.7
_FLAT = 0.9
_MOST_REPEATS = 0.005

Cell = tuple[int, ...]


def averaging_doubts(volume: SarVolume) -> list[Doubt]:
    """The assumption that the map is local, unless its values show that it is."""
    top = tuple(map(int, np.unravel_index(volume.sar.argmax(), volume.sar.shape)))
    ways = [(axis, step) for axis in range(3) for step in (1, -1)]
    local = _is_sharp(volume, top) or any(_falls_at_once(volume, top, *way) for way in ways)
    if local and not _has_plateaus(volume):
        return []
    text = (
        "the map is taken as local SAR, but neither the file nor its values show that. Averaging "
        "a map that is already averaged understates the peak."
    )
    remedy = "If the solver wrote local (point) SAR, give averaged=False. If not, export that."
    return [assumption("already-averaged", text, remedy)]


def _around(volume: SarVolume, cell: Cell, reach_m: float) -> list[slice]:
    """The cells whose centres are within a distance of this one's, along each axis."""
    centres = map(midpoints, volume.edges_m)
    near = [np.flatnonzero(abs(c - c[i]) <= reach_m) for c, i in zip(centres, cell, strict=True)]
    return [slice(each[0], each[-1] + 1) for each in near]


def _is_sharp(volume: SarVolume, top: Cell) -> bool:
    near = tuple(_around(volume, top, _HALF_CUBE_M))
    return bool(volume.sar[near][volume.density[near] > 0].mean() < _SHARP * volume.sar[top])


def _falls_at_once(volume: SarVolume, top: Cell, axis: int, step: int) -> bool:
    """Whether the top lies in a flat surface, under which SAR falls about as fast as further in."""
    column = _around(volume, top, 2 * _HALF_CUBE_M)
    column[axis] = slice(None)
    filled = np.moveaxis(volume.density[tuple(column)] > 0, axis, 0).mean(axis=(1, 2))[::step]
    sar = volume.sar[tuple(slice(None) if n == axis else i for n, i in enumerate(top))][::step]
    start = top[axis] if step > 0 else sar.size - 1 - top[axis]
    if start and sar[start - 1] > 0:
        # The top may lie just under a tissue that absorbs far less, such as fat.
        return bool(filled[start - 1] == 1 and sar[start - 1] < sar[start] / 3)
    places = midpoints(volume.edges_m[axis])[::step][start:]
    depths = np.abs(places - places[0])
    count = int(np.r_[(sar[start:] <= 0) | (depths > _REACH_M), True].argmax())
    if count < 2 or (filled[start + 1 : start + count] < _FLAT).any():
        return False
    if filled[: max(start - 1, 0)].max(initial=0) > 1 - _FLAT:
        return False
    slopes = -np.diff(np.log(sar[start : start + count])) / np.diff(depths[:count])
    # The median passes over the jumps between tissues.
    deeper = max(np.median(slopes[slopes.size // 3 :]), slopes[:3].max() / 2)
    return bool(slopes[0] >= max(_LEAST_SLOPE_PER_M, _OF_THE_DEEPER_SLOPE * deeper))


def _has_plateaus(volume: SarVolume) -> bool:
    """Whether cells repeat a neighbour's value along every axis, as in IEC/IEEE 62704-1."""
    warm = volume.sar > volume.sar.max() / 10
    for axis in range(3):
        sar, counted = np.moveaxis(volume.sar, axis, 0), np.moveaxis(warm, axis, 0)[1:]
        repeats = ((sar[1:] == sar[:-1]) & counted).sum(axis=(1, 2))
        # The two layers beside a symmetry plane are equal too.
        if repeats.sum() - repeats.max(initial=0) <= _MOST_REPEATS * warm.sum():
            return False
    return True
