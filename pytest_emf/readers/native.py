"""Our own HDF5 format, which holds an exposure exactly. docs/formats.md gives its layout."""

import json
from typing import Any

import h5py
import numpy as np

from pytest_emf.physics.doubt import Doubts
from pytest_emf.physics.errors import EmfError, one_of
from pytest_emf.physics.exposures import access, stored
from pytest_emf.physics.exposures.apd_map import ApdMap
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.exposures.ipd_map import IpdMap
from pytest_emf.physics.exposures.peaks import require_exposure
from pytest_emf.physics.exposures.plausibility import with_stated_scale
from pytest_emf.physics.exposures.reading import Reading
from pytest_emf.physics.exposures.volume import SarVolume
from pytest_emf.physics.exposures.volume_faces import surface_faces, with_surface_faces
from pytest_emf.readers import native_doubts
from pytest_emf.readers.containers.files import StrPath, replacing
from pytest_emf.readers.containers.hdf5 import Archive
from pytest_emf.readers.fields.field import settle
from pytest_emf.readers.options import Options

FORMAT = "pytest-emf"
VERSION = 2
# For each kind on a grid: the group of its axes, their count, and its arrays as its constructor
# takes them.
_LAYOUTS = {
    "SarVolume": ("edges_m", 3, ("density", "sar")),
    "ZoomScan": ("points_m", 3, ("sar",)),
    "ApdMap": ("points_m", 2, ("apd",)),
    "IpdMap": ("points_m", 2, ("ipd", "normal_ipd")),
}
_SURFACE_ARRAYS = ("points_m", "apd", "triangles", "areas_m2")
_OPTIONAL = ("normal_ipd", "triangles", "areas_m2")
_KINDS = (*_LAYOUTS, "ApdSurface", "Reading")
_READING_UNITS = {
    **dict.fromkeys(("sar_10g", "sar_1g"), "W/kg"),
    **dict.fromkeys(("apd_4cm2", "apd_1cm2", "ipd_4cm2", "ipd_1cm2", "ipd_20cm2"), "W/m2"),
}


def save(exposure: Exposure, path: StrPath) -> None:
    """Write an exposure to a compressed HDF5 file that `load` reads back with no options.

    The file keeps the data in SI units, the power, duty and name, and every note, defect and
    assumption, so each clause gives the same verdict on it. A power log is not saved.

    >>> pe.save(pe.Reading(frequency="1950 MHz", sar_10g="1.2 W/kg"), "cheek.h5")
    >>> pe.peak_sar(pe.load("cheek.h5")).value
    1.2
    """
    ancestors = [cls.__name__ for cls in type(require_exposure(exposure)).__mro__]
    kind = next((name for name in ancestors if name in _KINDS), None)
    if kind is None:
        raise EmfError(
            f"{path}: a {ancestors[0]} cannot be saved. Give a field, a map, a surface or a "
            "Reading. Of a worst case, save its nearest()."
        )
    if exposure.log is not None:
        raise EmfError(f"{path}: a power log is not saved. Save the exposure before driven_by().")
    facts = _facts(exposure, kind)
    with replacing(path) as draft, h5py.File(draft, "w", libver=("v108", "v108")) as file:
        # Fixed-length strings lie in the checksummed header; others would not.
        file.attrs.update({key: _stored(fact) for key, fact in facts.items() if fact is not None})
        for name, data in _arrays(exposure, kind).items():
            file.create_dataset(name, data=data, compression="gzip", shuffle=True, fletcher32=True)


def _facts(exposure: Exposure, kind: str) -> dict[str, Any]:
    facts: dict[str, Any] = {
        "format": FORMAT,
        "version": VERSION,
        "kind": kind,
        "frequency_hz": exposure.frequency_hz,
        "reference_power_w": exposure.reference_power_w,
        "power_w": exposure.power_w,
        "duty": exposure.duty,
        "name": exposure.name,
    }
    if isinstance(exposure, ApdMap | IpdMap):
        facts["axis_names"] = access.axis_names(exposure)
    if isinstance(exposure, SarVolume):
        facts["surface_faces"] = " ".join(surface_faces(exposure)) or None
        facts["scale_stated"] = 1 if stored.has_stated_scale(exposure) else None
    facts["at"] = getattr(exposure, "at", None)
    if isinstance(exposure, Reading):
        facts |= {**access.values(exposure), "labels": json.dumps(dict(exposure.labels))}
    return facts


