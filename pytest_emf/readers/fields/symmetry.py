"""A half or quarter model made whole, by mirroring it in the planes of `symmetry=`."""

from collections.abc import Collection
from dataclasses import replace
from itertools import product

import numpy as np

from pytest_emf.physics.arrays import Floats, midpoints
from pytest_emf.physics.cube.box_face import BoxFace
from pytest_emf.physics.cube.field import Field as Cells
from pytest_emf.physics.doubt import Doubt, assumption, defect
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures import access, volume_faces
from pytest_emf.physics.exposures.volume import SarVolume
from pytest_emf.readers.fields.field import Field
from pytest_emf.readers.fields.planes import NamedPlane, named_planes
from pytest_emf.readers.options import Options

_CUBE_SIDE_M = 0.0215
_ON_PLANE = 0.25  # of a step
# A field that is symmetric levels off at the plane. Slopes of its logarithm above these do not.
_STEEP_PER_M = 15.0
_OF_THE_NEXT_SLOPE = 0.8
_IF_HALVED = (
    "If the model is cut there, give that plane as symmetry=. If the body really ends there, give "
    "it as surface=."
)


def mirrored_volume(volume: SarVolume, options: Options) -> SarVolume:
    """The whole of which the volume is a part."""
    for plane in _planes(options):
        # A solver writes NaN where the other half would be.
        centres = midpoints(volume.edges_m[plane.axis])
        filled = centres[np.moveaxis(volume.density, plane.axis, 0).any(axis=(1, 2))]
        volume = volume_faces.trimmed(volume, plane.axis, -int(filled.mean() < plane.place_m))
        centres = midpoints(volume.edges_m[plane.axis])
        end = _end(centres, plane)
        power = np.moveaxis(volume.sar * volume.density, plane.axis, 0)
        whole = volume_faces.mirrored(volume, plane.axis, end, plane.place_m)
        volume = access.with_doubts(whole, _kink_doubts(centres, power, end, plane))
    return volume


def half_model_doubts(volume: SarVolume, placed: Collection[int]) -> list[Doubt]:
    """An assumption if the hot spot lies at a flat end of the tissue, and levels off there.

    A half model looks so when the exported box goes on beyond it. The surface is known on the
    `placed` axes. At the coordinate 0, where models are cut, the missing half is also a defect.
    """
    doubts, at_zero = [], []
    hottest = np.unravel_index(volume.sar.argmax(), volume.sar.shape)
    for axis, end in product({0, 1, 2} - set(placed), (0, -1)):
        line = volume.density[tuple(slice(None) if n == axis else i for n, i in enumerate(hottest))]
        if line[end] or abs(np.flatnonzero(line)[end] - hottest[axis]) > 1:
            continue
        part = volume_faces.trimmed(volume, axis, end)
        face = BoxFace(Cells(part.edges_m, part.density, part.sar, 0.01), axis, end, _CUBE_SIDE_M)
        if not face.widens and face.near_air and face.rise > 1 and face.levels_off:
            text = (
                f"the hot spot lies where the tissue ends, at {face}, and the SAR levels off there "
                "as it does at a symmetry plane."
            )
            doubts.append(assumption("cut-face", text, _IF_HALVED))
            if abs(face.place_m) < np.diff(part.edges_m[axis])[end]:
                at_zero.append(str(face))
    if at_zero:
        planes = " and ".join(at_zero)
        text = f"the model seems to be cut at {planes}, which would understate the value"
        # A mirror image at most doubles the power in a cube.
        doubts.append(defect("cut-face", text, _IF_HALVED, 2.0 ** len(at_zero)))
    return doubts


def mirrored_points(field: Field, options: Options, strength: Floats, depth: int) -> Field:
    """The whole of which a plane or scan is a part. `depth` is the axis that points inwards.

    `strength` is the SAR or power density at each point. Vectors keep their signs, since only the
    size of the power flow and its part along the depth are used, and mirroring changes neither.
    """
    for plane in _planes(options):
        if plane.axis == depth:
            raise EmfError(
                f"symmetry is {plane.text!r}, which is parallel to the body's surface. Give a "
                "plane that crosses the surface."
            )
        own = field.points_m[plane.axis]
        end = _end(own, plane)
        field.doubts += _kink_doubts(own, np.moveaxis(strength, plane.axis, 0), end, plane)
        outward = np.arange(own.size)[:: -1 if end else 1]
        on_plane = abs(own[end] - plane.place_m) < _ON_PLANE * np.diff(own)[end]
        twins = outward[1:] if on_plane else outward
        places = np.r_[own, 2 * plane.place_m - own[twins]]
        source = np.r_[np.arange(own.size), twins][places.argsort()]
        strength = strength.take(source, plane.axis)
        field = replace(
            field,
            points_m=[
                np.sort(places) if n == plane.axis else a for n, a in enumerate(field.points_m)
            ],
            values=field.values.take(source, plane.axis),
            beside={name: held.take(source, plane.axis) for name, held in field.beside.items()},
        )
    return field


def _planes(options: Options) -> list[NamedPlane]:
    planes = named_planes(options, "symmetry")
    if len({plane.axis for plane in planes}) < len(planes):
        raise EmfError("symmetry has two planes normal to one axis. Give at most one for each.")
    return planes


def _end(points: Floats, plane: NamedPlane) -> int:
    """The end of the axis, 0 or -1, at which the plane lies."""
    for end, inward in ((0, 1), (-1, -1)) if points.size > 1 else ():
        steps = inward * (points[end] - plane.place_m) / np.diff(points)[end]
        if -_ON_PLANE < steps < 1.001:
            return end
    axis = "xyz"[plane.axis]
    raise EmfError(
        f"symmetry is {plane.text!r}, but the data run from {axis} = {points[0] * 1e3:.4g} to "
        f"{points[-1] * 1e3:.4g} mm. They must end at that plane, within one step. If they already "
        "hold both halves, leave symmetry out."
    )


def _kink_doubts(points: Floats, strength: Floats, end: int, plane: NamedPlane) -> list[Doubt]:
    """An assumption if the field runs steeply up to the plane, as at any other cut."""
    outward = slice(None, None, -1 if end else 1)
    sums = strength[outward][:3].sum(axis=(1, 2))
    if sums.size < 3 or not (sums > 0).all():
        return []
    # At a true plane the first slope is half of the second, or less.
    first, second = -np.diff(np.log(sums)) / np.abs(np.diff(points[outward][:3]))
    if first < _STEEP_PER_M or first < _OF_THE_NEXT_SLOPE * second:
        return []
    text = (
        f"the data are mirrored at {plane.text}, but the field is still rising steeply there. At "
        "a symmetry plane it levels off."
    )
    return [assumption("cut-face", text, "If the model goes on beyond, export a larger box.")]
