"""The two averaging patches on a fine mesh, with the triangles at their rim counted in part."""

import copy
import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from pytest_emf.physics.area.curved.chart import smooth_chart
from pytest_emf.physics.area.curved.graph import Mask, dots, lengths, sums, tangents
from pytest_emf.physics.area.curved.mesh import NEXT, Mesh
from pytest_emf.physics.arrays import Floats

LEAST_AREA = 0.25
"""A patch with less than this share of the averaging area is a scrap, and not whole."""
_TOUCHING = 1e-3
_NEAR_TRIANGLES = 12
_ANGLES = np.radians(np.arange(0, 90, 5.0))
_BINS, _SHIFT = 30, 7  # a scan's bins along the square's side, and by how many it moves each way


def score(mean: Floats | float, overhang: Floats | float) -> Floats:
    """What a search raises: the mean of a whole patch. Any other is negative, by its overhang."""
    return np.where(np.less(overhang, _TOUCHING), mean, np.negative(overhang))


@dataclass(frozen=True)
class Patch:
    """One patch on a mesh. A search moves it by changing `place`."""

    place: Floats
    mean: float
    overhang: float
    """How far it reaches over an open edge, as a share of its width."""
    areas: Floats
    """How much of each triangle it covers."""
    levels: Floats
    """At each point: negative inside, and zero on its rim."""

    @property
    def score(self) -> float:
        return self.mean if self.whole else -self.overhang

    @property
    def whole(self) -> bool:
        return self.overhang < _TOUCHING


def clipped(levels: Floats, values: Floats) -> tuple[Floats, Floats]:
    """For triangles that level 0 cuts: the share that is below it, and that part's mean value."""
    below = levels < 0
    alone_below = below.sum(axis=1) == 1
    lone = (below == alone_below[:, None]).argmax(axis=1)
    turned = (np.arange(len(levels))[:, None], (lone[:, None] + [0, 1, 2]) % 3)
    (level, *others), (value, second, third) = levels[turned].T, values[turned].T
    one, other = (level / (level - each) for each in others)
    tip, tip_mean = one * other, value + (one * (second - value) + other * (third - value)) / 3
    rest_mean = (values.mean(axis=1) - tip * tip_mean) / np.maximum(1 - tip, 1e-12)
    return np.where(alone_below, tip, 1 - tip), np.where(alone_below, tip_mean, rest_mean)


class _Patches:
    """Patches of one area on a piece of mesh. They must keep off the points marked `border`."""

    def __init__(self, mesh: Mesh, border: Mask, area: float) -> None:
        self.mesh, self.area, self._border = mesh, area, np.flatnonzero(border)
        self._corners = np.ascontiguousarray(mesh.triangles.T)
        self._means = mesh.values.mean(axis=1)

    def _covered(self, levels: Floats, inside: Mask) -> tuple[Floats, Floats]:
        """The share of each triangle that lies below level 0, and the mean value there."""
        count = inside.view(np.uint8)[self._corners].sum(axis=0, dtype=np.uint8)
        shares, means = (count == 3).astype(float), self._means.copy()
        cut = np.flatnonzero((count == 1) | (count == 2))
        shares[cut], means[cut] = clipped(levels[self.mesh.triangles[cut]], self.mesh.values[cut])
        return shares, means

    def _overhang(self, levels: Floats) -> float:
        return float((self.mesh.margin - levels[self._border]).max(initial=0) / np.sqrt(self.area))

    def outline(self, patch: Patch) -> Floats:
        """The rim as segments, `[segment, end, xyz]`."""
        starts, ends = self.mesh.triangles, self.mesh.triangles[:, NEXT]
        crossed = (patch.levels[starts] < 0) != (patch.levels[ends] < 0)
        a, b = starts[crossed], ends[crossed]
        share = (patch.levels[a] / (patch.levels[a] - patch.levels[b]))[:, None]
        return (self.mesh.points[a] * (1 - share) + self.mesh.points[b] * share).reshape(-1, 2, 3)


