"""Exact integrals of samples joined bilinearly, and zero beyond them."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pytest_emf.physics.arrays import Floats

_CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
_RIM_POINTS = (256, 2048)


class Bilinear:
    """A function of x and y given by its values on a rectilinear grid."""

    def __init__(self, axes: Sequence[Floats], values: Floats) -> None:
        self.axes = axes
        self.values = values

    @cached_property
    def _from_left(self) -> Floats:
        return _running_integral(self.axes[0], self.values)

    def at(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """The values at points within the grid."""
        (i, s), (j, t) = _locate(self.axes[0], x), _locate(self.axes[1], y)
        v = self.values
        low, high = (v[i, k] * (1 - s) + v[i + 1, k] * s for k in (j, j + 1))
        return low * (1 - t) + high * t

    def cell_integrals(self, x_lines: Floats, y_lines: Floats) -> Floats:
        """The integral over each cell of another rectilinear grid."""
        strips = _between(self.axes[0], self.values, x_lines)
        return _between(self.axes[1], strips.T, y_lines).T

    def square_means(self, places: Floats, side: float) -> Floats:
        """The mean over each square, given as a row of centre x, centre y and angle in radians.

        By Green's theorem it is the integral of F dy round the outline, where F is the integral
        from the left. Between grid lines F is cubic along a side, so two Gauss points are exact.
        """
        cos, sin = np.cos(places[:, 2:]), np.sin(places[:, 2:])
        x = places[:, :1] + side * (_CORNERS[:, 0] * cos - _CORNERS[:, 1] * sin)
        y = places[:, 1:2] + side * (_CORNERS[:, 0] * sin + _CORNERS[:, 1] * cos)
        dx, dy = ((np.roll(c, -1, axis=1) - c).reshape(-1, 1) for c in (x, y))
        x, y = x.reshape(-1, 1), y.reshape(-1, 1)
        ends = np.broadcast_to([0.0, 1.0], (len(x), 2))
        cuts = np.hstack([ends, _crossings(self.axes[0], x, dx), _crossings(self.axes[1], y, dy)])
        cuts.sort(axis=1)
        lengths = np.diff(cuts, axis=1)
        edge, piece = np.nonzero((lengths > 0) & (dy != 0))
        start, length = cuts[edge, piece], lengths[edge, piece]
        along = start + _GAUSS[:, None] * length
        x, y, dx, dy = (column[edge, 0] for column in (x, y, dx, dy))
        pieces = self._left_of(x + along * dx, y + along * dy).mean(axis=0) * length * dy
        return np.bincount(edge // 4, pieces, minlength=len(places)) / side**2

    def circle_means(self, places: Floats, side: float) -> Floats:
        """The mean over each circle of area `side` squared, whose centre starts a row of `places`.

        Green's theorem again, but summed at equal steps round the rim, a few to each cell.
        """
        radius = side / np.sqrt(np.pi)
        finest = min(np.diff(axis).min() for axis in self.axes)
        count = int(np.clip(16 * radius / finest, *_RIM_POINTS))
        turn = (np.arange(count) + 0.5) * 2 * np.pi / count
        x, y = places[:, :1] + radius * np.cos(turn), places[:, 1:2] + radius * np.sin(turn)
        means: Floats = self._left_of(x, y) @ np.cos(turn) * 2 / (count * radius)
        return means

    def _left_of(self, x: Floats, y: Floats) -> Floats:
        xs, ys = self.axes
        (i, s), (j, t) = _locate(xs, x), _locate(ys, y)
        far = (xs[i + 1] - xs[i]) * s * s / 2
        near = (xs[i + 1] - xs[i]) * s - far
        v = self.values
        low, high = (self._from_left[i, k] + near * v[i, k] + far * v[i + 1, k] for k in (j, j + 1))
        return np.where((y >= ys[0]) & (y <= ys[-1]), low * (1 - t) + high * t, 0)


def _locate(axis: Floats, at: ArrayLike) -> tuple[NDArray[np.intp], Floats]:
    """The interval that holds each point, and how far along it the point is."""
    position = np.interp(np.asarray(at, dtype=float), axis, np.arange(axis.size))
    index = np.minimum(position.astype(np.intp), axis.size - 2)
    return index, position - index


def _running_integral(axis: Floats, values: Floats) -> Floats:
    steps = (values[1:] + values[:-1]) / 2 * np.diff(axis)[:, None]
    return np.vstack([np.zeros(values.shape[1]), steps.cumsum(axis=0)])


def _between(axis: Floats, values: Floats, lines: Floats) -> Floats:
    """Integrals along the first axis from each line to the next."""
    i, s = _locate(axis, lines)
    width, part = np.diff(axis)[i, None], s[:, None]
    partial = width * part * (values[i] + (values[i + 1] - values[i]) * part / 2)
    return np.diff(_running_integral(axis, values)[i] + partial, axis=0)


def _crossings(axis: Floats, start: Floats, step: Floats) -> Floats:
    """How far along each segment it crosses grid lines, padded with its ends."""
    first = np.searchsorted(axis, np.minimum(start, start + step))
    last = np.searchsorted(axis, np.maximum(start, start + step))
    lines = axis[np.minimum(first + np.arange((last - first).max()), axis.size - 1)]
    return np.clip((lines - start) / np.where(np.abs(step) < 1e-30, np.inf, step), 0, 1)
