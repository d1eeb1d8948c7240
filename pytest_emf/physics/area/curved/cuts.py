"""Flat faces where a solver's export was cut out of a larger body. They are not skin.

Taken as skin, they would dilute a patch, and hide that the data end beside the hot spot.
"""

import numpy as np

from pytest_emf.physics.area.curved.graph import Mask, unit
from pytest_emf.physics.area.curved.mesh import Mesh, area_vectors
from pytest_emf.physics.area.curved.search import rough_peak

_ON_PLANE = 1e-5  # of the surface's size
_LEAST_AREA_M2 = 1e-5
_CREASE = np.cos(np.radians(30))
_DIM = 0.5


def cut_faces(mesh: Mesh) -> dict[str, Mask]:
    """The points of each cut face, under a name such as "z = 19 mm".

    Such a face lies in a plane of the bounding box, meets the rest at a crease, and takes in too
    little power to hold the peak.
    """
    found, peak = {}, None
    normals = unit(area_vectors(mesh.points, mesh.triangles))
    for axis, along in enumerate(mesh.points.T):
        for end in (along.min(), along.max()):
            on_plane = np.abs(along - end) <= _ON_PLANE * np.ptp(mesh.points, axis=0).max()
            corners = on_plane[mesh.triangles].sum(axis=1)
            face, beside = corners == 3, np.abs(normals[corners == 2, axis])
            if mesh.areas[face].sum() < _LEAST_AREA_M2 or not beside.size:
                continue
            if np.median(beside) > _CREASE:
                continue
            peak = peak or rough_peak(mesh, 4e-4)
            if rough_peak(_without_rim(mesh, on_plane, face), 1e-4) < _DIM * peak:
                found[f"{'xyz'[axis]} = {end * 1e3 + 0.0:.4g} mm"] = on_plane
    return found


def _without_rim(mesh: Mesh, on_plane: Mask, face: Mask) -> Mesh:
    """The face, less the triangles that share the skin's values, if it has others."""
    shared = np.zeros_like(on_plane)
    shared[mesh.triangles[~face]] = True
    inner = face & ~shared[mesh.triangles].any(axis=1)
    return mesh.part(inner if mesh.areas[inner].sum() > mesh.areas[face].sum() / 2 else face)
