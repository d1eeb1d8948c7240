"""The highest mean over a square at any position and rotation (clauses 5.2.3 and 5.2.4)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.area.bilinear import Bilinear
from pytest_emf.physics.area.flat_search import ANGLES, Region, best_place, require_room
from pytest_emf.physics.area.map_doubts import corner_doubts, edge_doubts, sampling_slack
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.doubt import coarse_samples
from pytest_emf.physics.peak import Peak, doubted


def _cover(dx: NDArray[np.intp], dy: NDArray[np.intp], side: float, angle: float) -> Floats:
    cos, sin = np.cos(angle), np.sin(angle)
    along, across = np.abs(dx * cos + dy * sin), np.abs(dy * cos - dx * sin)
    rim = side / 2 + 0.5
    cover: Floats = np.clip(rim - along, 0, 1) * np.clip(rim - across, 0, 1)
    return cover


_SQUARE = Region(Bilinear.square_means, _cover, width=1, width_name="side", turns=True)


def peak_square(
    points_m: Sequence[Floats], values: Floats, side_m: float, names: str, *, rotate: bool = True
) -> Peak:
    """The best square. Beyond the map counts as zero, so it never overstates what the data hold."""
    surface = Bilinear(points_m, values)
    place, mean = best_place(surface, replace(_SQUARE, turns=rotate), side_m, names)
    return _described(surface, side_m, names, place, mean, rotate=rotate)


def square_at(
    points_m: Sequence[Floats], values: Floats, side_m: float, names: str, place: Sequence[float]
) -> Peak:
    """`peak_square`, for a caller that has found the best centre x, centre y and angle itself."""
    surface = Bilinear(points_m, values)
    require_room(surface, _SQUARE, side_m, names)
    mean = float(surface.square_means(np.array([place]), side_m)[0])
    return _described(surface, side_m, names, place, mean, rotate=True)


def _described(
    surface: Bilinear,
    side_m: float,
    names: str,
    place: Sequence[float],
    mean: float,
    *,
    rotate: bool,
) -> Peak:
    x, y, angle = map(float, place)
    values = surface.values
    reach = side_m / 2 * (abs(np.cos(angle)) + abs(np.sin(angle)))
    doubts = edge_doubts(surface, side_m, (x, y), reach, mean, names)
    if rotate and not doubts:
        doubts = corner_doubts(surface, side_m, (x, y), ANGLES, mean)
    peak = Peak(
        value=float(np.clip(mean, values.min(), values.max())),
        position_m=(x, y),
        centre_m=(x, y),
        side_m=side_m,
        rotation_deg=float(np.degrees(angle) % 90),
        shape="square" if rotate else None,
    )
    slack = sampling_slack(surface, Bilinear.square_means, side_m, (x, y, angle), mean)
    return doubted(peak, *doubts, *coarse_samples(slack))
