"""A skin through scattered points: each is joined to its Delaunay neighbours in its own plane."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from pytest_emf.physics.area.curved.graph import (
    Indices,
    Mask,
    agreeing_signs,
    distinct_edges,
    dots,
    lengths,
    pieces,
    sums,
    unit,
)
from pytest_emf.physics.area.curved.mesh import NEXT, area_vectors, side_keys
from pytest_emf.physics.area.curved.skin import Skin, place_text, welded, without_pinholes
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.errors import EmfError

_LEAST_POINTS = 25
_NEIGHBOURS = (20, 80)  # the second is tried where the first leave a gap
_MOST_SIDES = 24
_BATCH = 4096
_LEAST_BREADTH = 0.15  # neighbours' variance across their longest axis, as a share of that along it
_ROUGH = 0.25  # their variance off the plane, as a share of that across it
_MOST_ROUGH = 0.3
_STEEP, _OFFSET = np.sin(np.radians([70, 35]))
_COVERED = 0.72  # round a point on an open edge half a disc is covered, and on a crease a whole one
_AREA_MISMATCH = 1.25


class _Fans(NamedTuple):
    """The triangles round each point, which is their first corner."""

    triangles: Indices
    areas: Floats
    """The part of each triangle that belongs to the point."""
    gaps: Indices
    """Pairs of a point and a neighbour with no triangle on one side."""


def cloud_skin(given: Floats, given_areas: Floats | None) -> Skin:
    """The skin through points in any order, with the solver's own areas if there are any."""
    first, place = welded(given)
    points = given[first]
    if (count := len(points)) < _LEAST_POINTS:
        raise EmfError(f"{count} points are too few to show a surface. Give more, or triangles.")
    tree = KDTree(points)
    normals = _normals(tree)
    fans = _all_fans(tree, normals)
    areas = sums(fans.triangles[:, 0], fans.areas, count)
    if not areas.all():
        raise EmfError(
            f"the point at {place_text(points[areas.argmin()])} lies on no surface with its "
            "neighbours. Export only points on the skin, more densely, or give triangles."
        )
    edges = distinct_edges(count, fans.triangles[:, 0], fans.triangles[:, 1])
    normals *= _orientation(points, normals, *edges)[:, None]
    triangles, votes = _distinct(points, fans.triangles, normals)
    rim = _rim(points, triangles, fans.gaps, edges, areas)
    if given_areas is not None:
        areas = _solvers_areas(sums(place, given_areas, count), areas)
    weights = (votes * np.maximum(lengths(area_vectors(points, triangles)), 1e-30)).repeat(3)
    shares = areas / sums(triangles.ravel(), weights, count)
    corner_areas = weights.reshape(-1, 3) * shares[triangles]
    return Skin(
        points, triangles, corner_areas, rim, first[triangles], normals[place], first[place]
    )


def _normals(tree: KDTree) -> Floats:
    """The normal of the plane through the fewest neighbours that do not lie along a line."""
    points = tree.data
    normals, rough = np.zeros_like(points), np.zeros(len(points), bool)
    pending = np.arange(len(points))
    for count in (12, 24, 48, 96):
        distances, near = tree.query(points[pending], min(count, len(points)))
        weights = np.exp(-2 * (distances / distances[:, -1:]) ** 2)[..., None]
        offsets = points[near] - points[pending, None]
        offsets -= (weights * offsets).sum(axis=1, keepdims=True) / weights.sum(axis=1)[:, None]
        spread, axes = np.linalg.eigh((weights * offsets).swapaxes(1, 2) @ offsets)
        normals[pending], rough[pending] = axes[..., 0], spread[:, 0] > _ROUGH * spread[:, 1]
        pending = pending[spread[:, 1] < _LEAST_BREADTH * spread[:, 2]]
    if rough.mean() > _MOST_ROUGH or pending.size > _MOST_ROUGH * len(points):
        raise EmfError(
            "the points do not show a surface: they fill a volume, lie along lines, or are too far "
            "apart to tell the two sides of a thin part. Export only points on the skin, evenly "
            "and more densely, or give triangles."
        )
    return normals


