"""Our own HDF5 format, which holds an exposure exactly. docs/formats.md gives its layout."""

import json
from typing import Any

import h5py
import numpy as np

from pytest_emf.physics.doubt import (
    coarse_samples,
    defect,
    note,
    slack_of,
    unbounded_defects,
)
from pytest_emf.physics.errors import EmfError, one_of
from pytest_emf.physics.exposures import access
from pytest_emf.physics.exposures.apd_map import ApdMap
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.exposures.peaks import require_exposure
from pytest_emf.physics.exposures.reading import Reading
from pytest_emf.physics.exposures.volume import SarVolume
from pytest_emf.readers.containers.files import StrPath, replacing
from pytest_emf.readers.containers.hdf5 import Archive
from pytest_emf.readers.fields.field import settle
from pytest_emf.readers.options import Options

FORMAT = "pytest-emf"
VERSION = 1
# For each kind: the group of its axes, their count, and its arrays in the constructor's order.
_LAYOUTS = {
    "SarVolume": ("edges_m", 3, ("density", "sar")),
    "ZoomScan": ("points_m", 3, ("sar",)),
    "ApdMap": ("points_m", 2, ("apd",)),
}
_READING_UNITS = {"sar_10g": "W/kg", "sar_1g": "W/kg", "apd_4cm2": "W/m2", "apd_1cm2": "W/m2"}


def save(exposure: Exposure, path: StrPath) -> None:
    """Write an exposure to a compressed HDF5 file that `load` reads back with no options."""
    ancestors = [cls.__name__ for cls in type(require_exposure(exposure)).__mro__]
    kind = next((name for name in ancestors if name in (*_LAYOUTS, "Reading")), None)
    if kind is None:
        raise EmfError(f"{path}: a {ancestors[0]} cannot be saved. Give one of our exposures.")
    if exposure.log is not None:
        raise EmfError(f"{path}: a power log is not saved. Save the exposure before driven_by().")
    facts: dict[str, Any] = {
        "format": FORMAT,
        "version": VERSION,
        "kind": kind,
        "frequency_hz": exposure.frequency_hz,
        "reference_power_w": exposure.reference_power_w,
        "power_w": exposure.power_w,
        "duty": exposure.duty,
        "name": exposure.name,
        "slack": slack_of(access.doubts(exposure)) or None,
        "notes": json.dumps(exposure.notes),
    }
    if isinstance(exposure, ApdMap):
        defects = [str(each) for each in unbounded_defects(access.doubts(exposure))]
        facts |= {"axis_names": access.axis_names(exposure), "doubts": json.dumps(defects)}
    if isinstance(exposure, Reading):
        facts |= {**access.values(exposure), "labels": json.dumps(dict(exposure.labels))}
    with replacing(path) as draft, h5py.File(draft, "w", libver=("v108", "v108")) as file:
        # Fixed-length strings lie in the checksummed header; others would not.
        file.attrs.update({key: _stored(fact) for key, fact in facts.items() if fact is not None})
        if kind in _LAYOUTS:
            group, _, names = _LAYOUTS[kind]
            axes = zip("xyz", getattr(exposure, group), strict=False)
            arrays = {f"{group}/{axis}": values for axis, values in axes}
            for name, data in (arrays | {name: getattr(exposure, name) for name in names}).items():
                file.create_dataset(
                    name, data=data, compression="gzip", shuffle=True, fletcher32=True
                )


def _stored(fact: Any) -> Any:
    return np.bytes_(fact.encode("utf-8", "replace")) if isinstance(fact, str) else fact


def recognises(archive: Archive) -> bool:
    """Whether `save` wrote the file."""
    return bool(archive.attribute("", "format") == FORMAT)


def read(archive: Archive, options: Options) -> Exposure:
    """The exposure that was saved."""

    def fact(key: str, default: Any = None) -> Any:
        value = archive.attribute("", key)
        return default if value is None else value

    def sentences(key: str) -> tuple[str, ...]:
        return tuple(map(str, json.loads(fact(key, "[]"))))

    if fact("version") != VERSION:
        raise EmfError(
            f"the file is in version {fact('version')} of the format, and this release reads "
            f"version {VERSION}. Update pytest-emf."
        )
    kind = one_of(fact("kind"), [*_LAYOUTS, "Reading"], "kind of exposure")
    settled = settle(fact("frequency_hz"), fact("reference_power_w"), options)
    exposure: Exposure
    if kind == "Reading":
        held = {key: unit for key, unit in _READING_UNITS.items() if fact(key) is not None}
        reading = Reading(**{key: f"{fact(key)!r} {held[key]}" for key in held}, **settled)
        exposure = access.with_labels(reading, json.loads(fact("labels", "{}")))
    else:
        group, count, names = _LAYOUTS[kind]
        axes = [archive.floats(f"{group}/{axis}") for axis in "xyz"[:count]]
        exposure = _constructor(kind)(axes, *map(archive.floats, names), **settled)
    if isinstance(exposure, ApdMap):
        plane = one_of(fact("axis_names", "xy"), ["xy", "xz", "yz"], "axis_names")
        exposure = access.with_axis_names(exposure, plane)
    if fact("power_w") is not None:
        exposure = exposure.at_power(f"{fact('power_w')!r} W", fact("duty", 1.0))
    if not (slack := float(fact("slack", 0.0))) >= 0:
        raise EmfError(f"the attribute slack is {slack:g}, not zero or more. Save the file again.")
    if fact("name") is not None:
        exposure = exposure.named(fact("name"))
    doubts = [
        *(note("saved", text) for text in sentences("notes")),
        *(defect("saved", text) for text in sentences("doubts")),
        *coarse_samples(slack),
    ]
    return access.with_doubts(exposure, doubts)


def _constructor(kind: str) -> Any:
    if kind == "ZoomScan":
        from pytest_emf.physics.exposures.zoom_scan import ZoomScan  # SciPy is slow to import

        return ZoomScan
    return SarVolume if kind == "SarVolume" else ApdMap
