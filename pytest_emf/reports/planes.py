"""Flat views of a field round its peak, as numbers."""

import zlib
from collections.abc import Sequence

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from pytest_emf.physics.area.bilinear import Bilinear
from pytest_emf.physics.arrays import Floats, midpoints_and_ends
from pytest_emf.physics.exposures import access
from pytest_emf.physics.exposures.apd_map import ApdMap
from pytest_emf.physics.exposures.ipd_map import IpdMap
from pytest_emf.physics.exposures.volume import SarVolume
from pytest_emf.physics.exposures.zoom_scan import ZoomScan
from pytest_emf.physics.peak import Peak

PIXELS = 120
_VIEW_SIDES = 1.6  # how far a view reaches from the centre, in sides of the cube or square


class Plane(Struct):
    """A view of a field round its peak. Lengths are in mm."""

    axes: str
    title: str
    extent: list[float]
    top: float
    packed: bytes
    centre: list[float]
    side: float
    rotation_deg: float
    circle: bool = False
    """Whether the averaging area is a circle, as large as the square of `side`."""

    def values(self) -> Floats:
        """The pixels, `[across, up]`; NaN is air."""
        raw = zlib.decompressobj().decompress(self.packed, 2 * PIXELS**2)
        return np.frombuffer(raw, "<f2").reshape(PIXELS, PIXELS).astype(float) * self.top


class FieldPicture(Struct, tag="field"):
    """Three slices of local SAR, or one map of power density."""

    label: str
    planes: list[Plane]

    @property
    def caption(self) -> str:
        """What the figure shows."""
        if len(self.planes) == 1:
            quantity = self.label.partition(" (")[0].capitalize()
            return (
                f"{quantity}, with the averaging {'circle' if self.planes[0].circle else 'square'}."
            )
        return (
            "Local SAR in slices through the peak, with the averaging cube. Grey is air or no data."
        )


def slices_of(exposure: SarVolume | ZoomScan, peak: Peak, scale: float) -> list[Plane]:
    """Local SAR, times `scale`, in the three slices through the peak."""
    if isinstance(exposure, SarVolume):
        edges = exposure.edges_m
    else:
        edges = tuple(map(midpoints_and_ends, exposure.points_m))
    place = list(peak.position_m or ())
    if isinstance(exposure, ZoomScan):
        place[2] = exposure.points_m[2][0]

    def cells(axis: int, at: Floats | float) -> NDArray[np.intp]:
        return np.clip(np.searchsorted(edges[axis], at, "right") - 1, 0, edges[axis].size - 2)

    planes = []
    for u, v, w in ((0, 1, 2), (0, 2, 1), (1, 2, 0)):
        centre = [(peak.centre_m or place)[n] for n in (u, v)]
        spans, pixels = view_of([edges[u], edges[v]], centre, peak)
        chosen = {u: cells(u, pixels[0])[:, None], v: cells(v, pixels[1]), w: cells(w, place[w])}
        index = tuple(chosen[n] for n in range(3))
        values = exposure.sar[index] * scale
        if isinstance(exposure, SarVolume):
            values[exposure.density[index] == 0] = np.nan
        title = f"{'xyz'[w]} = {round(place[w] * 1e3, 1) + 0.0:g} mm"
        planes.append(packed_plane("xyz"[u] + "xyz"[v], title, spans, values, centre, peak))
    return planes


def map_of(surface: ApdMap | IpdMap, density: Floats, peak: Peak) -> Plane:
    """A power density at the surface's points, round the peak."""
    centre = list(peak.centre_m or ())
    spans, pixels = view_of(surface.points_m, centre, peak)
    values = Bilinear(surface.points_m, density).at(pixels[0][:, None], pixels[1])
    return packed_plane(access.axis_names(surface), "", spans, values, centre, peak)


def view_of(
    axes: Sequence[Floats], centre: Sequence[float], peak: Peak
) -> tuple[list[float], list[Floats]]:
    """The bounds of a view within the data, and its pixels' centres."""
    reach = _VIEW_SIDES * (peak.side_m or 0)
    bounds = [
        (max(axis[0], middle - reach), min(axis[-1], middle + reach))
        for axis, middle in zip(axes, centre, strict=True)
    ]
    pixels = [low + (np.arange(PIXELS) + 0.5) / PIXELS * (high - low) for low, high in bounds]
    return [float(end) for pair in bounds for end in pair], pixels


def packed_plane(
    axes: str, title: str, spans: list[float], values: Floats, centre: list[float], peak: Peak
) -> Plane:
    """`values[across, up]` at the pixels of `view_of`. `spans` and `centre` are in m."""
    top = float(np.fmax(values, 0).max()) or 1.0
    return Plane(
        axes=axes,
        title=title,
        extent=[metres * 1e3 for metres in spans],
        top=top,
        packed=zlib.compress((values / top).astype("<f2").tobytes()),
        centre=[float(metres) * 1e3 for metres in centre],
        side=(peak.side_m or 0) * 1e3,
        rotation_deg=peak.rotation_deg,
        circle=peak.shape == "circle",
    )
