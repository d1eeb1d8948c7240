"""`load_log`: a table of time and transmit power, as a PowerLog."""

import re
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from pytest_emf.physics import units
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.doubt import Doubts, assumption
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures import access
from pytest_emf.physics.window.power_log import PowerLog
from pytest_emf.readers.containers.files import StrPath, existing_file, naming
from pytest_emf.readers.containers.headings import Heading
from pytest_emf.readers.containers.rows import Row, ShortRow
from pytest_emf.readers.containers.sheets import TextSheet, open_sheets
from pytest_emf.readers.containers.table import Table, find_tables, no_rows, only_table
from pytest_emf.readers.logs.columns import Layout, find_layout, header_score, is_remark
from pytest_emf.readers.logs.last_line import cut_doubts
from pytest_emf.readers.logs.quantity import column_doubts, filler_doubts
from pytest_emf.readers.logs.readings import (
    NOT_VALID,
    bare_unit,
    is_filler,
    is_word_for_power,
    read_powers,
    resolved,
)
from pytest_emf.readers.logs.senders import own_records
from pytest_emf.readers.logs.steps import Samples, event_steps, held_steps, in_order
from pytest_emf.readers.logs.summary import LogTable
from pytest_emf.readers.logs.times import read_times, seconds_per_unit
from pytest_emf.readers.logs.trace import is_trace, read_trace
from pytest_emf.readers.options import Options

_OPTIONS = (
    *("transmitter", "periodic", "silent_outside"),  # named here so that a misspelling finds them
    *("unit", "time_unit", "column", "time_column", "transmitter_column", "date_order"),
    *("empty", "hold", "max_gap", "between", "duplicates", "sort", "trace", "path_loss"),
)


def load_log(
    path: StrPath,
    *,
    transmitter: str | None = None,
    periodic: bool = False,
    silent_outside: bool = False,
    **options: Any,
) -> PowerLog:
    """Read transmit power against time from a CSV file, a workbook or an analyser's trace.

    The log drives an exposure through the time averages of clause 5. `transmitter` names a column,
    or the rows of one transmitter. `periodic` says that the log repeats for ever, and
    `silent_outside` that the transmitter is off before and after it. A row's power holds until
    the next row, and missing readings become gaps. docs/power-logs.md lists the other options.

    >>> with open("call.csv", "w") as file:
    ...     print("Time (s),Tx power (dBm)", "0,20", "60,DTX", "120,30", sep="\\n", file=file)
    >>> log = pe.load_log("call.csv")
    >>> log.edges_s.tolist(), log.power_w.tolist()
    ([0.0, 60.0, 120.0, 180.0], [0.1, 0.0, 1.0])
    """
    file = existing_file(path)
    with naming(path), np.errstate(all="ignore"):
        if not isinstance(transmitter, str | None):
            raise EmfError(f"transmitter is {transmitter!r}. Give its name as a string.")
        given = Options(options, _OPTIONS)
        samples, span, doubts = _read(file, transmitter, given)
        samples = in_order(samples, given)
        samples = replace(samples, power_w=resolved(samples.power_w) * _path_gain(given))
        if samples.ends_s is None:
            edges, power = held_steps(samples, span, periodic, given)
        else:
            edges, power = event_steps(samples, samples.ends_s, span, given)
        given.finish("this log")
        log = PowerLog(edges, power, periodic=periodic, silent_outside=silent_outside)
    named = [replace(each, text=f"{file.name}: {each.text}") for each in doubts]
    return access.with_source(access.log_with_doubts(log, named), str(path), [str(file.resolve())])


def _path_gain(options: Options) -> float:
    loss = options.take("path_loss")
    return (
        1 if loss is None else 10 ** (units.parse(loss, "ratio", "path_loss", allow_zero=True) / 10)
    )


def _read(
    file: Path, transmitter: str | None, options: Options
) -> tuple[Samples, tuple[float, float], Doubts]:
    """The transmitter's rows, the first and last time of the whole file, and the doubts."""
    sheets = open_sheets(file, options)
    if isinstance(sheets, TextSheet) and is_trace(sheets):
        if transmitter is not None:
            raise EmfError("an analyser's trace names no transmitter. Leave transmitter out.")
        samples, doubts = read_trace(sheets, options)
        return samples, (samples.times_s.min(), samples.times_s.max()), doubts
    named = options.text("time_column")
    wanted = 'a time and a power, as "time (s), power (dBm)". Or give time_column'
    found = only_table(find_tables(sheets, options, lambda row: header_score(row, named), wanted))
    layout, transmitter = find_layout(found, transmitter)
    table = LogTable.of(found, layout.time)
    samples, span, doubts = _samples(table, layout, transmitter)
    column, rivals = table.headings[layout.power], _numeric(table, layout.rivals)
    doubts += column_doubts(column, rivals, samples.power_w, named=layout.named)
    if transmitter is None:
        doubts += table.doubts(layout.power, resolved(samples.power_w))
    return samples, span, doubts + cut_doubts(table, layout) + filler_doubts(samples.power_w)


def _numeric(table: Table, columns: list[int]) -> list[Heading]:
    """The headings of those columns that start with numbers."""
    first = list(islice(table.records(), 20)) if columns else []
    return [table.headings[n] for n in columns if any(row.cells[n][-1:].isdigit() for row in first)]


def _may_be_shifted(table: Table, row: Row) -> bool:
    """Whether a short row lacks more than a last remark, which people leave out when empty."""
    width = max(n for n, cell in enumerate(row.cells, 1) if cell)
    missing = [each for each in table.headings[width:] if each.text]
    last_is_number = row.cells[width - 1][-1:].isdigit() or is_word_for_power(row.cells[width - 1])
    fits = last_is_number or not table.headings[width - 1].unit
    return not (fits and all(map(is_remark, missing)))


def _columns(table: Table, layout: Layout) -> tuple[dict[int, list[str]], Doubts]:
    """The cells of each column that is used."""
    cells: dict[int, list[str]] = {n: [] for n in (layout.time, layout.power, *layout.extras)}
    doubts = Doubts()
    for row in table.records():
        for column, held in cells.items():
            held.append(row.cells[column])
        if not doubts and isinstance(row, ShortRow) and _may_be_shifted(table, row):
            text = (
                f"{table.place(row)} has fewer cells than the header, so its values may stand in "
                "the wrong columns."
            )
            doubts = (assumption("short-row", text, "Give each row a cell for each heading."),)
    return cells, doubts


def _samples(
    table: Table, layout: Layout, transmitter: str | None
) -> tuple[Samples, tuple[float, float], Doubts]:
    empty = table.options.choice("empty", ["gap", "silent", "hold"])
    if transmitter is None and (plain := _plain_samples(table, layout)):
        return plain, (plain.times_s.min(), plain.times_s.max()), ()
    cells, doubts = _columns(table, layout)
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
    return Samples(times[records], power, records, table.place_of, own_ends), span, doubts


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
    unit = bare_unit(table, layout.power)
    columns = table.plain_numbers([layout.time, layout.power]) if unit else None
    factor = seconds_per_unit(table.headings[layout.time], table.options) if columns else None
    if not (unit and columns and factor):
        return None
    power = np.where(is_filler(columns[1], unit), np.nan, unit.to_watts(columns[1]))
    if ((power < 0) | np.isinf(power)).any():
        return None
    return Samples(columns[0] * factor, power, np.arange(power.size), table.place_of)
