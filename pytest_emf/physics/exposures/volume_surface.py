"""The surface of a volume with the power absorbed under it (formula 4), flat or curved."""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.area.depth_integral import depth_integral
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.exposures.apd_map import integrated_map
from pytest_emf.physics.exposures.exposure import Exposure


def surface_of_volume(
    edges_m: Sequence[Floats],
    loss: Floats,
    tissue: NDArray[np.bool_],
    frequency_hz: float,
    skin_faces: Collection[str] = (),
) -> Exposure:
    """An ApdMap if the power enters by one flat face, or else an ApdSurface.

    `loss` is in W/m³. `skin_faces`, such as "-z", are faces of the box with air beyond them.
    """
    if (flat := depth_integral(edges_m, loss, tissue, frequency_hz, skin_faces)) is not None:
        return integrated_map(flat, frequency_hz)
    # SciPy is slow to import.
    from pytest_emf.physics.area.curved.voxel_doubts import voxel_doubts
    from pytest_emf.physics.area.curved.voxels import voxel_skin
    from pytest_emf.physics.exposures.apd_surface import ApdSurface

    if skin_faces:
        air = [[int(sign + axis in skin_faces) for sign in "-+"] for axis in "xyz"]
        loss, tissue = np.pad(loss, air), np.pad(tissue, air)
        pairs = zip(edges_m, air, strict=True)
        edges_m = [np.pad(edges, ends, "reflect", reflect_type="odd") for edges, ends in pairs]
    body = voxel_skin(edges_m, loss, tissue)
    frequency = f"{frequency_hz!r} Hz"
    made = ApdSurface(body.points, body.apd, body.triangles, frequency=frequency, at="points")
    doubts = voxel_doubts(edges_m, loss, tissue, body, made._skin, frequency_hz)
    return made._replace(_depth_doubts=doubts)
