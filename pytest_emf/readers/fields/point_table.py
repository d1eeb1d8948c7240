"""A table of x, y, (z,) and values as a field. Every text format ends here."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics import units
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.headings import Heading
from pytest_emf.readers.containers.table import Table
from pytest_emf.readers.fields import labels, scatter, value_columns, vocabulary
from pytest_emf.readers.fields.field import (
    CONDUCTIVITY,
    DENSITY,
    E_FIELD,
    FLOW,
    H_FIELD,
    Field,
    choose_frequency,
    quantity_of,
    value_unit,
)
from pytest_emf.readers.fields.grid import Grid, place_rows
from pytest_emf.readers.fields.scatter import Scatter
from pytest_emf.readers.fields.tissue import require_air
from pytest_emf.readers.fields.value_columns import Values
from pytest_emf.readers.options import Options

HEADER = 'the coordinates and the value, as "x (mm), y (mm), z (mm), SAR (W/kg)"'
_AXIS = re.compile(
    r"(?:(?:pos|position|coord|coordinate) ?)?([xyz]) ?(?:pos|position|coord\w*|坐标)?"
)


def axis_of(heading: Heading) -> str | None:
    """ "x", "y" or "z", if the column is a coordinate."""
    if heading.unit and not heading.measures("length"):
        return None
    if heading.name in ("depth", "深度"):
        return "z"
    name = heading.name.removesuffix(f" {(heading.bracketed or '').casefold()}")
    return found[1] if (found := _AXIS.fullmatch(name)) else None


def score(headings: list[Heading]) -> int:
    """How much of a table of points is understood."""
    axes = set(map(axis_of, headings)) - {None}
    return len(axes) + sum(bool(each.unit) for each in headings) if len(axes) > 1 else 0


def read(
    table: Table,
    format: str,
    want: str | None,
    *,
    imaginary: bool = False,
    rows_due: int | None = None,
    metres: float | None = None,
) -> Field:
    """The field in a table.

    `rows_due` is the count of rows that the file states, and `metres` the unit of all coordinates.
    """
    table = replace(table, headings=value_columns.plain_headings(table.headings))
    options, headings = table.options, table.headings
    axes = _axis_columns(headings)
    hertz = next((n for n, each in enumerate(headings) if each.measures("frequency")), None)
    area, square_metres = scatter.area_column(headings)
    aside = (*axes.values(), hertz, area)
    free = [n for n, each in enumerate(headings) if each.text and n not in aside]
    chosen = value_columns.choose_values(table, free, want)
    needed = [*axes.values(), *(n for values in chosen.values() for n in values.flat)]
    needed += [n for n in (hertz, area) if n is not None]
    numbers = _numbers(table, needed, imaginary, rows_due)
    frequency_hz = None
    place_of: Callable[[int], str] = table.place_of
    if hertz is not None:
        frequency_hz, numbers, place_of = _one_frequency(table, numbers, hertz)
    rows = len(numbers[needed[0]])
    coordinates = [numbers[axes[a]].real if a in axes else np.zeros(rows) for a in "xyz"]
    factors = [metres or _metres(table, axes[a]) if a in axes else 1.0 for a in "xyz"]
    on_skin = area is not None or _may_be_on_skin(chosen, options, want)
    if on_skin and not scatter.is_grid(coordinates):
        areas = None if area is None else numbers[area].real * square_metres
        places = Scatter(np.column_stack(coordinates) * factors, areas_m2=areas)
        field = field_on_surface(table, format, want, chosen, numbers, places)
    else:
        field = _on_grid(
            table,
            format,
            want,
            chosen,
            numbers,
            place_rows(coordinates, place_of, options),
            factors,
        )
    field.frequency_hz = frequency_hz
    _take_in_context(field, table)
    return field


def _may_be_on_skin(chosen: dict[str | None, Values], options: Options, want: str | None) -> bool:
    """Whether the values are a power density, or one of the two fields that give it."""
    main = next(iter(chosen))
    if main is None and not want:  # with no unit at all, the reader goes on to ask for one
        main = (quantity_of(options.text("unit") or "W/m2") or [None])[0]
    return main == FLOW or H_FIELD in (*chosen, want) or "h_field" in options


def _on_grid(
    table: Table,
    format: str,
    want: str | None,
    chosen: dict[str | None, Values],
    numbers: dict[int, NDArray[Any]],
    grid: Grid,
    metres: list[float],
) -> Field:
    points_m = [axis * factor for axis, factor in zip(grid.axes, metres, strict=True)]
    field = field_of_columns(table, format, want, chosen, numbers, points_m, grid.spread)
    field.left_out = grid.left_out(metres)
    return field


def field_on_surface(
    table: Table,
    format: str,
    want: str | None,
    chosen: dict[str | None, Values],
    numbers: dict[int, NDArray[Any]],
    places: Scatter,
) -> Field:
    """The field that the `chosen` columns make up, with a row for each of the `places`."""
    axes = scatter.row_axes(len(next(iter(numbers.values()))))
    return field_of_columns(table, format, want, chosen, numbers, axes, scatter.as_rows, places)


def _take_in_context(field: Field, table: Table) -> None:
    """Take in what the table says apart from the values' own columns."""
    if {DENSITY, CONDUCTIVITY} & {field.quantity, *field.beside}:
        require_air(field, table.options)
    titles = [table.sheet.name, *(" ".join(row.cells) for row in table.titles)]
    labels.take_in_titles(field, titles, table.options)
    if any(each.name in ("depth", "深度") for each in table.headings) and not field.beside:
        field.kind = "scan"


