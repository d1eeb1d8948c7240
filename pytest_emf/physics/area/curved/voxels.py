"""The smooth skin of a body made of cells, and the power absorbed under it (formula 4).

A staircase has up to 1.7 times the area of the body, which would dilute every mean. So the tissue
is blurred by one cell, the skin is where that reaches one half, and each cell's power goes to the
nearest part of it. No power is lost.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import KDTree

from pytest_emf.physics.area.box_faces import contacts
from pytest_emf.physics.area.curved.graph import Indices, Mask, lengths, sums
from pytest_emf.physics.area.curved.mesh import area_vectors
from pytest_emf.physics.arrays import Floats, midpoints
from pytest_emf.physics.errors import EmfError

_BLUR_CELLS = 3
_KEPT = 0.05  # how far above one half a part is put that the blur would have erased
_FAINT = 1e-5  # the cells that hold this share of the power in all are not traced one by one
_AROUND = np.array([(-1, -1), (0, -1), (0, 0), (-1, 0)])


class VoxelSkin(NamedTuple):
    """Triangles that turn anticlockwise seen from outside, and W/m² at their points."""

    points: Floats
    triangles: Indices
    apd: Floats
    mean_depth: float
    """Of the power, in m."""
    cut_off: list[str]
    """The faces of the box, such as "z = 0 mm", that seem to cut off the top of the body."""


def voxel_skin(edges_m: Sequence[Floats], loss: Floats, tissue: Mask) -> VoxelSkin:
    """The skin of the tissue, with the loss (W/m³) integrated under it."""
    padded, cut_off = _padded(edges_m, loss, tissue)
    places, quads = _net(_level(padded))
    if not quads.size:
        raise EmfError("the tissue has no surface in the box. Export a box that reaches the air.")
    points = np.column_stack([_position(e, row) for e, row in zip(edges_m, places.T, strict=True)])
    halves = np.stack([quads[:, :3], quads[:, [0, 2, 3]]], axis=1).reshape(-1, 3)
    areas = lengths(area_vectors(points, halves)).reshape(-1, 2).sum(axis=1)
    cells, watts = _absorbing_cells(edges_m, loss)
    depths, nearest = _nearest(points[quads].mean(axis=1), cells)
    quad_watts = sums(nearest, watts, len(quads))
    point_watts, point_areas = (
        sums(quads.ravel(), each.repeat(4), len(points)) for each in (quad_watts, areas)
    )
    apd = point_watts / point_areas
    # The triangles weigh their points a little differently from the quadrilaterals.
    held = lengths(area_vectors(points, halves)) @ apd[halves].mean(axis=1)
    total = float(watts.sum())
    return VoxelSkin(points, halves, apd * total / held, float(depths @ watts) / total, cut_off)


def _nearest(targets: Floats, cells: Floats) -> tuple[Floats, Indices]:
    """The distance to the nearest target, and its number."""
    # With the default options, a search from deep inside a round body takes ten times as long.
    return KDTree(targets, leafsize=64, compact_nodes=False, balanced_tree=False).query(cells)


def _padded(edges_m: Sequence[Floats], loss: Floats, tissue: Mask) -> tuple[Mask, list[str]]:
    """The tissue with a border: air beyond its skin, and more tissue beyond a cut."""
    padded, cut_off = np.pad(tissue, _BLUR_CELLS, mode="edge"), []
    for axis in range(3):
        for end, border in ((0, slice(_BLUR_CELLS)), (-1, slice(-_BLUR_CELLS, None))):
            for contact in contacts(edges_m, loss, tissue, axis, end):
                if contact.is_skin:
                    skin = np.pad(contact.cells, _BLUR_CELLS, mode="edge")
                    np.moveaxis(padded, axis, 0)[border] &= ~skin
                hottest = np.moveaxis(loss, axis, 0)[end][contact.cells].max()
                if contact.cuts_off_the_top and hottest > 0.01 * loss.max():
                    cut_off.append(f"{'xyz'[axis]} = {edges_m[axis][end] * 1e3 + 0.0:.4g} mm")
    # A closed cavity has no skin, and must not take power from the real one.
    return ndimage.binary_fill_holes(padded), list(dict.fromkeys(cut_off))


def _level(padded: Mask) -> NDArray[np.float32]:
    """Positive inside the smooth body, on the grid with a border of one cell."""
    crop = (slice(_BLUR_CELLS - 1, 1 - _BLUR_CELLS),) * 3
    blurred = ndimage.gaussian_filter(padded.astype(np.float32), 1, mode="nearest", radius=3)
    level = blurred[crop] - np.float32(0.5)
    erased = padded[crop] & ~ndimage.maximum_filter(level > 0, 3)
    if erased.any():
        level[ndimage.maximum_filter(erased, 3) & padded[crop] & (level <= 0)] = _KEPT
    # Cells that meet only along an edge would pinch the skin there, so they are joined.
    while (pinched := _pinched(level > 0)).any():
        level[pinched] = _KEPT
    return level


def _pinched(inside: Mask) -> Mask:
    """The air cells in every two by two square that is filled like a chessboard."""
    found = np.zeros_like(inside)
    for axes in ((0, 1), (0, 2), (1, 2)):
        view, marks = (np.moveaxis(each, axes, (0, 1)) for each in (inside, found))
        a, b, c, d = view[:-1, :-1], view[1:, :-1], view[1:, 1:], view[:-1, 1:]
        crossed = (a == c) & (b == d) & (a != b)
        marks[:-1, :-1] |= crossed
        marks[1:, :-1] |= crossed
    return found & ~inside


def _net(level: NDArray[np.float32]) -> tuple[Floats, Indices]:
    """A quadrilateral across each step from inside to outside (the method of surface nets).

    Its corners are where eight cells meet, moved to the mean of the crossings round them. They are
    counted in cells from the corner of the box.
    """
    inside, shape = level > 0, tuple(size - 1 for size in level.shape)
    corners, crossings, quads = [], [], []
    for axis in range(3):
        across = [(axis + 1) % 3, (axis + 2) % 3]
        low = np.argwhere(np.diff(inside, axis=axis))
        high = low + np.eye(3, dtype=np.intp)[axis]
        before, after = level[*low.T].astype(float), level[*high.T].astype(float)
        crossing = low + (high - low) * (before / (before - after)).clip(0.02, 0.98)[:, None] - 0.5
        around = low[:, None].repeat(4, axis=1)
        around[..., across] += _AROUND
        around[before <= 0] = around[before <= 0, ::-1]
        in_box = np.asarray(((around >= 0) & (around < shape)).all(axis=-1))
        keys = np.ravel_multi_index(tuple(np.moveaxis(around, -1, 0)), shape, mode="clip")
        corners.append(keys[in_box])
        crossings.append(crossing[:, None].repeat(4, axis=1)[in_box])
        quads.append(keys[in_box.all(axis=1)])
    known, corner = np.unique(np.concatenate(corners), return_inverse=True)
    places = sums(corner, np.concatenate(crossings), known.size) / np.bincount(corner)[:, None]
    used, numbered = np.unique(np.concatenate(quads), return_inverse=True)
    return places[np.searchsorted(known, used)], numbered.reshape(-1, 4)


def _position(edges: Floats, cells: Floats) -> Floats:
    """The coordinate that lies so many cells along a graded axis."""
    longer = np.r_[2 * edges[0] - edges[1], edges, 2 * edges[-1] - edges[-2]]
    return np.interp(cells, np.arange(-1, edges.size + 1), longer)


def _absorbing_cells(edges_m: Sequence[Floats], loss: Floats) -> tuple[Floats, Floats]:
    """The centres and watts of the cells, with the power of the faintest shared among the rest."""
    dx, dy, dz = np.ix_(*map(np.diff, edges_m))
    watts = loss * dx * dy * dz
    total = watts.sum()
    index = np.nonzero(watts > _FAINT * total / np.count_nonzero(watts))
    centres = np.column_stack([midpoints(e)[i] for e, i in zip(edges_m, index, strict=True)])
    return centres, watts[index] * total / watts[index].sum()
