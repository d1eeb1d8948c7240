"""A surface without the faces where it was cut out of a larger body."""

import numpy as np

from pytest_emf.physics.area.curved.cuts import cut_faces
from pytest_emf.physics.area.curved.graph import sums
from pytest_emf.physics.doubt import note
from pytest_emf.physics.exposures.apd_surface import ApdSurface, mesh_of

_RIM_SHARE = 0.2


def without_cut_faces(surface: ApdSurface) -> ApdSurface:
    """The skin alone, with open edges where the cuts were. The same surface if there are none."""
    if not (faces := cut_faces(mesh_of(surface))):
        return surface
    skin = surface._skin
    on_cut = np.any([points[skin.triangles].all(axis=1) for points in faces.values()], axis=0)
    if surface.triangles is None:  # at a corner, a cloud's triangle may span two cuts
        on_cut = np.any(list(faces.values()), axis=0)[skin.triangles].all(axis=1)
    kept = np.zeros(surface.apd.size, bool)
    kept[skin.samples[~on_cut]] = True
    points, triangles, areas = surface.points_m, surface.triangles, surface.areas_m2
    if triangles is None:
        # A point in a cut's plane stays only if it is on the rim, with a fair part on the skin.
        on_skin = sums(skin.samples[~on_cut].ravel(), skin.corner_areas[~on_cut].ravel(), kept.size)
        kept = (on_skin > _RIM_SHARE * skin.sample_areas)[skin.twins]
        points, areas = points[kept], None if areas is None else areas[kept]
    elif surface.at == "triangles":
        triangles = triangles[kept]
    else:
        points, triangles = points[kept], (kept.cumsum() - 1)[skin.samples[~on_cut]]
    watts = surface.reference_power_w
    trimmed = ApdSurface(
        points,
        surface.apd[kept],
        triangles,
        frequency=f"{surface.frequency_hz!r} Hz",
        reference_power=None if watts is None else f"{watts!r} W",
        areas_m2=areas,
        at=surface.at,
    )
    text = (
        f"the flat faces at {', '.join(faces)} take in little power, and are left out as cuts "
        "through the body."
    )
    remark = note("cut-faces", text, "If they are skin, give cut_faces=False.")
    return trimmed._replace(_doubts=(*surface._doubts, remark))
