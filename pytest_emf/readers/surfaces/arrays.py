"""The named arrays of a mesh as a field. Their names are read as a table's headings are."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from numpy.typing import NDArray

from pytest_emf.physics.errors import EmfError, suggest
from pytest_emf.readers.containers.headings import Heading, folded, heading
from pytest_emf.readers.containers.rows import Sheet
from pytest_emf.readers.containers.table import Table
from pytest_emf.readers.fields import value_columns, vocabulary
from pytest_emf.readers.fields.field import E_FIELD, FLOW, H_FIELD, Field, quantity_of
from pytest_emf.readers.fields.point_table import field_on_surface
from pytest_emf.readers.fields.scatter import Scatter
from pytest_emf.readers.options import Options

Arrays = Mapping[str, NDArray[Any]]

# What mesh programs add of their own accord.
_BOOKKEEPING = re.compile(r"(?i)gmsh:.*|vtk.*|normals?|n[xyz]|red|green|blue|alpha")


def field_of_arrays(
    format: str, scatter: Scatter, held: Mapping[str, Arrays], options: Options, want: str | None
) -> Field:
    """The field among the arrays that are `held` at "points" and at "triangles"."""
    at, names = _chosen(held, options, want)
    headings, columns = [], []
    for name in names:
        values = held[at][name].reshape(len(held[at][name]), -1)
        if values.shape[1] not in (1, 3):
            raise EmfError(f"{name!r} has {values.shape[1]} components. Export one, or three.")
        [own] = value_columns.plain_headings([_with_unit(name, options, want)])
        axes = [""] if values.shape[1] == 1 else [" x", " y", " z"]
        headings += [replace(own, name=own.name + axis) for axis in axes]
        columns += list(values.T)
    table = Table(Sheet("", []), value_columns.plain_headings(headings), 0, options)
    main = want or _quantity(names[0]) or FLOW
    chosen = value_columns.choose_values(table, list(range(len(headings))), main)
    if not want and main == E_FIELD and H_FIELD in map(_quantity, names):
        chosen |= value_columns.choose_values(table, list(range(len(headings))), H_FIELD)
    if not want and "column" in options:
        chosen = {quantity: replace(each, vouched_for=True) for quantity, each in chosen.items()}
    numbers = dict(enumerate(columns))
    return field_on_surface(table, format, want, chosen, numbers, replace(scatter, at=at))


def _quantity(name: str) -> str | None:
    """What an array holds, by its unit or else by its name."""
    own = heading(name)
    if found := quantity_of(value_columns.stated_unit(own) or ""):
        return found[0]
    spellings = (own, replace(own, name=f"{own.name} x"))
    known = [q for q in (FLOW, E_FIELD, H_FIELD) if any(vocabulary.names(s, q) for s in spellings)]
    return known[0] if len(known) == 1 else None


def _with_unit(name: str, options: Options, want: str | None) -> Heading:
    """The array's name as a heading. Arrays seldom state a unit, so the options give it."""
    own = heading(name)
    if value_columns.stated_unit(own):
        return own
    option = "h_field_unit" if want or _quantity(name) == H_FIELD else "unit"
    if (unit := options.text(option)) is None:
        example = {E_FIELD: "V/m", H_FIELD: "A/m"}.get(want or _quantity(name) or "", "W/m2")
        raise EmfError(f'the file gives no unit for {name!r}. Give it, as {option}="{example}".')
    return replace(own, unit=unit)


def _chosen(
    held: Mapping[str, Arrays], options: Options, want: str | None
) -> tuple[str, list[str]]:
    """Where the field is given, and the names of its arrays."""
    places = {
        name: at
        for at in ("triangles", "points")  # if an array is at both, the points' one is the sharper
        for name in held.get(at, ())
        if not _BOOKKEEPING.fullmatch(name)
    }
    if not places:
        raise EmfError(
            "the file holds a shape but no values. Export the power density, or E and H, with the "
            "mesh, for example as a .vtu file."
        )
    if not want and (named := options.text("column")) is not None:
        names = [n for n in places if folded(n) == folded(named) or heading(n).is_called(named)]
        if not names:
            raise EmfError(f"column is {named!r}, which is no array. {suggest(named, places)}")
    else:
        kinds = ([want],) if want else ([FLOW], [E_FIELD, H_FIELD])
        found = ([name for name in places if _quantity(name) in kind] for kind in kinds)
        names = next(filter(None, found), list(places) if len(places) == 1 else [])
        names.sort(key=lambda name: _quantity(name) == H_FIELD)
    if not names or len({places[name] for name in names}) > 1:
        raise EmfError(
            f"the file holds the arrays {', '.join(list(places)[:8])}. If one is the absorbed "
            'power density, name it, as column="NAME". Name E and H as E_real, E_imag, H_real and '
            "H_imag."
        )
    return places[names[0]], names