class Balls(_Patches):
    """The surface inside a ball that is connected to its centre. A place is the centre."""

    def __init__(self, mesh: Mesh, border: Mask, area: float) -> None:
        super().__init__(mesh, border, area)
        self._tree = KDTree(mesh.points[mesh.triangles].mean(axis=1))

    def at(self, place: Floats) -> Patch:
        """The patch round the point of the surface that is nearest to `place`."""
        centre, corner = self._on_surface(place)
        levels = lengths(self.mesh.points - centre) - np.sqrt(self.area / np.pi)
        inside = self.mesh.graph.joined(levels < 0, corner)
        levels = np.where(inside | (levels >= 0), levels, np.sqrt(self.area))
        shares, means = self._covered(levels, inside)
        areas = shares * self.mesh.areas
        covered = float(areas.sum())
        overhang = self._overhang(levels) + max(LEAST_AREA - covered / self.area, 0)
        return Patch(centre, float(dots(areas, means)) / covered, overhang, areas, levels)

    def around(self, patch: Patch, step: float) -> Floats:
        """The places to try next."""
        along, across = tangents(self.mesh.graph.normals[self._on_surface(patch.place)[1]])
        # Along an open edge, only a step that is nearly parallel to it gains.
        pressed = patch.levels[self._border].min(initial=np.inf) < step + self.mesh.margin
        angles = np.linspace(0, 2 * np.pi, 16 if pressed else 4, endpoint=False)[:, None]
        return patch.place + step * (np.cos(angles) * along + np.sin(angles) * across)

    def finished(self, patch: Patch) -> tuple[Patch, Floats]:
        """The patch and its centre."""
        return patch, patch.place

    def _on_surface(self, place: Floats) -> tuple[Floats, int]:
        near = np.atleast_1d(self._tree.query(place, min(_NEAR_TRIANGLES, self._tree.n))[1])
        corners = self.mesh.points[self.mesh.triangles[near]] - place
        u, v, w = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0], -corners[:, 0]
        uu, uv, vv, uw, vw = dots(u, u), dots(u, v), dots(v, v), dots(u, w), dots(v, w)
        second, third = vv * uw - uv * vw, uu * vw - uv * uw
        weights = np.maximum(np.stack([uu * vv - uv**2 - second - third, second, third], 1), 1e-60)
        offsets = np.einsum("tc,tci->ti", weights / weights.sum(axis=1)[:, None], corners)
        best = dots(offsets, offsets).argmin()
        return place + offsets[best], int(self.mesh.triangles[near[best], weights[best].argmax()])


