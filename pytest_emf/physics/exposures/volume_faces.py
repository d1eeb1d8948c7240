"""What a user may say of the faces of a volume's box: a real surface, or a symmetry plane."""

from collections.abc import Iterable

import numpy as np

from pytest_emf.physics import arrays
from pytest_emf.physics.errors import one_of
from pytest_emf.physics.exposures.volume import SarVolume

FACE_NAMES = tuple(f"{sign}{axis}" for axis in "xyz" for sign in "-+")


def surface_faces(volume: SarVolume) -> tuple[str, ...]:
    """The faces, such as "-z", beyond which there is known to be no tissue."""
    return tuple(name for name in FACE_NAMES if name in volume._surface_faces)


def with_surface_faces(volume: SarVolume, faces: Iterable[str]) -> SarVolume:
    """The volume with more such faces."""
    known = volume._surface_faces | {one_of(face, FACE_NAMES, "face") for face in faces}
    return volume._replace(_surface_faces=known, _memo={})


def trimmed(volume: SarVolume, axis: int, end: int) -> SarVolume:
    """The volume without its layers of air at the low (0) or high (-1) `end` of an axis."""
    filled = np.flatnonzero(np.moveaxis(volume.density, axis, 0).any(axis=(1, 2)))
    start, stop = (0, filled[-1] + 1) if end else (filled[0], volume.density.shape[axis])
    cells = tuple(slice(start, stop) if n == axis else slice(None) for n in range(3))
    edges = [own[start : stop + 1] if n == axis else own for n, own in enumerate(volume.edges_m)]
    return volume._replace(
        edges_m=tuple(edges), density=volume.density[cells], sar=volume.sar[cells], _memo={}
    )


def mirrored(volume: SarVolume, axis: int, end: int, plane_m: float) -> SarVolume:
    """The volume with its mirror image in a plane at its low (0) or high (-1) `end`.

    The outermost cell is cut or stretched to the plane, and is not doubled if it straddles it.
    """
    outward = slice(None, None, -1 if end else 1)
    own = volume.edges_m[axis][outward]
    cells = np.arange(own.size - 1)[outward]
    straddles = abs(own[1] - plane_m) < 0.75 * abs(own[1] - own[0])
    cells = np.r_[cells[::-1], cells[1:] if straddles else cells][outward]
    middle = [] if straddles else [plane_m]
    edges = list(volume.edges_m)
    edges[axis] = arrays.frozen(np.r_[2 * plane_m - own[:0:-1], middle, own[1:]][outward].copy())
    near, far = FACE_NAMES[2 * axis : 2 * axis + 2][outward]
    faces = volume._surface_faces - {near} | ({near} if far in volume._surface_faces else set())
    return volume._replace(
        edges_m=tuple(edges),
        density=arrays.frozen(volume.density.take(cells, axis)),
        sar=arrays.frozen(volume.sar.take(cells, axis)),
        _surface_faces=faces,
        _memo={},
    )
