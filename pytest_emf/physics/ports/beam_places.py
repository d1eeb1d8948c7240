"""The best square or circle on each of many beams' maps, found for all of them together."""

from collections.abc import Callable, Sequence
from functools import cache, partial

import numpy as np

from pytest_emf.physics.area.bilinear import Bilinear, _locate
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.cube.field import Ints
from pytest_emf.physics.ports.lattice import Survey, at_edge, climb, leaders

_RIVALS = 3  # hot spots at each angle
_CONTENDS = 0.95  # of the best mean in the survey
_CONTENDS_AT_EDGE = 0.85  # where the lattice loses more
_STARTS = 3
_MOST_BLUR = 0.03  # if the survey is further off, the map is too sharp for its lattice
_EDGE_POINTS, _MORE_POINTS = 16, (64, 101)
_STILL_CONTENDS = 0.99
_MOST_ERROR = 1.5e-4  # of a mean from the outline; beyond it the climb ends with exact means


def best_places(
    points_m: Sequence[Floats], maps: Floats, survey: Survey, side: float, shape: str
) -> list[Floats | None]:
    """The best place on each map. None where it takes the full search: at an edge, or a spike."""
    summits = [survey.summits(means, angle, _RIVALS) for angle, means in survey.means(maps)]
    starts, rough = (np.concatenate(part, axis=1) for part in zip(*summits, strict=True))
    top = rough.max(axis=1, keepdims=True)
    pressed = (rough >= _CONTENDS_AT_EDGE * top) & at_edge(points_m, starts, side, shape)
    owners, ranks = np.nonzero((rough >= _CONTENDS * top) & ~pressed.any(axis=1, keepdims=True))
    found: list[Floats | None] = [None] * len(maps)
    if not owners.size:
        return found
    outline = _Outline(points_m, maps, side, shape)
    starts = starts[owners, ranks]
    chosen = leaders(starts, outline.means(starts, owners), owners, side, _STARTS)
    owners = owners[chosen]
    places, _ = climb(outline.means, starts[chosen], owners, side, levels=1)
    places, means, owners, errors = _refined(outline, places, owners, side)
    for owner in np.unique(owners):
        own = owners == owner
        # A circle's full mean is hardly dearer than the quick one, so it always gets that.
        if shape == "circle" or errors[own].max() > _MOST_ERROR * means[own].max():
            exact = _exact_means(Bilinear(points_m, maps[owner]), side, shape)
            places[own], means[own] = climb(exact, places[own], owners[own], side, levels=2)
        smooth = means[own].max() <= rough[owner].max() * (1 + _MOST_BLUR)
        if smooth and not at_edge(points_m, places[own], side, shape).any():
            found[owner] = places[own][means[own].argmax()]
    return found


def _refined(
    outline: "_Outline", places: Floats, owners: Ints, side: float
) -> tuple[Floats, Floats, Ints, Floats]:
    """Climb on with more points. Give the places, their means and maps, and the means' errors."""
    finer, finest = (partial(outline.means, count=count) for count in _MORE_POINTS)
    means = finer(places, owners)
    best = np.zeros(owners.max() + 1)
    np.maximum.at(best, owners, means)
    kept = np.flatnonzero(means >= _STILL_CONTENDS * best[owners])
    kept = kept[leaders(places[kept], means[kept], owners[kept], side, 1)]
    starts, owners = places[kept], owners[kept]
    errors = np.abs(means[kept] - finest(starts, owners))
    places, means = climb(finer, starts, owners, side, levels=1)
    return places, means, owners, np.maximum(errors, np.abs(means - finest(places, owners)))


def _exact_means(surface: Bilinear, side: float, shape: str) -> Callable[[Floats, Ints], Floats]:
    means = surface.circle_means if shape == "circle" else surface.square_means
    return lambda places, owners: means(places, side)


@cache
def _gauss(count: int) -> tuple[Floats, Floats]:
    along, weights = np.polynomial.legendre.leggauss(count)
    return (along + 1) / 2, weights / 2


class _Outline:
    """Means by Green's theorem as in `Bilinear`, but from a fixed few points round each region.

    On a smooth map that is enough to tell places apart. The mean at the best one is taken exactly.
    """

    def __init__(self, points_m: Sequence[Floats], maps: Floats, side: float, shape: str) -> None:
        self._axes, self._maps = points_m, maps
        self._from_left = np.zeros_like(maps)
        for row, width in enumerate(np.diff(points_m[0])):
            step = (maps[:, row] + maps[:, row + 1]) * (width / 2)
            np.add(self._from_left[:, row], step, out=self._from_left[:, row + 1])
        self._side, self._shape = side, shape

    def means(self, places: Floats, owners: Ints, count: int = _EDGE_POINTS) -> Floats:
        """The mean at each place, on the map that owns it."""
        xs, ys = self._axes
        x, y, rises = (self._rim if self._shape == "circle" else self._edges)(places, count)
        (i, s), (j, t) = _locate(xs, x), _locate(ys, y)
        width = np.diff(xs).take(i) * s
        far = width * s / 2
        near, at = width - far, (owners[:, None] * xs.size + i) * ys.size + j
        low, high = (
            self._from_left.take(k) + near * self._maps.take(k) + far * self._maps.take(k + ys.size)
            for k in (at, at + 1)
        )
        return np.einsum("np,np->n", low + (high - low) * t, rises) / self._side**2

    def _rim(self, places: Floats, count: int) -> tuple[Floats, Floats, Floats]:
        """The x and y of points round each circle, and the rise in y that each stands for."""
        turn = np.linspace(0, 2 * np.pi, 4 * count, endpoint=False)
        dx, dy = self._side / np.sqrt(np.pi) * np.array([np.cos(turn), np.sin(turn)])
        x, y = places[:, :1] + dx, places[:, 1:2] + dy
        inside = (y >= self._axes[1][0]) & (y <= self._axes[1][-1])
        return x, y, inside * dx * 2 * np.pi / turn.size

    def _edges(self, places: Floats, count: int) -> tuple[Floats, Floats, Floats]:
        """As `_rim`, on the part of each square's edges that is within the map's range of y."""
        along, weights = _gauss(count)
        turn = np.exp(1j * places[:, 2:]) * 1j ** np.arange(4) * self._side
        start, step = places[:, :1] + 1j * places[:, 1:2] + turn * (1 - 1j) / 2, turn * 1j
        low, high = (np.clip(end.imag, *self._axes[1][[0, -1]]) for end in (start, start + step))
        slope = step.real / np.where(np.abs(step.imag) > 1e-12 * self._side, step.imag, np.inf)
        y = low[..., None] + (high - low)[..., None] * along
        x = start.real[..., None] + (y - start.imag[..., None]) * slope[..., None]
        rises = (high - low)[..., None] * weights
        return x.reshape(len(x), -1), y.reshape(len(x), -1), rises.reshape(len(x), -1)
