"""CST Studio's exports, as text and as HDF5."""

import math

import numpy as np

from pytest_emf.physics.arrays import space_axes
from pytest_emf.physics.doubt import (
    note,
)
from pytest_emf.physics.errors import EmfError, one_of
from pytest_emf.readers.containers.hdf5 import Archive, as_complex
from pytest_emf.readers.containers.sheets import SPACE, SPACES, TextSheet
from pytest_emf.readers.containers.table import Table
from pytest_emf.readers.fields import point_table
from pytest_emf.readers.fields.field import (
    E_FIELD,
    H_FIELD,
    SAR,
    Field,
    averaged_sign,
    value_unit,
)
from pytest_emf.readers.fields.grid import not_a_grid
from pytest_emf.readers.fields.value_columns import partial_field
from pytest_emf.readers.options import Options

_AXES = [f"Mesh line {axis}" for axis in "xyz"]


def recognises(archive: Archive) -> bool:
    """Whether CST wrote the file."""
    return _AXES[0] in archive or {"Position", "Area"} <= set(archive.members())


def read(archive: Archive, options: Options, want: str | None) -> Field:
    """SAR, loss density, E or H on mesh lines."""
    if _AXES[0] not in archive:
        raise not_a_grid("it is a surface export, with an Area dataset")
    names = [name for name in archive.members() if name not in _AXES]
    if len(names) != 1:
        chosen = None if want else options.text("output")
        if chosen is None:
            raise EmfError(f"the file holds the datasets {names}. Choose one with output=.")
        names = [one_of(chosen, names, "output")]
    name = names[0]
    quantity, factor, unit = value_unit(archive.attribute(name, "unit"), options, want, repr(name))
    points = [
        archive.floats(axis).ravel()
        * options.unit_factor("length_unit", "length", archive.attribute(axis, "unit"), repr(axis))
        for axis in _AXES
    ]
    stored = archive.array(name)
    if sorted(stored.dtype.names or ()) == ["x", "y", "z"]:
        values = np.stack([as_complex(stored[axis]).T for axis in "xyz"], axis=-1)
    else:
        values = as_complex(stored).T
    # Only a real scalar, a magnitude, and a complex vector, a phasor, are the whole field.
    if quantity in (E_FIELD, H_FIELD) and np.iscomplexobj(values) != (stored.ndim < values.ndim):
        raise partial_field(f"{name} is one component, or the field at one phase")
    points = space_axes(points, "the mesh lines", 3, least=1)
    field = Field("CST HDF5", quantity, points, values * factor, unit=unit)
    if sign := averaged_sign(name):
        field.maybe_averaged = f"its dataset's name has {sign!r}"
    field.absorbed = "absorbed" in name.lower()
    return labelled(field, name.lower(), options)


def recognises_table(table: Table) -> bool:
    """Whether CST wrote the table."""
    sheet = table.sheet
    if not isinstance(sheet, TextSheet) or sheet.separator not in (SPACE, SPACES):
        return False
    below = "".join(sheet.head[table.last_header_row :][:1])
    return below.startswith("-" * 20) and table.headings[0].text.lower().startswith("x [")


def read_table(table: Table, want: str | None) -> Field:
    """The field in a text export."""
    field = point_table.read(table, "CST ASCII", want)
    return labelled(field, " ".join(each.name for each in table.headings), table.options)


def labelled(field: Field, title: str, options: Options) -> Field:
    """The field with CST's conventions."""
    field.kind, field.amplitude = "volume", field.amplitude or "peak"
    if field.quantity == SAR and not ("point" in title or "local" in title):
        field.maybe_averaged = field.maybe_averaged or "CST writes point and averaged SAR alike"
    if math.isclose(options.quantity("reference_power", "power") or 0, 1):
        field.doubts.append(
            note(
                "cst-excitation",
                "CST's default excitation is 0.5 W mean. Unless the result was rescaled to 1 W, "
                'reference_power="1 W" halves the exposure.',
            )
        )
    return field
