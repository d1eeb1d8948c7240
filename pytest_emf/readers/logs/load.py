"""`load_log`: a table of time and transmit power, as a PowerLog."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures import access
from pytest_emf.physics.window.power_log import PowerLog
from pytest_emf.readers.containers.files import StrPath, existing_file, naming
from pytest_emf.readers.containers.table import Table, no_rows, read_table
from pytest_emf.readers.logs.columns import Layout, find_layout, header_score
from pytest_emf.readers.logs.readings import NOT_VALID, is_filler, read_powers, resolved
from pytest_emf.readers.logs.senders import own_records
from pytest_emf.readers.logs.steps import Samples, event_steps, held_steps, in_order
from pytest_emf.readers.logs.times import read_times, seconds_per_unit
from pytest_emf.readers.options import Options
from pytest_emf.readers.powers import column_unit

_OPTIONS = (
    *("transmitter", "periodic", "silent_outside"),  # named here so that a misspelling finds them
    *("unit", "time_unit", "column", "time_column", "transmitter_column", "date_order"),
    *("empty", "hold", "max_gap", "between", "duplicates", "sort"),
)


def load_log(
    path: StrPath,
    *,
    transmitter: str | None = None,
    periodic: bool = False,
    silent_outside: bool = False,
    **options: Any,
) -> PowerLog:
    """Read a CSV file or workbook of transmit power against time.

    `transmitter` names a column, or the rows of one transmitter. A row's power holds until the
    next row; missing readings become gaps. docs/power-logs.md lists the other options.
    """
    file = existing_file(path)
    with naming(path), np.errstate(all="ignore"):
        if not isinstance(transmitter, str | None):
            raise EmfError(f"transmitter is {transmitter!r}. Give its name as a string.")
        given = Options(options, _OPTIONS)
        named = given.text("time_column")
        table = read_table(
            file,
            given,
            lambda headings: header_score(headings, named),
            'a time and a power, as "time (s), power (dBm)". Or give time_column',
        )
        samples, span = _samples(table, transmitter)
        samples = in_order(samples, given)
        samples = replace(samples, power_w=resolved(samples.power_w))
        if samples.ends_s is None:
            edges, power = held_steps(samples, span, periodic, given)
        else:
            edges, power = event_steps(samples, samples.ends_s, span, given)
        given.finish("this log")
        log = PowerLog(edges, power, periodic=periodic, silent_outside=silent_outside)
    return access.with_source(log, str(path), [str(file.resolve())])


def _samples(table: Table, transmitter: str | None) -> tuple[Samples, tuple[float, float]]:
    """The transmitter's rows, and the first and last time of the whole file."""
    layout, transmitter = find_layout(table, transmitter)
    empty = table.options.choice("empty", ["gap", "silent", "hold"])
    if transmitter is None and (plain := _plain_samples(table, layout)):
        return plain, (plain.times_s.min(), plain.times_s.max())
    cells: dict[int, list[str]] = {n: [] for n in (layout.time, layout.power, *layout.extras)}
    for row in table.records():
        for column, held in cells.items():
            held.append(row.cells[column])
    if not cells[layout.time]:
        raise no_rows()

    def joined(left: int | None, right: int | None) -> list[str]:
        parts = [cells[n] for n in (left, right) if n is not None]
        return parts[0] if len(parts) == 1 else [f"{a} {b}" for a, b in zip(*parts, strict=True)]

    def times_in(column: int, date: int | None = layout.date) -> Floats:
        dated = re.match(r"\d\d?:", cells[column][0])
        stamps = joined(date if dated else None, column)
        return read_times(table, column, stamps, numeric, paired=layout.duration is not None)

    numeric = [layout.power, *([] if ":" in cells[layout.time][0] else [layout.time])]
    times, ends = times_in(layout.time), None
    if layout.duration is not None:
        ends = times + times_in(layout.duration, date=None)
    elif layout.end is not None:
        ends = times_in(layout.end)
    records = own_records(table, {n: cells[n] for n in layout.senders}, transmitter, times.size)
    readings = _power_cells(cells, layout)
    power = read_powers(table, layout.power, readings, records, numeric, empty)
    own_ends = None if ends is None else ends[records]
    span = times.min(), (times if ends is None else ends).max()
    if not np.isfinite(span).all():
        bad = ~np.isfinite(times if ends is None else ends + times)
        raise EmfError(f"{table.place_of(int(bad.argmax()))}: the time is not finite. Correct it.")
    return Samples(times[records], power, records, table.place_of, own_ends), span


def _power_cells(cells: dict[int, list[str]], layout: Layout) -> list[str]:
    """Each row's power, with its unit or status if those have columns of their own."""
    readings = cells[layout.power]
    if layout.unit is not None:
        pairs = zip(readings, cells[layout.unit], strict=True)
        readings = [
            f"{cell} {unit}".strip() if cell[-1:].isdigit() else cell for cell, unit in pairs
        ]
    if layout.status is not None:  # a tester may write a number beside its word for "not valid"
        pairs = zip(readings, cells[layout.status], strict=True)
        readings = [status if status.lower() in NOT_VALID else cell for cell, status in pairs]
    return readings


def _plain_samples(table: Table, layout: Layout) -> Samples | None:
    """The rows of a log that holds only numbers, read at NumPy's speed."""
    if layout.extras:
        return None
    unit = column_unit(table.headings[layout.power], table.options.take("unit"))
    columns = table.plain_numbers([layout.time, layout.power]) if unit else None
    factor = seconds_per_unit(table.headings[layout.time], table.options) if columns else None
    if not (unit and columns and factor):
        return None
    power = np.where(is_filler(columns[1], unit), np.nan, unit.to_watts(columns[1]))
    if ((power < 0) | np.isinf(power)).any():
        return None
    return Samples(columns[0] * factor, power, np.arange(power.size), table.place_of)