class Squares(_Patches):
    """A square on the surface unrolled round `root`, grown until it covers the true area.

    A place is its centre on that chart, its angle, and the side to start from.
    """

    def __init__(self, mesh: Mesh, border: Mask, area: float, root: int) -> None:
        super().__init__(mesh, border, area)
        self._chart = smooth_chart(mesh.graph, root)

    def at(self, place: Floats) -> Patch:
        """The patch at `place`. A side that is nearly right is allowed for, and mended."""
        x, y, angle, side = place
        turned = (self._chart - complex(x, y)) * np.exp(-1j * angle)
        along, across = np.abs(turned.real) - side / 2, np.abs(turned.imag) - side / 2
        (first, first_means), (second, second_means) = (
            self._covered(each, each < 0) for each in (along, across)
        )
        shares, levels = first * second, np.maximum(along, across)
        areas = shares * self.mesh.areas
        covered = max(float(areas.sum()), 1e-9 * self.area)
        watts = float(dots(areas, first_means + second_means - self._means))
        rim = shares * (1 - shares) * self.mesh.areas
        missing = self.area - covered
        if (overhang := self._overhang(levels)) > 0.1 or abs(missing) > self.area / 2:
            overhang += abs(missing) / self.area
        mean = (
            watts + missing * float(dots(rim, self._means)) / (float(rim.sum()) or 1)
        ) / self.area
        mended = side * np.clip(np.sqrt(self.area / covered), 0.8, 1.25)
        return Patch(np.array([x, y, angle, mended]), max(mean, 0), overhang, areas, levels)

    def scan(self, side: float) -> Floats:
        """For each angle in turn, the best place near the root, found from sums over bins."""
        count, pitch = _BINS + 2 * _SHIFT, side / _BINS
        near = np.abs(self._chart) < count * pitch / np.sqrt(2)
        held = np.c_[self.mesh.at_points(self.mesh.values), self.mesh.at_points(1.0)]
        held = np.c_[held, np.isin(np.arange(near.size), self._border)][near]
        turned = self._chart[near] * np.exp(-1j * _ANGLES[:, None]) / pitch
        # The outermost bins gather what lies beyond, and belong to no square.
        u, v = (
            np.clip(x + count / 2 + 1, 0, count + 1).astype(int) for x in (turned.real, turned.imag)
        )
        shape = (_ANGLES.size, count + 2, count + 2)
        bins = np.ravel_multi_index((np.arange(_ANGLES.size)[:, None], u, v), shape).ravel()
        totals = sums(bins, np.tile(held, (_ANGLES.size, 1)), math.prod(shape)).reshape(*shape, 3)
        for axis in (1, 2):
            running = np.moveaxis(totals.cumsum(axis), axis, 0)
            totals = np.moveaxis(running[_BINS:-1] - running[: -_BINS - 1], 0, axis)
        watts, areas, crossings = np.moveaxis(totals, -1, 0)
        means = np.where(crossings > 0.5, -crossings, watts / np.maximum(areas, self.area / 2))
        i, j = np.unravel_index(means.reshape(_ANGLES.size, -1).argmax(axis=1), means.shape[1:])
        centres = (i - _SHIFT + 1j * (j - _SHIFT)) * pitch * np.exp(1j * _ANGLES)
        return np.c_[centres.real, centres.imag, _ANGLES, np.full(_ANGLES.size, side)]

    def recentred(self, patch: Patch) -> tuple["Squares", Patch]:
        """Nearly the same square, on the surface unrolled round the point nearest to its centre."""
        x, y, angle, side = patch.place
        offsets = self._chart - complex(x, y)
        if self._chart[root := int(np.abs(offsets).argmin())] == 0:
            return self, patch
        moved, near = copy.copy(self), np.abs(offsets) < side / 4
        moved._chart = smooth_chart(self.mesh.graph, root)
        turn = np.angle(np.vdot(offsets[near] - offsets[root], moved._chart[near]))
        centre = -offsets[root] * np.exp(1j * turn)
        return moved, moved.at(
            moved.at(np.array([centre.real, centre.imag, angle + turn, side])).place
        )

    def around(self, patch: Patch, step: float) -> Floats:
        """The places to try next."""
        moves = np.diag([step, step, 2 * step / np.sqrt(self.area), 0])[:3]
        return patch.place + np.r_[moves, -moves]

    def finished(self, patch: Patch) -> tuple[Patch, Floats]:
        """The patch with its side settled, and its centre."""
        for _ in range(12):
            patch = self.at(patch.place)
            if (missed := abs(float(patch.areas.sum()) / self.area - 1)) < 1e-6:
                break
        if missed > 1e-2:  # there is not enough surface for it
            patch = Patch(patch.place, patch.mean, 1.0, patch.areas, patch.levels)
        offsets = self._chart - complex(*patch.place[:2])
        nearest = np.abs(offsets).argmin()
        # Near one point, the surface is a linear image of the chart.
        graph = self.mesh.graph
        ring = graph.ends[graph.offsets[nearest] : graph.offsets[nearest + 1]]
        flat = offsets[ring] - offsets[nearest]
        spread = graph.points[ring] - graph.points[nearest]
        image = np.linalg.lstsq(np.c_[flat.real, flat.imag], spread)[0]
        shift = np.array([offsets[nearest].real, offsets[nearest].imag]) @ image
        return patch, graph.points[nearest] - shift