def _arrays(exposure: Exposure, kind: str) -> dict[str, Any]:
    arrays = {
        "doubts": np.frombuffer(native_doubts.encoded(stored.lasting_doubts(exposure)), np.uint8)
    }
    if kind in _LAYOUTS:
        group, _, names = _LAYOUTS[kind]
        axes = zip("xyz", getattr(exposure, group), strict=False)
        arrays |= {f"{group}/{axis}": values for axis, values in axes}
        arrays |= {name: getattr(exposure, name) for name in names}
    if kind == "ApdSurface":
        arrays |= {name: getattr(exposure, name) for name in _SURFACE_ARRAYS}
    return {name: data for name, data in arrays.items() if data is not None}


def _stored(fact: Any) -> Any:
    return np.bytes_(fact.encode("utf-8", "replace")) if isinstance(fact, str) else fact


def recognises(archive: Archive) -> bool:
    """Whether `save` wrote the file."""
    return bool(archive.attribute("", "format") == FORMAT)


def read(archive: Archive, options: Options) -> Exposure:
    """The exposure that was saved."""
    version = _fact(archive, "version")
    if version not in (1, VERSION):
        raise EmfError(
            f"the file is in version {version} of the format, and this release reads "
            f"versions up to {VERSION}. Update pytest-emf."
        )
    kind = one_of(_fact(archive, "kind"), _KINDS, "kind of exposure")
    settled = settle(_fact(archive, "frequency_hz"), _fact(archive, "reference_power_w"), options)
    if kind in _LAYOUTS:
        exposure = _grid(archive, kind, settled)
    else:
        exposure = (_reading if kind == "Reading" else _surface)(archive, settled)
    if (power_w := _fact(archive, "power_w")) is not None:
        exposure = exposure.at_power(f"{power_w!r} W", _fact(archive, "duty", 1.0))
    elif version > 1 and _fact(archive, "reference_power_w") is not None:
        raise EmfError("the attribute power_w is missing. Save the file again.")
    if (name := _fact(archive, "name")) is not None:
        exposure = exposure.named(name)
    return access.with_doubts(exposure, _doubts(archive, version))


def _fact(archive: Archive, key: str, default: Any = None) -> Any:
    value = archive.attribute("", key)
    return default if value is None else value


def _doubts(archive: Archive, version: int) -> Doubts:
    if version > 1:
        return native_doubts.decoded(archive.array("doubts").tobytes())
    notes, defects = (_fact(archive, key, "[]") for key in ("notes", "doubts"))
    return native_doubts.of_version_1(notes, defects, float(_fact(archive, "slack", 0.0)))


def _reading(archive: Archive, settled: dict[str, Any]) -> Exposure:
    held = {key: _fact(archive, key) for key in _READING_UNITS}
    values = {key: f"{v!r} {_READING_UNITS[key]}" for key, v in held.items() if v is not None}
    labels = json.loads(_fact(archive, "labels", "{}"))
    if not isinstance(labels, dict) or not all(isinstance(v, str) for v in labels.values()):
        raise EmfError("the attribute labels is not a table of texts. Save the file again.")
    return access.with_labels(Reading(**values, **settled), labels)


def _grid(archive: Archive, kind: str, settled: dict[str, Any]) -> Exposure:
    group, count, names = _LAYOUTS[kind]
    axes = [archive.floats(f"{group}/{axis}") for axis in "xyz"[:count]]
    held = [_dataset(archive, name) for name in names]
    exposure: Exposure = _constructor(kind)(axes, *held, **settled)
    if isinstance(exposure, SarVolume):
        volume = with_surface_faces(exposure, str(_fact(archive, "surface_faces", "")).split())
        return with_stated_scale(volume) if _fact(archive, "scale_stated") == 1 else volume
    if count == 2:
        plane = one_of(_fact(archive, "axis_names", "xy"), ["xy", "xz", "yz"], "axis_names")
        return access.with_axis_names(exposure, plane)
    return exposure


def _surface(archive: Archive, settled: dict[str, Any]) -> Exposure:
    from pytest_emf.physics.exposures.apd_surface import ApdSurface  # SciPy is slow to import

    held = {name: _dataset(archive, name) for name in _SURFACE_ARRAYS}
    return ApdSurface(**held, at=_fact(archive, "at"), **settled)


def _dataset(archive: Archive, name: str) -> Any:
    return None if name in _OPTIONAL and name not in archive else archive.floats(name)


def _constructor(kind: str) -> Any:
    if kind == "ZoomScan":
        from pytest_emf.physics.exposures.zoom_scan import ZoomScan  # SciPy is slow to import

        return ZoomScan
    return {"SarVolume": SarVolume, "ApdMap": ApdMap, "IpdMap": IpdMap}[kind]
