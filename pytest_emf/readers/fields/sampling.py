"""Points sampled from a solver place the tissue's surface only to half a step."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.arrays import Floats, midpoints
from pytest_emf.physics.doubt import Doubt, assumption, coarse_samples, note
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures.volume import SarVolume
from pytest_emf.readers.fields.planes import NamedPlane

_WORTH_A_DOUBT = 0.02
_COARSE_M = 0.0025
_TOO_COARSE_M = 0.0101  # the side of a cube of 1 g
_CUBE_SIDE_M = 0.0215


def surface_edge(
    points: Floats, tissue: NDArray[np.bool_], plane: NamedPlane, edges: Floats | None = None
) -> int:
    """The index of the edge between air and tissue that `plane` names.

    It may lie anywhere between two `points`, or only near one of the solver's own `edges`.
    """
    if edges is None:
        around = np.r_[2 * points[0] - points[1], points, 2 * points[-1] - points[-2]]
        slack = 1e-3 * np.diff(points).min()
        brackets = (around[:-1] - slack <= plane.place_m) & (plane.place_m <= around[1:] + slack)
    else:
        widths = np.diff(edges)
        brackets = np.abs(edges - plane.place_m) <= 0.5 * np.r_[widths, widths[-1]]
    counts = tissue.sum(axis=tuple({0, 1, 2} - {plane.axis}))
    jumps = np.abs(np.diff(np.r_[0, counts, 0])) * brackets
    if not jumps.any():
        filled = points[counts > 0] * 1e3
        raise EmfError(
            f"surface is {plane.text!r}, but the tissue does not end there: its points run from "
            f"{filled[0]:.4g} to {filled[-1]:.4g} mm. If the box starts below the surface, export "
            "one that includes it."
        )
    return int(jumps.argmax())


def with_edge_at(edges: Floats, index: int, place_m: float) -> Floats:
    """The edges, with one moved. An outer cell of air that this would close is moved along."""
    moved = edges.copy()
    moved[index] = place_m
    if index == 1 and moved[0] >= place_m:
        moved[0] = place_m - (edges[1] - edges[0])
    if index == edges.size - 2 and moved[-1] <= place_m:
        moved[-1] = place_m + (edges[-1] - edges[-2])
    return moved


def spacing_doubts(volume: SarVolume, *, sampled: bool) -> list[Doubt]:
    """The assumption that cells as wide as those at the hot spot can follow it."""
    hottest = _hottest(volume)
    widest = max(edges[i + 1] - edges[i] for edges, i in zip(volume.edges_m, hottest, strict=True))
    text = f"the points are {widest * 1e3:.3g} mm apart at the hot spot, which may miss its top."
    if widest > _TOO_COARSE_M:
        remedy = "Check the unit of length, and export steps of 2 mm or less."
        return [assumption("coarse-grid", text, remedy)]
    if widest <= _COARSE_M * (1 + 1e-6) or not sampled:
        return []
    factor = np.prod(
        [_midpoint_error(_line(volume.sar, hottest, n), hottest[n] + 2) for n in range(3)]
    )
    if factor < 1 + _WORTH_A_DOUBT / 2:
        return []
    return [assumption("coarse-grid", text, "Export steps of 2 mm or less.", float(factor))]


def _midpoint_error(line: Floats, index: int) -> float:
    """How far a mean over cells may exceed their centres' samples, from the fall beside the top."""
    beside = line[[index - 1, index + 1]]
    if not beside.any():
        return 1.0
    half_fall = np.log(line[index] / beside[beside > 0].min()) / 2
    return float(np.sinh(half_fall) / half_fall) if half_fall else 1.0


def surface_doubts(
    volume: SarVolume, points_m: list[Floats], placed: Collection[int], *, at_nodes: bool
) -> list[Doubt]:
    """How far the place of the surface may raise the peak. It is known on the `placed` axes."""
    hottest = _hottest(volume)
    unplaced = [_half_step_error(volume, hottest, n, at_nodes) for n in range(3) if n not in placed]
    if (error := max(unplaced, default=0.0)) > _WORTH_A_DOUBT:
        text = (
            "the surface is taken to lie at the outer edge of the first tissue point's cell. "
            f"Half a step off, the peak would differ by about {error:.0%}."
        )
        remedy = (
            'If the surface is flat, give its place, as surface="z = 0 mm". If not, export the '
            "solver's own cell centres."
        )
        return [note("surface-place", text, remedy), *coarse_samples(error)]
    stretched = max((_stretch_error(volume, hottest, n, points_m[n]) for n in placed), default=0.0)
    return list(coarse_samples(stretched)) if stretched > _WORTH_A_DOUBT / 2 else []


def _half_step_error(volume: SarVolume, cell: tuple[int, ...], axis: int, at_nodes: bool) -> float:
    """Moving the surface by half a step scales the peak by the decay over that distance."""
    line, index = _line(volume.sar, cell, axis), cell[axis] + 2
    for out in (-1, 1):
        outer, inner = line[index + out], line[index - out]
        # A point on the surface may hold a mean of air and tissue.
        on_surface = outer == 0 or (line[index + 2 * out] == 0 and outer < 0.75 * inner)
        at_border = cell[axis] + out in (-1, line.size - 4)
        if on_surface and inner > 0 and not (at_nodes and at_border):
            half_fall = np.log(line[index] / inner) / 2
            return (
                float(np.exp(half_fall) * np.sinh(half_fall) / half_fall - 1) if half_fall else 0.0
            )
    return 0.0


def _stretch_error(volume: SarVolume, cell: tuple[int, ...], axis: int, points: Floats) -> float:
    """What is lost where the first cell was stretched out to the surface, with its value kept."""
    line, index = _line(volume.sar, cell, axis), cell[axis] + 2
    outer, inner = sorted(line[[index - 1, index + 1]])
    if outer > 0 or inner == 0:
        return 0.0
    edges = volume.edges_m[axis]
    centre = midpoints(edges)[cell[axis]]
    nearest = int(np.abs(points - centre).argmin())
    decay = np.log(line[index] / inner) / np.diff(points)[min(nearest, points.size - 2)]
    width = edges[cell[axis] + 1] - edges[cell[axis]]
    share = np.expm1(-decay * width) / np.expm1(-decay * _CUBE_SIDE_M) if decay else 0.0
    outward = (points[nearest] - centre) * (1 if line[index - 1] == 0 else -1)
    return float(np.expm1(decay * outward) * share)


def _hottest(volume: SarVolume) -> tuple[int, ...]:
    return tuple(map(int, np.unravel_index(volume.sar.argmax(), volume.sar.shape)))


def _line(values: Floats, cell: tuple[int, ...], axis: int) -> Floats:
    """The values along an axis through a cell, with two zeros at each end."""
    return np.pad(values[tuple(slice(None) if n == axis else i for n, i in enumerate(cell))], 2)
