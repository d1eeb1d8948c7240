"""Whether SAR is local, where neither its format nor its name says so.

Averaging over a cube flattens the first millimetres under the surface. Local SAR falls fastest
there, or jumps from one tissue to the next.
"""

import numpy as np

from pytest_emf.physics.arrays import Floats, midpoints
from pytest_emf.physics.doubt import Doubt, assumption
from pytest_emf.physics.exposures.volume import SarVolume

_REACH_M = 0.016  # an average over 10 g has begun to fall by this depth
_LEAST_FALL = 0.03  # nepers, over the first step
_OF_THE_STEEPEST = 0.7
_MOST_REPEATS = 0.2


def averaging_doubts(volume: SarVolume) -> list[Doubt]:
    """The assumption that the map is local, unless its values show that it is."""
    hottest = tuple(map(int, np.unravel_index(volume.sar.argmax(), volume.sar.shape)))
    ways = [(axis, step) for axis in range(3) for step in (1, -1)]
    if any(_falls_at_once(volume, hottest, axis, step) for axis, step in ways):
        return []
    text = (
        "the map is taken as local SAR, but neither the file nor its values show that. Averaging "
        "a map that is already averaged understates the peak."
    )
    remedy = "If the solver wrote local (point) SAR, give averaged=False. If not, export that."
    return [assumption("already-averaged", text, remedy)]


def _falls_at_once(volume: SarVolume, cell: tuple[int, ...], axis: int, step: int) -> bool:
    """Whether SAR falls from the surface at `cell` inwards, about as fast as it ever does."""
    line = tuple(slice(None) if n == axis else index for n, index in enumerate(cell))
    sar, density = volume.sar[line][::step], volume.density[line][::step]
    places = midpoints(volume.edges_m[axis])[::step]
    start = cell[axis] if step > 0 else sar.size - 1 - cell[axis]
    if start and density[start - 1] > 0:
        return _jumps(sar, start)
    depths = np.abs(places[start:] - places[start])
    count = int(np.r_[(sar[start:] <= 0) | (depths > _REACH_M), True].argmax())
    if count < 2:
        return False
    falls = -np.diff(np.log(sar[start : start + count]))
    slopes = falls / np.diff(depths[:count])
    # Deeper tissues of another kind have jumps of their own, which an average would not have.
    typical = np.median(slopes[-(-slopes.size // 3) :]) if slopes.size > 1 else 0.0
    steep = slopes[0] >= _OF_THE_STEEPEST * max(typical, slopes[:3].max() / 2)
    telling = falls[0] > _LEAST_FALL * min(1, depths[1] / 0.002)
    return bool(steep and telling and not _has_plateaus(volume, axis))


def _jumps(sar: Floats, start: int) -> bool:
    """Whether the hottest cell lies just under a tissue that absorbs far less, such as fat."""
    return bool(0 < sar[start - 1] < sar[start] / 3)


def _has_plateaus(volume: SarVolume, axis: int) -> bool:
    """Whether hot cells repeat their neighbour's value, as IEC/IEEE 62704-1 makes them do."""
    sar = np.moveaxis(volume.sar, axis, 0)
    hot = sar[1:] > sar.max() / 2
    return bool((hot & (sar[1:] == sar[:-1])).sum() > _MOST_REPEATS * max(hot.sum(), 10))
