"""Squares and circles on a stack of maps that share one grid.

A place is a row of centre x, centre y and angle in radians. A region's size is `side`, that of a
square of its area. The maps are bilinear between their points and zero beyond them.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from pytest_emf.physics.area.bilinear import _between, _locate
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.cube.field import Ints, Mask

_ANGLES = np.radians(np.arange(0, 90, 9.0))
_FINEST, _COARSEST = 16, 8  # lattice cells along the region's side
_LATTICE_CELLS = 128  # along the map's side, where that keeps between the two
_SQUARE_ON = np.radians(10)
_STRIPS = 24  # across each part of a region in which its outline is smooth
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
_STENCIL = np.vstack([np.eye(3), -np.eye(3), 1 - np.eye(3)])
_FIRST_STEP = 1 / 40  # in sides, and times two in radians
_MOST_MOVES = 60
_SETTLED = 1e-5
_LONGEST_MOVE = 3.0  # in steps


class Survey:
    """The rough mean of each map over a region at every point of a lattice, by FFT."""

    def __init__(self, points_m: Sequence[Floats], side: float, shape: str) -> None:
        extent = np.sqrt(np.prod([np.ptp(axis) for axis in points_m]))
        self.pitch = side / np.clip(round(side * _LATTICE_CELLS / extent), _COARSEST, _FINEST)
        lines = [np.arange(axis[0], axis[-1] + self.pitch, self.pitch) for axis in points_m]
        self._centres = [each[:-1] + self.pitch / 2 for each in lines]
        self._to_cells = [
            _between(axis, np.eye(axis.size), each) / self.pitch
            for axis, each in zip(points_m, lines, strict=True)
        ]
        self._reach = int(side / self.pitch * 0.71) + 1
        offsets = np.arange(-self._reach, self._reach + 1) * self.pitch
        self._kernels = {
            float(angle): node_weights([offsets, offsets], np.array([0, 0, angle]), side, shape)[1]
            for angle in (_ANGLES if shape == "square" else _ANGLES[:1])
        }

    def means(self, maps: Floats) -> Iterator[tuple[float, Floats]]:
        """Each angle, and the means `[map, x, y]` at that angle."""
        from scipy import fft  # slow to import, and a lab table needs none of it

        cells = self._to_cells[0] @ maps @ self._to_cells[1].T
        size = [fft.next_fast_len(n + self._reach, real=True) for n in cells.shape[1:]]
        size = [max(n, 2 * self._reach + 1) for n in size]
        spectra = fft.rfft2(cells.astype(np.float32), size)
        for angle, kernel in self._kernels.items():
            laid = np.zeros(size, np.float32)
            laid[: kernel.shape[0], : kernel.shape[1]] = kernel
            laid = np.roll(laid, [-(n // 2) for n in kernel.shape], (0, 1))
            means = fft.irfft2(spectra * fft.rfft2(laid), size)
            yield angle, means[:, : cells.shape[1], : cells.shape[2]]

    def summits(self, means: Floats, angle: float, count: int) -> tuple[Floats, Floats]:
        """The places `[map, count, 3]` and values of each map's highest separate means."""
        left, near = np.array(means), self._reach // 2
        places, values = np.full((len(left), count, 3), angle), np.empty((len(left), count))
        for rank in range(count):
            x, y = np.unravel_index(left.reshape(len(left), -1).argmax(axis=1), left.shape[1:])
            places[:, rank, 0], places[:, rank, 1] = self._centres[0][x], self._centres[1][y]
            values[:, rank] = left[np.arange(len(left)), x, y]
            for each, i, j in zip(left, x, y, strict=True):
                each[max(i - near, 0) : i + near + 1, max(j - near, 0) : j + near + 1] = -np.inf
        return places, values


def node_weights(
    points_m: Sequence[Floats], place: Floats, side: float, shape: str
) -> tuple[tuple[slice, slice], Floats]:
    """The points under a region, and the weights that turn their values into its mean."""
    reach = extent_of(place, side, shape)
    x, y = (
        slice(
            int(np.clip(axis.searchsorted(at - reach, "right") - 1, 0, axis.size - 2)),
            int(np.clip(axis.searchsorted(at + reach) + 1, 2, axis.size)),
        )
        for axis, at in zip(points_m, place, strict=False)
    )
    xs, ys = points_m[0][x] - place[0], points_m[1][y] - place[1]
    cuts = np.unique(np.clip(np.r_[_strips(place[2], side, shape), ys], -reach, reach))
    cuts = np.unique(np.clip(cuts, ys[0], ys[-1]))
    heights = (cuts[:-1, None] + np.diff(cuts)[:, None] * _GAUSS).ravel()
    ends = np.column_stack(_chords(heights, place[2], side, shape)).ravel()
    along = _between(xs, np.eye(xs.size), ends)[::2]
    row, share = _locate(ys, heights)
    across = np.zeros((heights.size, ys.size))
    thickness = np.diff(cuts).repeat(2) / 2
    across[np.arange(row.size), row] = thickness * (1 - share)
    across[np.arange(row.size), row + 1] = thickness * share
    return (x, y), along.T @ across / side**2


