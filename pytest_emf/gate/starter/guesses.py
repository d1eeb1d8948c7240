"""What the two tables show of a device. Whatever they do not show stays None."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pytest_emf.gate.device.patterns import plain
from pytest_emf.gate.device.positions import gap_of_row, region_of_row
from pytest_emf.physics import units
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.firmware.cell import Cell
from pytest_emf.readers.firmware.lookup import Lookup
from pytest_emf.readers.firmware.power_table import PowerTable, open_power_table
from pytest_emf.readers.lab.results import SHEET, LabResult, cell_of


@dataclass(frozen=True)
class ConditionGuess:
    """Rows that belong to one way of holding the device."""

    name: str
    where: dict[str, list[str]]
    rows: list[LabResult]
    region: str | None
    separation_m: float | None
    """The smallest gap among the rows."""


@dataclass(frozen=True)
class PowerGuess:
    """How the lab's rows lead to cells of the power table."""

    key: list[str] | None = None
    needs_unit: bool = False
    power_states: tuple[str, ...] = ()
    """The table's columns, if the lab's rows do not say which is theirs."""
    unmatched: tuple[str, ...] = ()
    """The lab's names that the table lacks, or spells differently."""
    unread: tuple[str, ...] = ()
    """The columns, or else the rows, to which no row of the lab leads."""
    tolerance_db: float | None = None
    """The lab's tune-up limit less the setting, if that is the same in every row."""


def transmitter_columns(rows: Sequence[LabResult]) -> list[str]:
    """The labels that name a transmitter; empty if there is none."""
    known = [name for name in ("band", "mode") if all(row.labels.get(name) for row in rows)][:1]
    return known + ["antenna"] * bool(known and any(row.labels.get("antenna") for row in rows))


def conditions_of(rows: Sequence[LabResult]) -> list[ConditionGuess]:
    """Split by the first of sheet, section and descriptive column that tells the regions apart."""
    columns = [SHEET, "section", *dict.fromkeys(c for row in rows for c in row.condition_columns)]
    for column in columns:
        parts = _split(rows, lambda row: cell_of(row, column) or "")  # noqa: B023
        if len(parts) > 1 and "" not in parts and all(map(_region, parts.values())):
            return [_guess(text, {column: [text]}, own) for text, own in parts.items()]
    if by_position := _by_position(rows):
        return by_position
    by_sheet = _split(rows, lambda row: row.cells.get(SHEET, ""))
    if len(by_sheet) > 1:
        return [_guess(text, {SHEET: [text]}, own) for text, own in by_sheet.items()]
    return [_guess(_region(rows) or "use", {}, list(rows))]


def _by_position(rows: Sequence[LabResult]) -> list[ConditionGuess]:
    """One condition for each region, if the positions alone tell them apart."""
    parts = _split(rows, lambda row: region_of_row(row) or "body")
    positions = {
        name: list(dict.fromkeys(row.labels.get("position", "") for row in own))
        for name, own in parts.items()
    }
    everyone = [text for own in positions.values() for text in own]
    if len(parts) == 1 or not all(everyone) or len(set(everyone)) < len(everyone):
        return []
    return [_guess(name, {"position": positions[name]}, own) for name, own in parts.items()]


def _split(
    rows: Sequence[LabResult], key: Callable[[LabResult], str]
) -> dict[str, list[LabResult]]:
    parts: dict[str, list[LabResult]] = {}
    for row in rows:
        parts.setdefault(key(row), []).append(row)
    return parts


def _region(rows: Sequence[LabResult]) -> str | None:
    regions = set(map(region_of_row, rows))
    return regions.pop() if len(regions) == 1 else None


def _guess(text: str, where: dict[str, list[str]], rows: list[LabResult]) -> ConditionGuess:
    name = re.sub(r"\W+", "_", text.lower()).strip("_") or "use"
    gaps = [gap for gap in map(gap_of_row, rows) if gap is not None]
    region = _region(rows)
    return ConditionGuess(
        name, where, rows, region, min(gaps, default=0.0 if region == "head" else None)
    )


