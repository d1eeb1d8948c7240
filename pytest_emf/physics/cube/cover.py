"""Which cells lie inside valid cubes, and the highest average among those cubes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.cube.field import COVERED, Field, Ints, Region, origin
from pytest_emf.physics.cube.growth import Cubes
from pytest_emf.physics.cube.table import Axes, Cut, batches


def highest_cover(field: Field, region: Region, cubes: Cubes, values: NDArray[Any]) -> NDArray[Any]:
    """For each cell of a region, the highest value of the cubes that cover it, or else -1."""
    shape = [part.stop - part.start for part in region]
    if not values.size:
        return np.full(shape, -1, values.dtype)
    axes, boxes = Axes(field.edges), []
    for batch in batches(values.size):
        owner, start, stop = _covered_boxes(axes, cubes[batch])
        start = np.maximum(start - origin(region), 0)
        stop = np.minimum(stop - origin(region), np.array(shape)[:, None])
        kept = np.flatnonzero((start < stop).all(axis=0))
        boxes.append((start[:, kept], stop[:, kept], values[batch][owner[kept]]))
    start, stop, values = (np.concatenate(column, axis=-1) for column in zip(*boxes, strict=True))
    return _paint(shape, start, stop, values)


def _covered_boxes(axes: Axes, cubes: Cubes) -> tuple[Ints, Ints, Ints]:
    """Boxes of cells that are over 99.9 % inside a cube: its number, their starts and stops."""
    cut = Cut(axes, *cubes.box())
    first, last = cut.ends - 1
    share = np.minimum(cut.depth, cubes.side) / cut.width
    near = share > COVERED
    start, stop = first + ~near[0], last + near[1]

    # Where two or three cut faces meet, a cell can pass on each axis and still fail in volume.
    corner = np.where(near, share, 1).min(axis=0).prod(axis=0)
    plain, split = np.flatnonzero(corner > COVERED), np.flatnonzero(corner <= COVERED)
    boxes = [(plain, start[:, plain], stop[:, plain])]
    if split.size:
        first, last, share = first[:, split], last[:, split], share[:, :, split]
        starts, stops = np.stack([first, first + 1, last]), np.stack([first + 1, last, last + 1])
        shares = np.stack([share[0], np.ones_like(share[0]), share[1]])
        for part in np.ndindex(3, 3, 3):
            pick = part, (0, 1, 2)
            inside = shares[pick].prod(axis=0) > COVERED
            boxes.append((split[inside], starts[pick][:, inside], stops[pick][:, inside]))
    owner, start, stop = (np.concatenate(column, axis=-1) for column in zip(*boxes, strict=True))
    return owner, start, stop


def _paint(shape: list[int], start: Ints, stop: Ints, values: NDArray[Any]) -> NDArray[Any]:
    """The highest value over overlapping boxes, at a cost that does not grow with their size.

    A box is eight overlapping bricks whose sides are powers of two. Bricks of one size are marked
    at their first cell, then stretched by doubling.
    """
    highest = np.full(shape, -1, values.dtype)
    doublings = np.frexp(stop - start)[1].astype(np.intp) - 1
    kinds = np.ravel_multi_index(tuple(doublings), (32, 32, 32))
    strides = np.array([[shape[1] * shape[2]], [shape[2]], [1]])
    for kind in np.flatnonzero(np.bincount(kinds)):
        alike = np.flatnonzero(kinds == kind)
        levels, brick_values = doublings[:, alike[0]], values[alike]
        firsts = np.stack([start[:, alike], stop[:, alike] - (1 << levels[:, None])]) * strides
        marks = np.full(shape, -1, values.dtype)
        for i, j, k in np.ndindex(2, 2, 2):
            np.maximum.at(marks.ravel(), firsts[i, 0] + firsts[j, 1] + firsts[k, 2], brick_values)
        flat = marks.ravel()  # no brick leaves the region, so no shift carries one round an edge
        for level, stride in zip(levels, strides[:, 0], strict=True):
            for shift in stride << np.arange(level):
                flat[shift:] = np.maximum(flat[shift:], flat[:-shift])
        np.maximum(highest, marks, out=highest)
    return highest