def _all_fans(tree: KDTree, normals: Floats) -> _Fans:
    found, pending = [], np.arange(tree.n)
    for count in _NEIGHBOURS:
        batches = np.array_split(pending, pending.size // _BATCH + 1)
        parts = [_fans(tree, normals, batch, min(count, tree.n - 1)) for batch in batches]
        fans = _Fans(*map(np.concatenate, zip(*parts, strict=True)))
        closed = np.setdiff1d(fans.triangles[:, 0], fans.gaps[:, 0])
        pending = np.setdiff1d(pending, closed)
        if count == _NEIGHBOURS[-1] or not pending.size:
            found.append(fans)
            break
        kept = np.isin(fans.triangles[:, 0], closed)
        found.append(_Fans(fans.triangles[kept], fans.areas[kept], fans.gaps[:0]))
    return _Fans(*map(np.concatenate, zip(*found, strict=True)))


def _fans(tree: KDTree, normals: Floats, centres: Indices, count: int) -> _Fans:
    """Walk once round each centre, from each Delaunay neighbour to the next."""
    near, flat = _flattened(tree, normals, centres, count)
    rows, start = np.arange(centres.size), np.abs(flat).argmin(axis=1)
    current, steps = start, []
    for _ in range(_MOST_SIDES):
        here = flat[rows, current][:, None]
        relative = flat[rows] / here
        # The next neighbour is the one to the left whose circle with this one bulges least.
        left = relative.imag > 1e-6
        bulge = (np.abs(relative) ** 2 - relative.real) / np.where(left, relative.imag, 1)
        following = np.where(left, bulge, np.inf).argmin(axis=1)
        steps.append(np.c_[rows, current, following])
        going = following != start[rows]
        rows, current = rows[going], following[going]
    row, one, other = np.unique(np.concatenate(steps), axis=0).T
    corners = np.c_[centres[row], near[row, one], near[row, other]]
    real = (corners >= 0).all(axis=1)
    gaps = np.c_[corners[:, 0], corners[:, 1:].max(axis=1)][~real]
    areas = _own_part(flat[row, one][real], flat[row, other][real])
    return _Fans(corners[real], areas, gaps[gaps[:, 1] >= 0])


def _flattened(
    tree: KDTree, normals: Floats, centres: Indices, count: int
) -> tuple[Indices, NDArray[np.complex128]]:
    """Each centre's neighbours, and their places in its plane. -1 is a ghost that closes a gap."""
    distances, near = (each[:, 1:] for each in tree.query(tree.data[centres], count + 1))
    offsets, normal = tree.data[near] - tree.data[centres, None], normals[centres, None]
    heights = dots(offsets, normal)
    rise, parallel = np.abs(heights) / distances, np.abs(dots(normals[near], normal)) > 0.9
    other_sheet = (rise > _STEEP) | (parallel & (rise > _OFFSET))
    level = offsets - heights[..., None] * normal
    along = unit(level[np.arange(centres.size), other_sheet.argmin(axis=1), None])
    angles = np.arctan2(dots(level, np.cross(normal, along)), dots(level, along))
    reach = distances[:, -1:]
    flat = np.where(other_sheet, 100 * reach, distances) * np.exp(1j * angles)
    ghosts = 1.05 * reach * np.exp(2j * np.pi * (np.arange(7) + 0.3) / 7)
    return np.c_[np.where(other_sheet, -1, near), np.full(ghosts.shape, -1)], np.c_[flat, ghosts]


def _own_part(a: NDArray[np.complex128], b: NDArray[np.complex128]) -> Floats:
    """The part of the triangle 0, a, b that is nearest to 0; a fixed share if it is obtuse."""
    product = a.conj() * b
    area, a2, b2 = product.imag / 2, np.abs(a) ** 2, np.abs(b) ** 2
    at_a, at_b = a2 - product.real, b2 - product.real
    nearest = (a2 * at_b + b2 * at_a) / (16 * area)
    return np.select([product.real < 0, (at_a < 0) | (at_b < 0)], [area / 2, area / 4], nearest)


def _orientation(points: Floats, normals: Floats, starts: Indices, ends: Indices) -> Floats:
    """The signs that make the normals agree. Regions grow by joining their surest neighbour.

    All the edges between two regions vote, so a few that cross a thin part cannot turn one over.
    """
    along = unit(points[ends] - points[starts])
    rise, other_rise = dots(normals[starts], along), dots(normals[ends], along)
    # On an arc between two points, each normal is the other's mirror image.
    agreement = dots(normals[starts], normals[ends]) - 2 * rise * other_rise
    votes = agreement**3 * (1 - np.abs(rise * other_rise)) ** 4
    signs, region = np.ones(len(points)), np.arange(len(points))
    while (between := region[starts] != region[ends]).any():
        starts, ends, votes = starts[between], ends[between], votes[between]
        count = int(region.max()) + 1
        pairs, pair = np.unique(region[starts] * count + region[ends], return_inverse=True)
        tally = sums(pair, votes * signs[starts] * signs[ends], pairs.size)
        ranked = np.lexsort((np.minimum(pairs % count, pairs // count), -np.abs(tally).round(9)))
        surest = ranked[np.unique(pairs[ranked] // count, return_index=True)[1]]
        one, other = np.divmod(pairs[surest], count)
        signs *= agreeing_signs(count, one, other, tally[surest] < 0)[0][region]
        region = pieces(count, one, other)[region]
    return signs


def _distinct(points: Floats, fans: Indices, normals: Floats) -> tuple[Indices, Indices]:
    """Each triangle once, turning about the normals, and how many of its corners found it."""
    ranked = np.sort(fans, axis=1)
    ranked = ranked[np.lexsort(ranked.T)]
    first = np.flatnonzero(np.r_[True, (ranked[1:] != ranked[:-1]).any(axis=1)])
    triangles = ranked[first]
    reverse = dots(area_vectors(points, triangles), normals[triangles].sum(axis=1)) < 0
    triangles[reverse] = triangles[reverse, ::-1]
    return triangles, np.diff(np.r_[first, len(ranked)])


def _rim(
    points: Floats, triangles: Indices, gaps: Indices, edges: tuple[Indices, Indices], areas: Floats
) -> Mask:
    """The sides along a gap. A sharp crease also shows a gap, but has surface on both sides."""
    count, suspects = len(points), np.unique(gaps[:, 0])
    links = csr_array((np.ones(edges[0].size, bool), edges), (count, count))
    links = links + links @ links if suspects.size else links
    row, near = (links[suspects] @ links).nonzero()
    distances = lengths(points[near] - points[suspects[row]])
    # Four steps reach about twice as far as their mean, so a disc of that mean is complete.
    radius = sums(row, distances, suspects.size) / np.bincount(row, minlength=suspects.size)
    inside = np.clip(2.5 - 2 * distances / radius[row], 0, 1)
    covered = sums(row, areas[near] * inside, suspects.size) / (np.pi * radius**2)
    is_open = np.zeros(count, bool)
    is_open[suspects[covered < _COVERED]] = True
    keys = gaps.min(axis=1) * count + gaps.max(axis=1)
    rim = np.isin(side_keys(triangles, count), keys)
    rim &= is_open[triangles] & is_open[triangles[:, NEXT]]
    return without_pinholes(points, triangles, rim)


def _solvers_areas(given: Floats, found: Floats) -> Floats:
    ratio = given.sum() / found.sum()
    if not 1 / _AREA_MISMATCH < ratio < _AREA_MISMATCH:
        raise EmfError(
            f"the areas add up to {given.sum() * 1e4:.4g} cm², but the points cover "
            f"{found.sum() * 1e4:.4g} cm². Check the units of both, and export the points more "
            "densely if the body has thin parts."
        )
    return np.maximum(given, 1e-30)
