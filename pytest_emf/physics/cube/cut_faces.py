"""Whether the box of the data cuts off tissue that could hold a higher peak.

Tissue on a face of the box is either the body's surface or a cut. docs/averaging.md has the rules.
"""

import math
from collections.abc import Callable

import numpy as np

from pytest_emf.physics.arrays import Floats, midpoints
from pytest_emf.physics.cube.box_face import BoxFace
from pytest_emf.physics.cube.field import Field
from pytest_emf.physics.doubt import Doubt, assumption, defect, unbounded_defects
from pytest_emf.physics.peak import Peak

# On a smaller scale, the steps of a voxel surface would hide the trend.
_LEAST_SCALE_KG = 0.01
_TISSUE_KG_M3 = 1000.0

# Shares of the SAR at the peak.
_FAINT = 0.05
_HOT = 0.5
_NEARLY = 0.8

_CLEAR_RISE = 1.25  # a smaller one may be noise, or a field that is nearly uniform
_GENTLE_FALL = 1.35  # over a cube's side
_GENTLE_REACH = 3  # such a slope is taken to go on for at most so many cubes
_NEGLIGIBLE_GAIN = 1.01
_FINEST_ADDED = 12  # cells to the side of a cube

_IF_CUT = (
    "Export a box that reaches at least a cube's side beyond the hot spot. If the model is cut at "
    'a symmetry plane, give load() that plane, as symmetry="x = 0 mm". If the body really ends at '
    "a face, include a layer of air there, or give load() that face as surface=."
)


def cut_face_doubts(field: Field, peak: Peak, search: Callable[[Field], float]) -> list[Doubt]:
    """The doubts about the faces of the box. `search` gives the peak of a smaller field."""
    side = math.cbrt(max(field.mass, _LEAST_SCALE_KG) / _TISSUE_KG_M3)
    faces = _open_faces(field, peak, side)
    if not faces:
        return []
    level = _mean_around(field, np.array(peak.centre_m), side)
    entry = None if field.surfaces else _entry(faces, peak, level)
    doubts = [] if entry is None else _entry_doubts(entry)
    cuts = [face for face in faces if face is not entry]
    doubts += [doubt for face in cuts for doubt in _rising_doubts(face, entry, level)]
    if unbounded_defects(doubts):
        return doubts
    # A hot face that may be a surface has its assumption, and is no defect.
    cuts = [face for face in cuts if not (_is_steep(face, level) and _may_be_surface(face, entry))]
    return doubts + _clipping_doubts(field, peak, cuts, search)


def _open_faces(field: Field, peak: Peak, side: float) -> list[BoxFace]:
    """The faces beyond which there may be tissue that matters."""

    def is_open(face: BoxFace) -> bool:
        if not face.holds_tissue:
            return False
        matters = _reaches(peak, face) or face.sar.max() > _FAINT * peak.value
        # A rounded body in a tight box only touches its faces.
        return matters and (face.lacks_its_cap or not face.widens)

    ends = [(axis, end) for axis in range(3) for end in (0, -1)]
    unknown = [(axis, end) for axis, end in ends if "-+"[end] + "xyz"[axis] not in field.surfaces]
    faces = (BoxFace(field, axis, end, side) for axis, end in unknown)
    return list(filter(is_open, faces)) if peak.value > 0 else []


def _mean_around(field: Field, centre: Floats, side: float) -> float:
    """The mean SAR of the tissue in a box, which faces are compared with."""
    region = field.region(centre - side / 2, centre + side / 2)
    dx, dy, dz = np.ix_(*(np.diff(axis)[r] for axis, r in zip(field.edges, region, strict=True)))
    mass = field.density[region] * dx * dy * dz
    return float((mass * field.sar[region])[mass > 0].sum() / mass.sum()) if mass.any() else 0.0


def _reaches(peak: Peak, face: BoxFace) -> bool:
    """Whether the peak's cube comes to the face, or nearly."""
    return abs((peak.centre_m or ())[face.axis] - face.place_m) < 0.55 * (peak.side_m or 0.0)


def _is_hot(face: BoxFace, level: float) -> bool:
    return face.rise > 1 and face.profile[0] >= _HOT * level


def _is_steep(face: BoxFace, level: float) -> bool:
    return _is_hot(face, level) and face.rise >= _CLEAR_RISE


def _entry(faces: list[BoxFace], peak: Peak, level: float) -> BoxFace | None:
    """The face through which the power enters, if the data begin at the body's surface."""
    plain = [f for f in faces if not (f.near_air or f.lacks_its_cap or f.is_section)]
    if hot := [face for face in plain if _is_hot(face, level)]:
        return max(hot, key=lambda face: (not face.levels_off, face.fall(1)))
    # Under a layer of fat, the SAR is highest some way in.
    leaning = [face for face in plain if _reaches(peak, face) and face.lean > _CLEAR_RISE]
    return max(leaning, key=lambda face: face.lean, default=None)