def field_of_columns(
    table: Table,
    format: str,
    want: str | None,
    chosen: dict[str | None, Values],
    numbers: dict[int, NDArray[Any]],
    points_m: list[Floats],
    spread: Callable[[NDArray[Any]], NDArray[Any]],
    places: Scatter | None = None,
) -> Field:
    """The field that the `chosen` columns make up. `spread` puts a column on the grid."""
    (_, main), *others = chosen.items()
    quantity, values, unit = _in_si(table, main, numbers, want)
    field = Field(
        format,
        quantity,
        points_m,
        spread(values),
        unit=unit,
        kind=None,
        scatter=places,
        beside={str(q): spread(_in_si(table, held, numbers, q)[1]) for q, held in others},
    )
    labels.take_in_heading(field, main.heading, table.options)
    for held, each in [(quantity, main), *others]:
        # Nothing else is measured in a material's unit.
        material = held in (DENSITY, CONDUCTIVITY) and each.heading.unit
        if not (material or each.vouched_for or vocabulary.names(each.heading, str(held))):
            remedy = "If that is right, give it a known name, such as SAR, E or APD."
            if each is main and not want and len(each.flat) == 1 and "column" not in table.options:
                remedy = f'If that is right, say so with column="{each.heading.text}".'
            field.doubts.append(labels.unknown_name(each.heading.text, str(held), remedy))
    return field


def _numbers(
    table: Table, needed: list[int], imaginary: bool, rows_due: int | None
) -> dict[int, NDArray[Any]]:
    """The values of each column, from every row that the file promises."""
    columns = table.numbers(needed, imaginary=imaginary)
    numbers = {
        n: c.real if imaginary and not c.imag.any() else c
        for n, c in zip(needed, columns, strict=True)
    }
    if rows_due not in (None, len(columns[0])):
        raise EmfError(
            f"the header promises {rows_due:,} rows, but there are {len(columns[0]):,}: the file "
            "is cut short or edited. Export it again."
        )
    return numbers


def _axis_columns(headings: list[Heading]) -> dict[str, int]:
    axes: dict[str, int] = {}
    for n, heading in enumerate(headings):
        if (axis := axis_of(heading)) and axes.setdefault(axis, n) != n:
            raise EmfError(
                f"{headings[axes[axis]].text!r} and {heading.text!r} are both {axis}. Keep one."
            )
    if len(axes) < 2:
        raise EmfError(f"the columns are not x, y and z. The table needs {HEADER}.")
    return axes


def _metres(table: Table, column: int) -> float:
    heading = table.headings[column]
    stated = heading.unit or heading.bracketed
    if stated and not heading.unit:  # length_unit must not override it
        raise EmfError(f"{heading.text!r} is in {stated}. Export it in mm, cm or m.")
    return table.options.unit_factor("length_unit", "length", stated, repr(heading.text))


def _one_frequency(
    table: Table, numbers: dict[int, NDArray[Any]], column: int
) -> tuple[float, dict[int, NDArray[Any]], Callable[[int], str]]:
    """The rows of the chosen frequency, where a column gives each row's."""
    factor = units.unit_factor(table.headings[column].unit or "", "frequency") or 1.0
    held: Floats = np.unique(numbers[column].real)
    chosen = held[choose_frequency((held * factor).tolist(), table.options)]
    kept = np.flatnonzero(numbers[column] == chosen)
    return (
        float(f"{chosen * factor:.12g}"),
        {n: values[kept] for n, values in numbers.items()},
        lambda row: table.place_of(int(kept[row])),
    )


def _in_si(
    table: Table, values: Values, numbers: dict[int, NDArray[Any]], want: str | None
) -> tuple[str, NDArray[Any], str]:
    stated = value_columns.stated_unit(values.heading)
    quantity, factor, unit = value_unit(stated, table.options, want, repr(values.heading.text))
    assembled = values.assemble(numbers)
    if quantity in (E_FIELD, H_FIELD):
        value_columns.require_whole_field(values, assembled, quantity)
    return quantity, assembled if factor == 1 else assembled * factor, unit
