"""Absorbed power density from the loss under a flat surface (formula 4)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.apd_map import ApdMap
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposure import Exposure

# The share of the power that may enter off the flat face, or be left at the last layer.
_NEGLIGIBLE = 0.01


def surface_map(
    like: Exposure, edges_m: Sequence[Floats], loss: Floats, tissue: NDArray[np.bool_]
) -> ApdMap:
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
    points = [np.r_[e[0], (e[1:] + e[:-1]) / 2, e[-1]] for e in (edges_m[n] for n in across)]
    made = map_like(like, points, np.pad(apd, 1, mode="edge"), face.watts_per_m, face.depth_m)
    return made._replace(_axis_names="".join("xyz"[n] for n in across))


def map_like(
    like: Exposure, points_m: Sequence[Floats], apd: Floats, profile: Floats, depth_m: float
) -> ApdMap:
    """A map of `apd`, in doubt if the loss `profile` has not died away at `depth_m`."""
    made = ApdMap(points_m, apd, frequency=f"{like.frequency_hz!r} Hz")
    if profile[-1] <= _NEGLIGIBLE * profile.max():
        return made
    doubt = (
        f"the data end {depth_m * 1e3:.3g} mm below the surface, where the loss is still "
        f"{profile[-1] / profile.max():.0%} of its highest. Formula 4 needs it to die away: "
        f"give data deep enough to bring it under {_NEGLIGIBLE:.0%}."
    )
    return made._replace(_doubts=(doubt,))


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
        self.depth_m = float(thickness.sum())
        watts = self.watts_per_m * thickness
        depths = thickness.cumsum() - thickness / 2
        self.mean_depth_m = float(watts @ depths / watts.sum()) if watts.any() else self.depth_m
