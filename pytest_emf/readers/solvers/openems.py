"""openEMS frequency-domain dumps, layouts 0.2 and 0.3."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.arrays import Floats, space_axes
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.hdf5 import Archive, as_complex
from pytest_emf.readers.fields import cells
from pytest_emf.readers.fields.dispersion import dispersion_doubts
from pytest_emf.readers.fields.field import (
    CONDUCTIVITY,
    DENSITY,
    E_FIELD,
    H_FIELD,
    SAR,
    Field,
    already_averaged,
    choose_frequency,
    value_unit,
)
from pytest_emf.readers.options import Options

_DATA = "FieldData/FD"
_DUMP_TYPES = {10: E_FIELD, 11: H_FIELD, 20: SAR, 29: E_FIELD}
_AVERAGED_TYPES = (21, 22)


def recognises(archive: Archive) -> bool:
    """Whether openEMS wrote the file."""
    return archive.attribute("", "openEMS_HDF5_version") is not None


def read(archive: Archive, options: Options, want: str | None) -> Field:
    """A raw SAR dump (type 29), local SAR (20), or E or H (10, 11)."""
    version = _readable_layout(archive)
    held = archive.attribute(_DATA, "frequency")
    if held is None:
        raise EmfError(
            "the dump has no frequency-domain data. Use dump_type=29 for SAR, or 10 and 11 for "
            "E and H, with a frequency."
        )
    frequencies = np.ravel(held).tolist()
    index = choose_frequency(frequencies, options)
    name = f"{_DATA}/f{index}"
    stated = _stated_quantity(archive, name)

    def ordered(dataset: str) -> NDArray[Any]:
        return _ordered(archive, dataset, version)

    if name in archive:
        values = ordered(name)
    else:
        values = ordered(f"{name}_real") + 1j * ordered(f"{name}_imag")
    points = space_axes([archive.floats(f"Mesh/{axis}") for axis in "xyz"], "/Mesh", 3, least=1)
    raw = "CellData" in archive
    given = None if want else options.text("unit")
    quantity = SAR if values.ndim == 3 else stated or _vector_quantity(given, want)
    unit = {SAR: "W/kg", H_FIELD: "A/m"}.get(quantity, "V/m")
    value_unit(unit, options, want, "the dump")
    if values.ndim == 4 and not np.iscomplexobj(values):
        raise EmfError("the field has no imaginary part. Dump it in the frequency domain.")
    dump = "raw SAR" if raw else "local SAR" if quantity == SAR else "field"
    field = Field(
        f"openEMS HDF5 {version}, {dump} dump",
        quantity,
        points,
        values,
        unit=unit,
        beside={key: ordered(f"CellData/{key.title()}") for key in (DENSITY, CONDUCTIVITY) if raw},
        frequency_hz=frequencies[index],
        amplitude="peak",
        known_local=stated == SAR or archive.attribute(_DATA, "valid_cubes") == 0,
        # On a plane, the ratio of E to H tells them apart.
        unlabelled=not (raw or stated or given) and quantity == E_FIELD,
    )
    if min(field.shape) > 1:
        _add_cells(field, archive, name, version, options)
    return field


def _vector_quantity(given_unit: str | None, want: str | None) -> str:
    """Layout 0.2 does not label E and H."""
    return H_FIELD if want == H_FIELD or given_unit == "A/m" else E_FIELD


def _add_cells(field: Field, archive: Archive, name: str, version: float, options: Options) -> None:
    """Add what a dump of SAR says of its cells."""
    if field.beside:
        field.edges_m = _raw_edges(archive, field.points_m, version)
        field.doubts += dispersion_doubts(field, denied=options.flag("dispersive") is False)
    elif field.quantity == SAR:
        field.edges_m = [cells.edges_around(axis, centres=True) for axis in field.points_m]
        field.stated_mass_kg = _positive(archive.attribute("", "mass"))
        field.stated_power_w = _positive(archive.attribute(name, "power"))


def _readable_layout(archive: Archive) -> float:
    """The version of the layout, if we read that and the mesh."""
    version = round(float(archive.attribute("", "openEMS_HDF5_version")), 3)
    if version > 0.3:
        raise EmfError(f"openEMS layout {version} is newer than 0.3. Update pytest-emf.")
    if archive.attribute("Mesh", "mesh_type") or "Mesh/rho" in archive:
        raise EmfError("the mesh is cylindrical. Simulate on a Cartesian mesh.")
    return version


def _positive(value: Any) -> float | None:
    return float(value) if value is not None and float(value) > 0 else None


def _stated_quantity(archive: Archive, name: str) -> str | None:
    for holder in ("", _DATA, name):
        if archive.attribute(holder, "valid_cubes") or archive.attribute(holder, "unused_cubes"):
            raise already_averaged("it counts averaging cubes")
    for holder in ("", "FieldData", _DATA, name):
        kind = archive.attribute(holder, "dump_type")
        if kind in _AVERAGED_TYPES:
            raise already_averaged(f"dump_type {kind}")
        if kind is not None and kind not in _DUMP_TYPES:
            raise EmfError(f"dump_type {kind} is neither SAR, E nor H. Use 29, 20, or 10 and 11.")
        if kind is not None:
            return _DUMP_TYPES[kind]
    return None


def _ordered(archive: Archive, name: str, version: float) -> NDArray[Any]:
    """A dataset as `[x, y, z]`, with any components last."""
    vector = len(archive.shape(name)) == 4
    values = as_complex(archive.array(name, per_cell=3 if vector else 1))
    old = version < 0.3 or archive.attribute("", "legacy_fmt")
    order = archive.attribute(name, "d_order") or "N" * vector + ("ZYX" if old else "XYZ")
    if sorted(order) != sorted("XYZN"[: values.ndim]):
        raise EmfError(f"/{name} has the unknown axis order {order!r}. Dump it again.")
    return values.transpose([order.index(axis) for axis in "XYZN"[: values.ndim]])


def _raw_edges(archive: Archive, centres: list[Floats], version: float) -> list[Floats]:
    if all(f"CellWidth/{axis}" in archive for axis in "xyz"):
        widths = [archive.floats(f"CellWidth/{axis}") for axis in "xyz"]
        return list(map(cells.edges_from_widths, centres, widths))
    return cells.edges_from_volumes(centres, _ordered(archive, "CellData/Volume", version))
