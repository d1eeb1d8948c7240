"""Views of a curved surface with its averaging patch, as numbers."""

import zlib

import numpy as np
from msgspec import Struct

from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.exposures import access
from pytest_emf.physics.peak import peak_outline
from pytest_emf.standards.term import Assessment

PIXELS = 150
_CLOSE_SIDES = 1.3  # how far the close view reaches from the centre, in sides of the square
_LEVELS = 254
_ASIDE = np.radians(50)


class View(Struct):
    """The surface in parallel projection. Lengths are in mm from the centre of the patch."""

    title: str
    extent: list[float]
    packed: bytes

    def layers(self) -> tuple[Floats, Floats, Floats]:
        """`[up, across]`: the density over the highest (NaN off the body), light, and outline."""
        raw = zlib.decompressobj().decompress(self.packed, 3 * PIXELS**2)
        level, light, outline = np.frombuffer(raw, np.uint8).reshape(3, PIXELS, PIXELS) / _LEVELS
        return np.where(level > 1, np.nan, level), light, outline


class SurfacePicture(Struct, tag="surface"):
    """A curved surface from above its peak, and as a whole from the side."""

    top: float
    """The highest density, in W/m²."""
    shape: str
    area_cm2: float
    centre: list[float]
    views: list[View]

    @property
    def caption(self) -> str:
        """What the figure shows."""
        place = ", ".join(f"{round(mm, 1) + 0.0:g}" for mm in self.centre)
        return (
            f"Absorbed power density on the skin, with the averaging patch ({self.shape}, "
            f"{self.area_cm2:.3g} cm²) centred at ({place}) mm. Its outline is faint where it is "
            "hidden."
        )


def surface_pictures(assessment: Assessment, scale: float) -> list[SurfacePicture]:
    """The picture of a finding on a curved surface; none for other findings."""
    term = assessment.term
    if term is None or term.peak is None or (outline := peak_outline(term.peak)) is None:
        return []
    # SciPy is slow to import, and only a curved surface needs it here.
    from pytest_emf.physics.exposures.apd_surface import ApdSurface, mesh_of
    from pytest_emf.reports.surface_raster import facing, rendered

    surface, peak = access.surface(term.exposure), term.peak
    if not isinstance(surface, ApdSurface):
        return []
    mesh, centre, side = mesh_of(surface), np.array(peak.centre_m), peak.side_m or 0
    top = float(mesh.values.max()) or 1.0
    above = facing(mesh, centre, side / 2)
    cos, sin = np.cos(_ASIDE), np.sin(_ASIDE)
    aside = np.array([[cos, 0, -sin], [0, 1, 0], [sin, 0, cos]]) @ above
    seen = (mesh.points - centre) @ aside[:2].T
    middle, half = (seen.min(axis=0) + seen.max(axis=0)) / 2, 0.53 * np.ptp(seen, axis=0).max()
    views = []
    for title, axes, corner, width in (
        ("from above the patch", above, np.full(2, -_CLOSE_SIDES * side), 2 * _CLOSE_SIDES * side),
        ("whole, from 50° aside", aside, middle - half, 2 * half),
    ):
        values, light, rim = rendered(mesh, outline, centre, axes, corner, width / PIXELS, PIXELS)
        level = np.where(np.isnan(values), _LEVELS + 1, values / top * _LEVELS)
        layers = np.rint([level, np.rint(light * 32) / 32 * _LEVELS, rim * _LEVELS])
        extent = [float(low + span) * 1e3 for low in corner for span in (0, width)]
        views.append(View(title, extent, zlib.compress(layers.astype(np.uint8).tobytes())))
    area_cm2 = (peak.area_m2 or 0) * 1e4
    return [SurfacePicture(top * scale, peak.shape or "", area_cm2, (centre * 1e3).tolist(), views)]
