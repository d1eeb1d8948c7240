"""A mesh turned into pixels, with nearer parts hiding farther ones."""

from dataclasses import replace

import numpy as np

from pytest_emf.physics.area.curved.graph import Indices, lengths, unit
from pytest_emf.physics.area.curved.mesh import Mesh, area_vectors, point_normals
from pytest_emf.physics.arrays import Floats

_SIDE_PIXELS = 4  # triangles are split to this size, so that each touches few pixels
_HIDDEN = 0.35


def facing(mesh: Mesh, centre: Floats, radius: float) -> Floats:
    """Rows for right, up and towards the viewer, who looks at `centre` from outside the body."""
    vectors = area_vectors(mesh.points, mesh.triangles)
    offsets = mesh.points[mesh.triangles].mean(axis=1) - centre
    distances = lengths(offsets)
    near = distances <= max(radius, distances.min())
    weights = (mesh.values.mean(axis=1) + 1e-30)[near]
    towards = unit(weights @ vectors[near])
    if mesh.areas @ offsets @ towards > 0:  # most of the body lies behind its skin
        towards = -towards
    upright = np.eye(3)[2 if abs(towards[2]) < 0.8 else 1]
    right = unit(np.cross(upright, towards))
    return np.array([right, np.cross(towards, right), towards])


def rendered(
    mesh: Mesh,
    outline: Floats,
    centre: Floats,
    axes: Floats,
    corner: Floats,
    pitch: float,
    pixels: int,
) -> tuple[Floats, Floats, Floats]:
    """`[up, across]`: the density or NaN, how squarely the skin is seen, and the outline."""

    def on_screen(points: Floats) -> Floats:
        return ((points - centre) @ axes.T - np.r_[corner, 0]) / pitch - 0.5

    mesh = replace(mesh, points=on_screen(mesh.points))
    flat = mesh.points[mesh.triangles][..., :2]
    in_view = ((flat.max(axis=1) >= 0) & (flat.min(axis=1) <= pixels)).sum(axis=1) == 2
    mesh = mesh.part(in_view).refined(_SIDE_PIXELS)
    pixel, triangle, weights = _fragments(mesh.points[mesh.triangles][..., :2], pixels)
    squarely = np.abs(point_normals(mesh.points, mesh.triangles)[:, 2])
    corners = mesh.triangles[triangle]
    held = np.array([mesh.points[corners, 2], mesh.values[triangle], squarely[corners]])
    held = (held * weights).sum(axis=-1)
    ranked = np.lexsort((-held[0], pixel))
    front = ranked[np.unique(pixel[ranked], return_index=True)[1]]
    heights, values, light = screen = np.full((3, pixels**2), [[-np.inf], [np.nan], [1.0]])
    screen[:, pixel[front]] = held[:, front]

    along = np.linspace(0, 1, 12)[:, None, None]
    dots = on_screen(outline[:, 0] * along + outline[:, 1] * (1 - along)).reshape(-1, 3)
    dots = dots[((dots[:, :2] > -0.5) & (dots[:, :2] < pixels - 0.5)).all(axis=1)]
    place = (np.rint(dots[:, :2]) @ [1, pixels]).astype(np.intp)
    rim = np.zeros(pixels**2)
    np.maximum.at(rim, place, np.where(dots[:, 2] > heights[place] - 3, 1, _HIDDEN))
    shape = (pixels, pixels)
    return values.reshape(shape), light.reshape(shape), rim.reshape(shape)


def _fragments(corners: Floats, pixels: int) -> tuple[Indices, Indices, Floats]:
    """Each pixel that each triangle covers, with the weights of the triangle's corners there."""
    low, high = np.ceil(corners.min(axis=1)), corners.max(axis=1)
    found = []
    for shift in np.ndindex(_SIDE_PIXELS + 1, _SIDE_PIXELS + 1):
        places = low + shift
        triangle = np.flatnonzero(
            ((places <= high) & (places >= 0) & (places < pixels)).all(axis=1)
        )
        x, y = np.moveaxis(corners[triangle] - places[triangle, None], -1, 0)
        parts = np.roll(x * np.roll(y, -1, axis=1) - y * np.roll(x, -1, axis=1), -1, axis=1)
        total = parts.sum(axis=1, keepdims=True)
        weights = np.divide(parts, total, out=np.full_like(parts, -1), where=total != 0)
        inside = (weights > -1e-9).all(axis=1)
        pixel = places[triangle[inside]].astype(np.intp) @ [1, pixels]
        found.append((pixel, triangle[inside], weights[inside]))
    pixel, triangle, weights = map(np.concatenate, zip(*found, strict=True))
    return pixel, triangle, weights
