"""Reasons why the samples of a map or scan may miss its true peak."""

from collections.abc import Sequence

import numpy as np

from pytest_emf.physics.area.bilinear import Bilinear
from pytest_emf.physics.area.flat_search import Means
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.doubt import Doubts, defect

_RISE = 1e-3  # the relative rise towards an edge that counts as rising
_LEAST_SLACK = 0.015
_CORNER_GAIN = 0.01  # what a turned square may gain beyond the map and not matter
_RIVAL = 10**-0.2  # an edge within 2 dB of the top may be a second peak, cut off,
_STEEP = 0.1  # if it rises by this much


def edge_doubts(
    surface: Bilinear, side: float, centre: Sequence[float], reach: float, mean: float, names: str
) -> Doubts:
    """Edges towards which the values rise, under the best region or near the highest level.

    `reach` is how far that region extends from its centre along the axes.
    """
    reach += 0.02 * side
    rising, top = [], surface.values.max()
    for n, view in enumerate((surface, Bilinear(surface.axes[::-1], surface.values.T))):
        axis, along = view.axes
        middle = np.clip(centre[1 - n], along[0] + side / 2, along[-1] - side / 2)
        line = middle + np.linspace(-side / 2, side / 2, 81)
        for end, inward in ((0, side), (-1, -side)):
            edge = axis[end]
            if abs(centre[n] - edge) > reach and view.values[end].max() < top * _RIVAL:
                continue
            gain = view.at(edge, line).mean() - view.at(edge + inward, line).mean()
            pressed = abs(centre[n] - edge) <= reach and gain > _RISE * mean
            rim, within = view.values[end], view.at(edge + inward / 4, along)
            highest = (rim == top) & (rim > within * (1 + _RISE))
            rival = (rim >= top * _RIVAL) & (rim > within * (1 + _STEEP))
            if pressed or (highest | rival).any():
                rising.append(f"{names[n]} = {edge * 1e3:.4g} mm")
    if not rising:
        return ()
    text = (
        f"the values are still rising at the edge of the data ({' and '.join(rising)}), so the "
        "peak may lie outside."
    )
    remedy = "Extend the scan or map that way, or centre it on the peak."
    return (defect("rising-edge", text, remedy),)


def sampling_slack(
    surface: Bilinear, means: Means, side: float, place: Sequence[float], mean: float
) -> float:
    """How far straight lines between the samples may cut under a rounded peak, as a share."""
    if mean >= surface.values.max() * (1 - 1e-9):
        return 0.0
    surface = _cropped(surface, place, side / np.sqrt(2))
    # The trapezoid rule misses a twelfth of the second differences.
    missed = np.zeros_like(surface.values)
    for n, axis in enumerate(surface.axes):
        steps, values = np.diff(axis)[:, None], np.moveaxis(surface.values, n, 0)
        bends = np.diff(np.diff(values, axis=0) / steps, axis=0)
        np.moveaxis(missed, n, 0)[1:-1] -= bends * (steps[1:] + steps[:-1]) / 24
    share = means(Bilinear(surface.axes, missed), np.array([place]), side)[0] / (mean or 1)
    # That holds for fine samples. The second term covers Gaussian spots down to 0.4 of a step.
    return float(share * (1 + 25 * share)) if share > _LEAST_SLACK else 0.0


def _cropped(surface: Bilinear, centre: Sequence[float], reach: float) -> Bilinear:
    """The part within `reach` of the centre, and two more samples each way."""
    parts = tuple(
        slice(max(axis.searchsorted(at - reach) - 2, 0), axis.searchsorted(at + reach) + 2)
        for axis, at in zip(surface.axes, centre, strict=False)
    )
    axes = [axis[part] for axis, part in zip(surface.axes, parts, strict=True)]
    return Bilinear(axes, surface.values[parts])


def corner_doubts(
    surface: Bilinear, side: float, centre: Sequence[float], angles: Floats, mean: float
) -> Doubts:
    """Whether the best square, turned, would gain if the values went on past the map's edges."""
    room = min(min(at - a[0], a[-1] - at) for a, at in zip(surface.axes, centre, strict=True))
    if room >= side / np.sqrt(2):
        return ()
    wider = [np.r_[axis[0] - side, axis, axis[-1] + side] for axis in surface.axes]
    extended = Bilinear(wider, np.pad(surface.values, 1, mode="edge"))
    turned = np.array([(*centre, angle) for angle in angles])
    if extended.square_means(turned, side).max() <= mean * (1 + _CORNER_GAIN):
        return ()
    text = (
        f"the data end {max(room, 0) * 1e3:.3g} mm from the peak, where they are still high, and a "
        f"turned square reaches {side / np.sqrt(2) * 1e3:.3g} mm."
    )
    return (defect("tight-map", text, "Extend the map that far."),)


def spacing_doubts(points_m: Sequence[Floats], values: Floats, fine_m: float) -> Doubts:
    """Whether the values halve from the highest sample to the next, over a step above `fine_m`."""
    top = divmod(int(values.argmax()), values.shape[1])
    for n, axis in enumerate(points_m):
        line = values[:, top[1]] if n == 0 else values[top[0]]
        for beside in {max(top[n] - 1, 0), min(top[n] + 1, axis.size - 1)}:
            step = abs(axis[beside] - axis[top[n]])
            if step > fine_m * (1 + 1e-6) and line[beside] < values[top] / 2:
                text = (
                    f"the values fall by over 3 dB in one {step * 1e3:.3g} mm step from the "
                    "highest, so the peak may lie between samples."
                )
                remedy = f"Give steps of {fine_m * 1e3:.3g} mm or less."
                return (defect("wide-steps", text, remedy),)
    return ()
