"""CST Studio's exports, as text and as HDF5."""

import math
import re

import numpy as np

from pytest_emf.physics.arrays import space_axes
from pytest_emf.physics.doubt import assumption, note
from pytest_emf.physics.errors import EmfError, one_of
from pytest_emf.readers.containers.hdf5 import Archive, as_complex
from pytest_emf.readers.containers.headings import heading
from pytest_emf.readers.containers.sheets import SPACE, SPACES, TextSheet
from pytest_emf.readers.containers.table import Table
from pytest_emf.readers.fields import labels, point_table, vocabulary
from pytest_emf.readers.fields.field import (
    E_FIELD,
    FLOW,
    H_FIELD,
    SAR,
    Field,
    partial_field,
    value_unit,
)
from pytest_emf.readers.options import Options

_AXES = [f"Mesh line {axis}" for axis in "xyz"]
_CSV_START = re.compile(r'"?#x \[\w+\]"?[;,\t]"?y \[')
_DEFAULT_EXCITATION_W = 0.5


def recognises(archive: Archive) -> bool:
    """Whether CST wrote the file."""
    return _AXES[0] in archive or {"Position", "Area"} <= set(archive.members())


def read(archive: Archive, options: Options, want: str | None) -> Field:
    """SAR, loss density, E or H on mesh lines."""
    if _AXES[0] not in archive:
        raise EmfError("this is a curved surface in CST's HDF5 layout. Export it as ASCII instead.")
    names = [name for name in archive.members() if name not in _AXES]
    if len(names) != 1:
        chosen = None if want else options.text("output")
        if chosen is None:
            raise EmfError(
                f"the file holds the datasets {names}. Name the one that holds the whole field "
                "with output=."
            )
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
    named = heading(name)
    # Only a real scalar, a magnitude, and a complex vector, a phasor, are the whole field.
    whole = np.iscomplexobj(values) == (stored.ndim < values.ndim) and not vocabulary.is_part(named)
    if quantity in (E_FIELD, H_FIELD) and not whole:
        raise partial_field(f"{name} is one component, or the field at one phase")
    points = space_axes(points, "the mesh lines", 3, least=1)
    field = Field("CST HDF5", quantity, points, values * factor, unit=unit)
    labels.take_in_heading(field, named, options)
    known = quantity not in (SAR, FLOW, E_FIELD) or vocabulary.names(named, quantity)
    if not known and (want or options.text("output") != name):
        remedy = f'If that is right, say so with output="{name}".'
        field.doubts.append(labels.unknown_name(name, quantity, remedy))
    return _labelled(field, options)


def recognises_table(table: Table) -> bool:
    """Whether CST wrote the table."""
    return _is_ascii(table) or _is_csv(table)


def _is_csv(table: Table) -> bool:
    sheet = table.sheet
    return isinstance(sheet, TextSheet) and any(map(_CSV_START.match, sheet.head[:4]))


def _is_ascii(table: Table) -> bool:
    sheet = table.sheet
    if not isinstance(sheet, TextSheet) or sheet.separator not in (SPACE, SPACES):
        return False
    below = "".join(sheet.head[table.last_header_row :][:1])
    return below.startswith("-" * 20) and table.headings[0].text.lower().startswith("x [")


def read_table(table: Table, want: str | None) -> Field:
    """The field in a text export."""
    if _is_ascii(table):
        return _labelled(point_table.read(table, "CST ASCII", want), table.options)
    # Anyone's script may write this header, so nothing is refused on its word alone.
    field = point_table.read(table, "CST CSV", want)
    field.kind = field.kind or "volume"
    if np.iscomplexobj(field.values) and "amplitude" not in table.options:
        field.amplitude = field.amplitude or "peak"
    return _with_excitation_doubt(field, table.options)


def _labelled(field: Field, options: Options) -> Field:
    """The field with CST's conventions."""
    field.kind, field.amplitude = "volume", field.amplitude or "peak"
    if field.quantity == SAR and not field.known_local:
        field.maybe_averaged = field.maybe_averaged or "CST writes point and averaged SAR alike"
    return _with_excitation_doubt(field, options)


def _with_excitation_doubt(field: Field, options: Options) -> Field:
    given, rescaled = options.quantity("reference_power", "power") or 0, options.flag("rescaled")
    if math.isclose(given, 1, rel_tol=1e-3) and not rescaled:
        text = (
            "reference_power is 1 W, but CST's default excitation of 1 W peak is 0.5 W mean. "
            "Unless the result was rescaled, the exposure is twice as high."
        )
        remedy = (
            'Give reference_power="0.5 W" for the default excitation, or rescaled=True if the '
            "result was scaled to 1 W mean."
        )
        field.doubts.append(note("cst-excitation", text))
        field.doubts.append(assumption("reference-power", text, remedy, 1 / _DEFAULT_EXCITATION_W))
    return field
