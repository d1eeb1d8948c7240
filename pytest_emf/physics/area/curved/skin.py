"""The shape of a surface without its values, and how a caller's triangles become one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from pytest_emf.physics.area.curved.graph import (
    Indices,
    Mask,
    agreeing_signs,
    highest,
    lengths,
    pieces,
    sums,
)
from pytest_emf.physics.area.curved.mesh import NEXT, Mesh, area_vectors, side_keys, side_lengths
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.errors import EmfError

_SAME_POINT_M = 1e-7
_PINHOLE_M = 1e-3  # a hole this wide is under 1 % of the smallest averaging area


@dataclass(frozen=True)
class Skin:
    """Triangles on welded points. A sample is a place where the caller gives a value."""

    points: Floats
    triangles: Indices
    corner_areas: Floats
    """`[triangle, corner]`: the area that each corner stands for."""
    rim: Mask
    """`[triangle, side]`: the open edges."""
    samples: Indices
    """`[triangle, corner]`: the sample that gives each corner its value."""
    normals: Floats
    """At each sample. They agree within each connected piece, and may all point inwards."""
    twins: Indices | None = None
    """In a cloud, the first sample at the same place as each. The highest of them counts."""

    @cached_property
    def sample_areas(self) -> Floats:
        return sums(self.samples.ravel(), self.corner_areas.ravel(), len(self.normals))

    @cached_property
    def sample_pieces(self) -> Indices:
        """The connected piece that each sample lies in."""
        label = pieces(len(self.points), self.triangles.ravel(), self.triangles[:, NEXT].ravel())
        found = np.zeros(len(self.normals), np.intp)
        found[self.samples] = label[self.triangles]
        return found if self.twins is None else found[self.twins]

    def carrying(self, density: Floats) -> Mesh:
        """The mesh with a density, given at the samples."""
        if self.twins is not None:
            density = highest(self.twins, density, density.size)
        values, areas = density[self.samples], self.corner_areas.sum(axis=1)
        # Where corners stand for unequal areas, this keeps the power through the triangle.
        plain, weighted = values.mean(axis=1), (values * self.corner_areas).sum(axis=1) / areas
        values *= np.divide(weighted, plain, out=np.ones(areas.size), where=plain > 0)[:, None]
        parents = np.arange(areas.size)
        return Mesh(self.points, self.triangles, areas, values, self.rim, parents, self._margin())

    def _margin(self) -> float:
        """A cloud's outermost points have neighbours on one side, so their cells are unsure."""
        if self.twins is None or not self.rim.any():
            return 0.0
        return float(np.median(side_lengths(self.points, self.triangles)[self.rim])) / 2


def welded(points: Floats) -> tuple[Indices, Indices]:
    """The first of the points at each distinct place, and the number of each point's place."""
    pairs = KDTree(points).query_pairs(_SAME_POINT_M, output_type="ndarray")
    _, first, place = np.unique(pieces(len(points), *pairs.T), True, True)
    return first, place


def place_text(point_m: Floats) -> str:
    """A position, for messages."""
    return f"({', '.join(f'{round(value * 1e3, 1) + 0.0:g}' for value in point_m)}) mm"


def mesh_skin(points: Floats, triangles: Indices, on_faces: bool) -> Skin:
    """The skin of a caller's mesh, whose triangles may turn either way and repeat their points."""
    first, place = welded(points)
    corners = place[triangles]
    kept = np.flatnonzero((corners != corners[:, NEXT]).all(axis=1))
    # In the order of their points, the triangles of a large mesh stay within the CPU's cache.
    kept = kept[np.argsort(corners[kept, 0], kind="stable")]
    samples = kept[:, None].repeat(3, axis=1) if on_faces else triangles[kept]
    used, corners = np.unique(corners[kept], return_inverse=True)
    places, corners = points[first[used]], corners.reshape(-1, 3)
    vectors = area_vectors(places, corners)
    if not lengths(vectors).any():
        raise EmfError("the triangles have no area. Check the points, and that they are in metres.")
    signs, rim = _winding(places, corners)
    reverse = signs < 0
    corners[reverse], samples[reverse] = corners[reverse, ::-1], samples[reverse, ::-1]
    rim[reverse] = rim[reverse][:, [1, 0, 2]]
    vectors[reverse] *= -1
    return Skin(
        places,
        corners,
        # A triangle with its corners in line has no area, but still joins its neighbours.
        np.maximum(lengths(vectors), 1e-30)[:, None].repeat(3, axis=1) / 3,
        without_pinholes(places, corners, rim),
        samples,
        _sample_normals(samples, vectors, len(triangles if on_faces else points)),
    )


def _sample_normals(samples: Indices, vectors: Floats, count: int) -> Floats:
    summed = sums(samples.ravel(), vectors.repeat(3, axis=0), count)
    return summed / np.maximum(lengths(summed), 1e-300)[:, None]


def _winding(points: Floats, triangles: Indices) -> tuple[Floats, Mask]:
    """The sign that makes each triangle turn as its neighbours do, and the open edges."""
    keys = side_keys(triangles, len(points)).ravel()
    order = np.argsort(keys, kind="stable")
    ranked = keys[order]
    paired = np.flatnonzero(ranked[1:] == ranked[:-1])
    one, other = order[paired], order[paired + 1]
    facing = triangles[:, NEXT[NEXT]].ravel()
    crowded = np.r_[order[2:][ranked[2:] == ranked[:-2]], one[facing[one] == facing[other]]]
    if crowded.size:
        raise EmfError(
            "the mesh is not a single skin: triangles repeat, or more than two share an edge, near "
            f"{place_text(points[triangles.flat[crowded[0]]])}. Export the outer surface of the "
            "body alone, without the boundaries between tissues."
        )
    same_way = triangles.ravel()[one] == triangles.ravel()[other]
    signs, one_sided = agreeing_signs(len(triangles), one // 3, other // 3, same_way)
    if one_sided.any():
        raise EmfError(
            "the orientation of the surface is unclear: it has no inside and outside, like a "
            "Möbius strip. Repair the mesh, or export the skin again."
        )
    rim = np.ones(keys.size, bool)
    rim[one] = rim[other] = False
    return signs, rim.reshape(-1, 3)


def without_pinholes(points: Floats, triangles: Indices, rim: Mask) -> Mask:
    """The open edges, without the loops that are too small to hide anything."""
    starts, ends = triangles[rim], triangles[:, NEXT][rim]
    loop = pieces(len(points), starts, ends)[starts]
    perimeters = sums(loop, lengths(points[ends] - points[starts]), len(points))
    kept = rim.copy()
    kept[rim] = perimeters[loop] > np.pi * _PINHOLE_M
    return kept
