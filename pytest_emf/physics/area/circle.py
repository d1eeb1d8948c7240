"""The highest mean over a circle at any position on a flat map."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.area.bilinear import Bilinear
from pytest_emf.physics.area.flat_search import Region, best_place, require_room
from pytest_emf.physics.area.map_doubts import edge_doubts, sampling_slack
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.doubt import coarse_samples
from pytest_emf.physics.peak import Peak, doubted

_RADIUS = np.pi**-0.5  # of a circle of unit area


def _cover(dx: NDArray[np.intp], dy: NDArray[np.intp], side: float, angle: float) -> Floats:
    cover: Floats = np.clip(side * _RADIUS + 0.5 - np.hypot(dx, dy), 0, 1)
    return cover


_CIRCLE = Region(Bilinear.circle_means, _cover, 2 * _RADIUS, width_name="diameter", turns=False)


def peak_circle(points_m: Sequence[Floats], values: Floats, side_m: float, names: str) -> Peak:
    """The best circle with the area of a square of side `side_m`."""
    surface = Bilinear(points_m, values)
    return _described(surface, side_m, names, *best_place(surface, _CIRCLE, side_m, names))


def circle_at(
    points_m: Sequence[Floats], values: Floats, side_m: float, names: str, place: Sequence[float]
) -> Peak:
    """`peak_circle`, for a caller that has found the best centre itself."""
    surface = Bilinear(points_m, values)
    require_room(surface, _CIRCLE, side_m, names)
    mean = float(surface.circle_means(np.array([place]), side_m)[0])
    return _described(surface, side_m, names, place, mean)


def _described(
    surface: Bilinear, side_m: float, names: str, place: Sequence[float], mean: float
) -> Peak:
    x, y = map(float, place[:2])
    values = surface.values
    peak = Peak(
        value=float(np.clip(mean, values.min(), values.max())),
        position_m=(x, y),
        centre_m=(x, y),
        side_m=side_m,
        shape="circle",
    )
    doubts = edge_doubts(surface, side_m, (x, y), side_m * _RADIUS, mean, names)
    slack = sampling_slack(surface, Bilinear.circle_means, side_m, (x, y, 0), mean)
    return doubted(peak, *doubts, *coarse_samples(slack))