def extent_of(places: Floats, side: float, shape: str) -> Floats:
    """How far each region reaches from its centre along the axes."""
    angle = places[..., 2]
    if shape == "circle":
        return np.full_like(angle, side / np.sqrt(np.pi))
    return side / 2 * (np.abs(np.cos(angle)) + np.abs(np.sin(angle)))


def at_edge(points_m: Sequence[Floats], places: Floats, side: float, shape: str) -> Mask:
    """Whether a region lies along an edge, where its mean has a kink. A corner may overhang."""
    room = [
        np.minimum(places[..., n] - axis[0], axis[-1] - places[..., n])
        for n, axis in enumerate(points_m)
    ]
    along = np.abs(np.sin(2 * places[..., 2])) < np.sin(2 * _SQUARE_ON)
    near = np.minimum(*room) < extent_of(places, side, shape) + side / 16
    return near & (along | (shape == "circle"))


def _strips(angle: float, side: float, shape: str) -> Floats:
    """Heights that cut a region into strips, closest where its width changes fastest."""
    if shape == "circle":
        return side / np.sqrt(np.pi) * np.cos(np.linspace(0, np.pi, 3 * _STRIPS))
    corners = np.sort(side / np.sqrt(2) * np.sin(angle + np.pi / 4 * np.arange(1, 8, 2)))
    return np.linspace(corners[:-1], corners[1:], _STRIPS).ravel()


def _chords(heights: Floats, angle: float, side: float, shape: str) -> tuple[Floats, Floats]:
    """Where a region begins and ends in x, at each height above its centre."""
    if shape == "circle":
        half = np.sqrt(np.maximum(side**2 / np.pi - heights**2, 0))
        return -half, half
    turn = angle % (np.pi / 2)
    cos, sin = max(np.cos(turn), 1e-12), max(np.sin(turn), 1e-12)
    low = np.maximum((-side / 2 - heights * sin) / cos, (heights * cos - side / 2) / sin)
    high = np.minimum((side / 2 - heights * sin) / cos, (heights * cos + side / 2) / sin)
    return low, np.maximum(low, high)


def leaders(starts: Floats, means: Floats, owners: Ints, side: float, count: int) -> Ints:
    """Each map's `count` best starts, and the best of every other hot spot or range of angles."""
    order = np.lexsort((-means, owners))
    owners, starts = owners[order], starts[order]
    rank = np.arange(order.size) - owners.searchsorted(owners)
    kind = np.column_stack([owners, np.round(starts / [side / 4, side / 4, np.pi / 4])])
    chosen = rank < count
    chosen[np.unique(kind, axis=0, return_index=True)[1]] = True
    return order[chosen]


def climb(
    means_at: Callable[[Floats, Ints], Floats],
    starts: Floats,
    owners: Ints,
    side: float,
    levels: int,
) -> tuple[Floats, Floats]:
    """Newton's method from each start, or a pattern search wherever that does better.

    `means_at` takes places and the map that each is on. The step shrinks `levels` times.
    """
    places, means = starts.copy(), means_at(starts, owners)
    first = _FIRST_STEP * np.array([side, side, 2.0])
    level, moving = np.zeros(len(places)), np.arange(len(places))
    for _ in range(_MOST_MOVES):
        steps = first / 3 ** level[moving, None]
        trials = places[moving, None] + _STENCIL * steps[:, None]
        tried = means_at(trials.reshape(-1, 3), owners[moving].repeat(len(_STENCIL)))
        tried = tried.reshape(moving.size, -1)
        leaps = places[moving] + _newton_moves(tried - means[moving, None]) * steps
        trials = np.concatenate([places[moving, None], trials, leaps[:, None]], axis=1)
        tried = np.column_stack([means[moving], tried, means_at(leaps, owners[moving])])
        chosen = np.arange(moving.size), tried.argmax(axis=1)
        gains = tried[chosen] - means[moving]
        places[moving], means[moving] = trials[chosen], tried[chosen]
        level[moving] += gains <= _SETTLED * np.abs(means[moving])
        moving = moving[level[moving] < levels]
        if not moving.size:
            break
    return places, means


def _newton_moves(rises: Floats) -> Floats:
    """The move, in steps, to the top of the parabola through the stencil's values."""
    forward, back, diagonal = rises[:, :3], rises[:, 3:6], rises[:, 6:]
    bends = np.zeros((len(rises), 3, 3))
    for n, (u, v) in enumerate(((1, 2), (0, 2), (0, 1))):
        bends[:, n, n] = forward[:, n] + back[:, n]
        bends[:, u, v] = bends[:, v, u] = diagonal[:, n] - forward[:, u] - forward[:, v]
    curvatures, axes = np.linalg.eigh(bends)
    slopes = np.einsum("nij,ni->nj", axes, (forward - back) / 2)
    least = np.maximum(np.abs(slopes) / _LONGEST_MOVE, np.finfo(float).tiny)
    return np.einsum("nij,nj->ni", axes, slopes / np.maximum(-curvatures, least))
