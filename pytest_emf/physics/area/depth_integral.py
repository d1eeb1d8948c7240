"""Absorbed power density from the loss under a flat surface (formula 4)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.arrays import Floats, midpoints_and_ends
from pytest_emf.physics.doubt import (
    Doubts,
    defect,
    note,
)
from pytest_emf.physics.errors import EmfError

# The share of the power that may enter off the flat face, or be left at the last layer.
_NEGLIGIBLE = 0.01
_STEEPEST = np.exp(-1.5)  # at this fall from layer to layer, centre samples miss 9 % of the power
_LONGEST_DECAY_M_HZ = 0.03 * 6e9  # a generous decay length for fat: 30 mm at 6 GHz, less above


class DepthIntegral(NamedTuple):
    """The power absorbed under each point of a flat surface, in W/m²."""

    points_m: Sequence[Floats]
    apd: Floats
    axis_names: str
    doubts: Doubts


def depth_integral(
    edges_m: Sequence[Floats], loss: Floats, tissue: NDArray[np.bool_], frequency_hz: float
) -> DepthIntegral:
    """Integrate `loss` (W/m³) inwards from the face of the tissue that the power lies nearest."""
    widths = [np.diff(edges) for edges in edges_m]
    faces = [_Face(axis, step, widths, loss, tissue) for axis in range(3) for step in (1, -1)]
    face = min(faces, key=lambda face: face.mean_depth_m)
    across = [n for n in range(3) if n != face.axis]
    apd = np.moveaxis(loss, face.axis, -1) @ widths[face.axis]

    column_w = apd * np.outer(*(widths[n] for n in across))
    off_face_w = column_w[~tissue.take(face.layers[0], axis=face.axis)].sum()
    if off_face_w > _NEGLIGIBLE * column_w.sum():
        raise EmfError(
            f"the surface is not flat: {off_face_w / column_w.sum():.0%} of the power enters away "
            f"from the outermost {'xyz'[face.axis]} plane of tissue. Power density is averaged on "
            "flat surfaces only. Use a flat phantom, or give the solver's averages as a Reading."
        )
    # Samples stand at cell centres; the outer cells' values hold out to the edge of the data.
    points = [midpoints_and_ends(edges_m[n]) for n in across]
    doubts = list(depth_doubts(face.watts_per_m, face.depths_m, frequency_hz))
    first, second = np.r_[face.watts_per_m, 0][:2]
    if 0 < second < _STEEPEST * first:
        text = (
            f"the loss falls to {second / first:.0%} from the first layer of cells to the second, "
            "too fast for them to follow."
        )
        doubts.append(defect("thick-layers", text, "Export thinner layers under the surface."))
    if face.layers[0] in (0, widths[face.axis].size - 1):
        text = "the data begin in tissue, which is taken as the surface."
        remedy = "Check that it is: power absorbed above the box is not counted"
        doubts.append(note("begins-in-tissue", text, remedy))
    names = "".join("xyz"[n] for n in across)
    return DepthIntegral(points, np.pad(apd, 1, mode="edge"), names, tuple(doubts))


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
    reach_m = _LONGEST_DECAY_M_HZ / frequency_hz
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
        self.layers = np.arange(filled[0], filled[-1] + 1)[::step]
        self.watts_per_m = (np.moveaxis(loss, axis, 0) @ widths[v] @ widths[u])[self.layers]
        thickness = widths[axis][self.layers]
        watts = self.watts_per_m * thickness
        self.depths_m = thickness.cumsum() - thickness / 2
        self.mean_depth_m = float(watts @ self.depths_m / watts.sum()) if watts.any() else np.inf