def _entry_doubts(entry: BoxFace) -> list[Doubt]:
    factor = None
    if entry.shows_layers:
        sign = "unlike tissues lie side by side there, as they do in a cut."
    elif entry.rise >= _CLEAR_RISE and entry.levels_off:
        sign = "the SAR levels off there, as it does at a symmetry plane or in an averaged map."
    elif entry.rise >= _CLEAR_RISE and entry.is_flank:
        sign = "the SAR falls faster further in, as it does on the side of a hot spot."
    elif entry.tapers:
        sign = "the body narrows towards that face, as it does under a cap that is cut off."
    elif entry.gain_to_origin > _NEGLIGIBLE_GAIN:
        factor = entry.gain_to_origin
        sign = "surfaces are usually put at 0, and then the hottest layers are missing."
    else:
        return []
    text = f"the data begin in tissue at {entry}, which is taken as the body's surface. But {sign}"
    return [assumption("cut-face", text, _IF_CUT, factor)]


def _rising_doubts(face: BoxFace, entry: BoxFace | None, level: float) -> list[Doubt]:
    """The doubts about a face that is not the surface, if SAR climbs towards it."""
    would_overtake = face.rise > _CLEAR_RISE and face.profile[0] * face.fall(4) ** 2 > level
    just_inside = face.summit == 1 and face.profile[0] > _NEARLY * level
    if not (_is_hot(face, level) or would_overtake or just_inside):
        return []
    text = f"the box cuts through tissue at {face}, and the SAR rises towards that face"
    if entry is not None:
        text += f" as well as towards the surface at {entry}"
    text += ", so the peak may lie on it or beyond it."
    assumed = assumption("cut-face", text, _IF_CUT)
    if not _is_steep(face, level) or _may_be_surface(face, entry):
        return [assumed]
    if face.lacks_its_cap or face.levels_off or not 1 < face.fall(4) < _GENTLE_FALL:
        return [defect("cut-face", text, _IF_CUT)]
    # An even, gentle slope, such as an oblique wave gives, may also run to the body's real edge.
    text = f"the SAR may go on rising beyond {face}, which would understate the value"
    return [assumed, defect("cut-face", text, _IF_CUT, face.fall(4) ** _GENTLE_REACH)]


def _may_be_surface(face: BoxFace, entry: BoxFace | None) -> bool:
    """Whether the face could be the back of a slab, or the flat end of a block."""
    if face.lacks_its_cap or face.levels_off or face.is_section:
        return False
    if face.near_air:
        return not face.fed_from_the_side
    return entry is not None and entry.axis == face.axis


def _clipping_doubts(
    field: Field, peak: Peak, cuts: list[BoxFace], search: Callable[[Field], float]
) -> list[Doubt]:
    """How much higher the peak is if the tissue and its SAR go on unchanged beyond the cuts."""
    cuts = [face for face in cuts if not face.is_level]
    reached = [face for face in cuts if _reaches(peak, face)]
    # A second hot spot just inside a face may have lost to the peak only for being clipped.
    rivals = [f for f in cuts if f not in reached and f.summit <= 2 and _rivals(f, peak.value)]
    places = [np.array(peak.centre_m)] * bool(reached) + [face.hot_spot_m for face in rivals]
    side, clipping = peak.side_m or 0.0, reached + rivals
    highest = max((search(_continued(field, at, side, clipping)) for at in places), default=0.0)
    if highest <= _NEGLIGIBLE_GAIN * peak.value:
        return []
    text = (
        f"the box cuts through tissue at {' and '.join(map(str, clipping))}, within reach of the "
        "peak's cube. That may understate the value"
    )
    return [defect("cut-face", text, _IF_CUT, highest / peak.value)]


def _rivals(face: BoxFace, value: float) -> bool:
    return bool(face.profile[:3].max() > value)


def _continued(field: Field, centre: Floats, side: float, faces: list[BoxFace]) -> Field:
    """The cells around `centre`, with the outermost layer repeated beyond each of `faces`."""
    region = field.region(centre - 1.5 * side, centre + 1.5 * side)
    edges = [axis[r.start : r.stop + 1] for axis, r in zip(field.edges, region, strict=True)]
    added = [[0, 0] for _ in range(3)]
    for face in faces:
        own = edges[face.axis]
        if own[face.end] != face.place_m:
            continue
        width = max(np.diff(own)[face.end], side / _FINEST_ADDED)
        beyond = width * np.arange(1, np.ceil(1.5 * side / width) + 1)
        added[face.axis][face.end] = beyond.size
        edges[face.axis] = (
            np.r_[own, own[-1] + beyond] if face.end else np.r_[own[0] - beyond[::-1], own]
        )
    density = np.pad(field.density[region], added, mode="edge")
    # With SAR only in the middle, the faces of this part cannot hold a peak of their own.
    near = [abs(midpoints(axis) - at) <= side for axis, at in zip(edges, centre, strict=True)]
    x, y, z = np.meshgrid(*near, indexing="ij", sparse=True)
    sar = np.where(x & y & z & (density > 0), np.pad(field.sar[region], added, mode="edge"), 0.0)
    return Field(tuple(edges), density, sar, field.mass)
