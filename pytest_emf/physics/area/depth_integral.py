"""Absorbed power density from the loss under a flat surface (formula 4)."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.area.box_faces import contacts
from pytest_emf.physics.arrays import Floats, midpoints_and_ends
from pytest_emf.physics.doubt import (
    Doubts,
    assumption,
    defect,
)

# The share of the power that may enter off the flat face, or be left at the last layer.
_NEGLIGIBLE = 0.01
STEEPEST_FALL = np.exp(-1.5)
"""At this fall from layer to layer, samples at their centres miss 9 % of the power."""


class DepthIntegral(NamedTuple):
    """The power absorbed under each point of a flat surface, in W/m²."""

    points_m: Sequence[Floats]
    apd: Floats
    axis_names: str
    doubts: Doubts


def depth_integral(
    edges_m: Sequence[Floats],
    loss: Floats,
    tissue: NDArray[np.bool_],
    frequency_hz: float,
    skin_faces: Collection[str] = (),
) -> DepthIntegral | None:
    """Integrate `loss` (W/m³) inwards from the face of the tissue that the power lies nearest.

    None if the surface is not flat, so that some of the power enters away from that face.
    """
    widths = [np.diff(edges) for edges in edges_m]
    faces = [_Face(axis, step, widths, loss, tissue) for axis in range(3) for step in (1, -1)]
    face = min(faces, key=lambda face: face.mean_depth_m)
    across = [n for n in range(3) if n != face.axis]
    apd = np.moveaxis(loss, face.axis, -1) @ widths[face.axis]

    column_w = apd * np.outer(*(widths[n] for n in across))
    off_face_w = column_w[~tissue.take(face.layers[0], axis=face.axis)].sum()
    if off_face_w > _NEGLIGIBLE * column_w.sum() or _lit_from_behind(loss, tissue, face):
        return None
    # Samples stand at cell centres; the outer cells' values hold out to the edge of the data.
    points = [midpoints_and_ends(edges_m[n]) for n in across]
    doubts = list(depth_doubts(face.watts_per_m, face.depths_m, frequency_hz))
    first, second = np.r_[face.watts_per_m, 0][:2]
    if 0 < second < STEEPEST_FALL * first:
        text = (
            f"the loss falls to {second / first:.0%} from the first layer of cells to the second, "
            "too fast for them to follow."
        )
        doubts.append(defect("thick-layers", text, "Export thinner layers under the surface."))
    if face.name not in skin_faces:
        doubts += _cut_doubts(edges_m, loss, tissue, face)
    names = "".join("xyz"[n] for n in across)
    return DepthIntegral(points, np.pad(apd, 1, mode="edge"), names, tuple(doubts))


def _lit_from_behind(loss: Floats, tissue: NDArray[np.bool_], face: "_Face") -> bool:
    """Whether the flat face is only the bottom of the box, under a skin that is not flat."""
    if face.layers[0] not in (0, tissue.shape[face.axis] - 1):
        return False
    step = 1 if face.layers[0] == 0 else -1
    filled = np.moveaxis(tissue, face.axis, 0)[::step]
    lossy = np.moveaxis(loss, face.axis, 0)[::step]
    before_air = filled[:-1] & ~filled[1:]
    uneven = np.count_nonzero(before_air.any(axis=(1, 2))) > 1
    return bool(uneven and lossy[:-1][before_air].sum() > lossy[0].sum())


def _cut_doubts(
    edges_m: Sequence[Floats], loss: Floats, tissue: NDArray[np.bool_], face: "_Face"
) -> Doubts:
    """Whether the flat face may be where the box cuts the top off a round body.

    Data that begin at the surface of a block raise no doubt. Rounded corners look like such a cut.
    """
    first, last = face.layers[0], tissue.shape[face.axis] - 1
    if first not in (0, last) or tissue.take(first, face.axis).all():
        return ()
    end = 0 if first == 0 else -1
    if not any(each.cuts_off_the_top for each in contacts(edges_m, loss, tissue, face.axis, end)):
        return ()
    text = (
        f"the data begin in tissue at {'xyz'[face.axis]} = {edges_m[face.axis][end] * 1e3:.4g} mm "
        "and the body widens from there, as if the box cut off its top. Power absorbed outside "
        "the box is not counted."
    )
    remedy = "Export a box with at least one layer of air over the skin."
    return (assumption("cut-face", text, remedy),)


def longest_decay_m(frequency_hz: float) -> float:
    """A generous depth over which the loss in fat falls by e: 30 mm at 6 GHz, and less above."""
    return 0.03 * 6e9 / frequency_hz


def depth_doubts(profile: Floats, depths_m: Floats, frequency_hz: float) -> Doubts:
    """A defect if the loss `profile` has not died away by the last depth."""
    faded = profile[-1] <= _NEGLIGIBLE * profile.max()
    if faded and not _long_tail(profile, depths_m, frequency_hz):
        return ()
    text = (
        f"the data end {depths_m[-1] * 1e3:.3g} mm below the surface, where the loss is still "
        f"{profile[-1] / profile.max():.1%} of its highest."
    )
    remedy = (
        "Formula 4 needs it to die away: give "
        f"data deep enough that under {_NEGLIGIBLE:.0%} of the power is left."
    )
    return (defect("too-shallow", text, remedy),)


def _long_tail(profile: Floats, depths_m: Floats, frequency_hz: float) -> bool:
    """Whether a low loss that hardly falls, as in fat, adds up to much beyond the last layer."""
    if profile.size < 2 or profile[-1] == 0:
        return False
    reach_m = longest_decay_m(frequency_hz)
    if profile[-2] > profile[-1]:
        reach_m = min(reach_m, (depths_m[-1] - depths_m[-2]) / np.log(profile[-2] / profile[-1]))
    return bool(profile[-1] * reach_m > 2 * _NEGLIGIBLE * np.trapezoid(profile, depths_m))


class _Face:
    """The layers of tissue seen from one of the six sides, outermost first."""

    def __init__(
        self, axis: int, step: int, widths: list[Floats], loss: Floats, tissue: NDArray[np.bool_]
    ) -> None:
        u, v = (n for n in range(3) if n != axis)
        filled = np.flatnonzero(tissue.any(axis=(u, v)))
        self.axis = axis
        self.name = ("-" if step > 0 else "+") + "xyz"[axis]
        self.layers = np.arange(filled[0], filled[-1] + 1)[::step]
        self.watts_per_m = (np.moveaxis(loss, axis, 0) @ widths[v] @ widths[u])[self.layers]
        thickness = widths[axis][self.layers]
        watts = self.watts_per_m * thickness
        self.depths_m = thickness.cumsum() - thickness / 2
        self.mean_depth_m = float(watts @ self.depths_m / watts.sum()) if watts.any() else np.inf
