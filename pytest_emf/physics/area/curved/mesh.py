"""Triangles that carry a power density. Meshes, point clouds and voxels all end in this form."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from pytest_emf.physics.area.curved.graph import (
    Graph,
    Indices,
    Mask,
    distinct_edges,
    lengths,
    sums,
    unit,
)
from pytest_emf.physics.arrays import Floats

NEXT = np.array([1, 2, 0])
"""Side k of a triangle runs from its corner k to its corner `NEXT[k]`."""


def area_vectors(points: Floats, triangles: Indices) -> Floats:
    """Each triangle's normal, with its area as the length."""
    a, b, c = points.take(triangles.T, axis=0)  # much faster than indexing on a large mesh
    return np.cross(b - a, c - a) / 2


def side_lengths(points: Floats, triangles: Indices) -> Floats:
    """The lengths of the sides, `[triangle, side]`."""
    corners = points.take(triangles, axis=0)
    return lengths(corners.take(NEXT, axis=1) - corners)


def side_keys(triangles: Indices, count: int) -> Indices:
    """A number for each side, the same in all triangles that share it."""
    following = triangles[:, NEXT]
    return np.minimum(triangles, following) * count + np.maximum(triangles, following)


def point_normals(points: Floats, triangles: Indices) -> Floats:
    """The mean normal of the triangles at each point."""
    vectors = area_vectors(points, triangles).repeat(3, axis=0)
    return unit(sums(triangles.ravel(), vectors, len(points)))


@dataclass(frozen=True)
class Mesh:
    """A density that is linear within each triangle. All triangles turn the same way."""

    points: Floats
    triangles: Indices
    areas: Floats
    """What each triangle counts for. A cloud's triangles may overlap, and then count for less."""
    values: Floats
    """`[triangle, corner]`."""
    rim: Mask
    """`[triangle, side]`: the sides that are open edges, where the data end."""
    parents: Indices
    """The triangle of the data that each one is part of."""
    margin: float = 0.0
    """How far a whole patch keeps from an open edge."""

    @cached_property
    def graph(self) -> Graph:
        ends = self.triangles[:, NEXT].ravel()
        edges = distinct_edges(len(self.points), self.triangles.ravel(), ends)
        return Graph(self.points, point_normals(self.points, self.triangles), *edges)

    @cached_property
    def on_rim(self) -> Mask:
        """The points on an open edge."""
        found = np.zeros(len(self.points), bool)
        found[self.triangles[self.rim]] = found[self.triangles[:, NEXT][self.rim]] = True
        return found

    @cached_property
    def watts(self) -> Floats:
        """The power through each triangle."""
        return self.areas * self.values.mean(axis=1)

    def at_points(self, corner_values: Floats | float) -> Floats:
        """The integral of a density, shared out among the points."""
        shares = np.broadcast_to(self.areas[:, None] / 3 * corner_values, self.triangles.shape)
        return sums(self.triangles.ravel(), shares.ravel(), len(self.points))

    def part(self, chosen: Mask) -> Self:
        """Some of the triangles, with only the points that they use."""
        used, triangles = np.unique(self.triangles[chosen], return_inverse=True)
        return replace(
            self,
            points=self.points[used],
            triangles=triangles.reshape(-1, 3),
            **{name: getattr(self, name)[chosen] for name in ("areas", "values", "rim", "parents")},
        )

    def refined(self, longest: float) -> Self:
        """The same surface and density, with no side over `longest`."""
        mesh = self
        while True:
            sides = side_lengths(mesh.points, mesh.triangles)
            if not (long := sides > longest).any():
                return mesh
            count = len(mesh.points)
            keys, which = np.unique(side_keys(mesh.triangles, count)[long], return_inverse=True)
            middles = np.full(sides.shape, -1)
            middles[long] = count + which
            added = (mesh.points[keys // count] + mesh.points[keys % count]) / 2
            mesh = replace(mesh, points=np.vstack([mesh.points, added]))
            for _ in range(3):
                mesh, middles = mesh._bisected(middles)

    def _bisected(self, middles: Indices) -> tuple[Self, Indices]:
        """Halve each triangle at the longest of its sides that has a middle point waiting."""
        cut = (middles >= 0).any(axis=1)
        sides = side_lengths(self.points, self.triangles[cut]) * (middles[cut] >= 0)
        turned = (np.flatnonzero(cut)[:, None], (sides.argmax(axis=1)[:, None] + [0, 1, 2]) % 3)
        (a, b, c), (middle, after, before) = self.triangles[turned].T, middles[turned].T
        (at_a, at_b, at_c), (split, rim_after, rim_before) = (
            self.values[turned].T,
            self.rim[turned].T,
        )
        half, none, inner = (at_a + at_b) / 2, np.full(a.size, -1), np.zeros(a.size, bool)
        mesh = type(self)(
            self.points,
            np.r_[self.triangles[~cut], np.c_[a, middle, c], np.c_[middle, b, c]],
            np.r_[self.areas[~cut], np.tile(self.areas[cut] / 2, 2)],
            np.r_[self.values[~cut], np.c_[at_a, half, at_c], np.c_[half, at_b, at_c]],
            np.r_[self.rim[~cut], np.c_[split, inner, rim_before], np.c_[split, rim_after, inner]],
            np.r_[self.parents[~cut], np.tile(self.parents[cut], 2)],
            self.margin,
        )
        return mesh, np.r_[middles[~cut], np.c_[none, none, before], np.c_[none, after, none]]
