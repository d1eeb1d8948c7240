"""Cell edges from what files hold instead: centres, volumes or sample points."""

import numpy as np

from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.errors import EmfError

_EVEN = 2e-3  # steps this close are equal, as far as exported digits tell


def edges_from_widths(centres: Floats, widths: Floats) -> Floats:
    """The edges of touching cells."""
    lower, upper = centres - widths / 2, centres + widths / 2
    if not (np.abs(upper[:-1] - lower[1:]) <= 0.01 * widths[1:]).all():
        raise EmfError(
            "the cell sizes do not fit the mesh, so cells are missing. "
            "Dump every cell of a Cartesian mesh, with dump_mode=2 and no sub-sampling."
        )
    return np.r_[lower[0], (upper[:-1] + lower[1:]) / 2, upper[-1]]


def edges_from_volumes(centres: list[Floats], volumes: Floats) -> list[Floats]:
    """Along an axis the widths are in proportion to the volumes; the centres give the scale."""
    edges = []
    for axis, row in zip(centres, (volumes[:, 0, 0], volumes[0, :, 0], volumes[0, 0]), strict=True):
        scale = (axis[-1] - axis[0]) / ((row[1:] + row[:-1]) / 2).sum()
        edges.append(edges_from_widths(axis, row * scale))
    boxes = np.prod([np.ptp(axis) for axis in edges])
    if not abs(volumes.sum() / boxes - 1) < 0.01:
        raise EmfError(
            "the cell volumes do not add up to the box, so cells are missing. "
            "Dump every cell of a Cartesian mesh, with dump_mode=2 and no sub-sampling."
        )
    return edges


def edges_around(points: Floats, *, centres: bool = False) -> Floats:
    """Cells that have the points as centres if such cells fit; else cells that meet midway.

    `centres` says that the points are known to be centres.
    """
    steps = np.diff(points)
    midway = np.r_[points[0] - steps[0] / 2, points[:-1] + steps / 2, points[-1] + steps[-1] / 2]
    if np.ptp(steps) <= _EVEN * steps.min():
        return midway
    # Neighbouring widths add up to twice the step, which leaves only the first width free.
    signs = (-1.0) ** np.arange(points.size)
    offsets = np.r_[0, np.cumsum(2 * steps * signs[1:])]
    # Each step suggests a first width: the one that makes the two cells beside it equal.
    suggested = steps * signs[:-1] - offsets[:-1]
    even = np.abs(np.diff(steps)) <= _EVEN * steps[1:]
    in_run = np.r_[even, False] | np.r_[False, even]
    if not (in_run.any() or centres):
        return midway
    widths = signs * (np.median(suggested[in_run] if in_run.any() else suggested) + offsets)
    runs_agree = np.allclose(widths[:-1][in_run], steps[in_run], rtol=0.02, atol=0)
    if widths.min() < 0.05 * steps.min() or not (runs_agree or centres):
        return midway
    return edges_from_widths(points, widths)


def open_gaps(points: Floats) -> tuple[Floats, Floats]:
    """The points with more put in where whole planes are left out, and which of them are new.

    A step about twice its neighbours or more is such a gap; solvers grade more gently.
    """
    steps = np.diff(points)
    if steps.size < 2:
        return points, points[:0]
    beside = np.minimum(np.r_[np.inf, steps[:-1]], np.r_[steps[1:], np.inf])
    widest = np.maximum(np.r_[0, steps[:-1]], np.r_[steps[1:], 0])
    # Two gaps in a row, around a lone plane, are each wide beside only one neighbour.
    gaps = np.flatnonzero((steps > 1.9 * widest) | (steps > 4.5 * beside))
    added = [
        np.linspace(points[i], points[i + 1], min(round(steps[i] / beside[i]), 10_000) + 1)[1:-1]
        for i in gaps
    ]
    new = np.concatenate([points[:0], *added])
    return np.sort(np.r_[points, new]), new