def power_of(
    path: Path, conditions: Sequence[ConditionGuess], columns: Sequence[str]
) -> PowerGuess:
    """The key under which most of the lab's rows find a cell."""
    table = open_power_table(path, Lookup(str(path)))
    rows = [(each.name, row) for each in conditions for row in each.rows]
    described = dict.fromkeys(c for _, row in rows for c in row.condition_columns)
    fronts = [list(columns), list(columns[:1])]
    keys = [[*front, last] for last in (*described, "condition") for front in fronts]
    tries = [(key, _cells(table, key, rows)) for key in keys]
    key, cells = max(tries, key=lambda each: len(each[1]))
    if not cells:
        return _without_power_state(table, [row for _, row in rows], fronts)
    unmatched = _unmatched(table, key[:-1], [row for _, row in rows if row not in cells])
    try:
        watts = {row: table.watts(cell) for row, cell in cells.items()}
    except EmfError:
        return PowerGuess(key, needs_unit=True, unmatched=unmatched)
    return PowerGuess(
        key,
        False,
        (),
        unmatched,
        _unread(table, set(cells.values()), with_rows=not unmatched),
        _tolerance_db(watts),
    )


def _unmatched(
    table: PowerTable, columns: Sequence[str], rows: Sequence[LabResult]
) -> tuple[str, ...]:
    """The names in these rows that stand nowhere in the power table."""
    known = {plain(label) for cell in table.cells() for label in cell.key}
    names = (cell_of(row, column) or "" for row in rows for column in columns)
    return tuple(dict.fromkeys(name for name in names if name and plain(name) not in known))


def _unread(table: PowerTable, read: set[Cell], *, with_rows: bool) -> tuple[str, ...]:
    """The columns that nothing reads, and the unread rows of the other columns."""
    columns = {cell.key[-1] for cell in read}
    keys = [cell.key for cell in table.cells() if cell not in read]
    # A row may be unread only because it is spelt differently, and must not be written off.
    keys = [key for key in keys if with_rows or key[-1] not in columns]
    rows = {cell.key[:-1] for cell in read}
    names = (
        k[-1] if k[-1] not in columns else " ".join(k if k[:-1] in rows else k[:-1]) for k in keys
    )
    return tuple(dict.fromkeys(names))


def _cells(
    table: PowerTable, key: Sequence[str], rows: Sequence[tuple[str, LabResult]]
) -> dict[LabResult, Cell]:
    by_key: dict[tuple[str, ...], Cell | None] = {}
    found = {}
    for condition, row in rows:
        parts = tuple(
            condition if name == "condition" else cell_of(row, name) or "" for name in key
        )
        if parts not in by_key:
            by_key[parts] = None
            with suppress(EmfError):
                by_key[parts] = table.find(parts)
        if cell := by_key[parts]:
            found[row] = cell
    return found


def _without_power_state(
    table: PowerTable, rows: Sequence[LabResult], fronts: Sequence[list[str]]
) -> PowerGuess:
    """The table's rows may fit, though nothing in the lab's table names its columns."""
    cells = table.cells()
    labels = {plain(label) for cell in cells for label in cell.key[:-1]}
    states = tuple(dict.fromkeys(cell.key[-1] for cell in cells))
    for front in filter(None, fronts):
        if any(all(plain(cell_of(row, c) or "") in labels for c in front) for row in rows):
            return PowerGuess([*front, "power_state"], power_states=states)
    return PowerGuess()


def _tolerance_db(watts: dict[LabResult, float]) -> float | None:
    tested = ((row.reading.reference_power_w, setting) for row, setting in watts.items())
    differences = {round(units.decibels(limit / setting), 2) for limit, setting in tested if limit}
    return differences.pop() if len(differences) == 1 else None
