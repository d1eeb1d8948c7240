"""How the lab's rows lead to the cells of a power table, as far as the two tables show it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pytest_emf.gate.device.patterns import plain
from pytest_emf.gate.device.power_keys import is_about_power
from pytest_emf.gate.device.state import PLACEHOLDER
from pytest_emf.gate.starter.guesses import ConditionGuess
from pytest_emf.physics import units
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.firmware.cell import Cell
from pytest_emf.readers.firmware.lookup import Lookup
from pytest_emf.readers.firmware.power_table import PowerTable, open_power_table
from pytest_emf.readers.lab.results import LabResult, cell_of

_Rows = Sequence[tuple[str, LabResult]]
"""Each row after the name of its condition."""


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


def power_of(
    path: Path, conditions: Sequence[ConditionGuess], columns: Sequence[str]
) -> PowerGuess:
    """The key under which most of the lab's rows find a cell."""
    trial, table = (open_power_table(path, Lookup(str(path))) for _ in range(2))
    powers = table.cells()  # empty if the numbers have no unit
    rows = [(each.name, row) for each in conditions for row in each.rows]

    def found(key: list[str]) -> int:
        known = set(powers)
        return sum(not known or cell in known for cell in _cells(trial, key, rows).values())

    key = max(_keys(rows, columns, powers), key=found)
    if not found(key):
        return _by_labels(powers, rows, columns)
    cells = _cells(table, key, rows)
    named = [column for column in columns if f"{{{column}}}" in key]
    unmatched = _unmatched(table.cells(), named, [row for _, row in rows if row not in cells])
    try:
        watts = {row: table.watts(cell) for row, cell in cells.items()}
    except EmfError:
        return PowerGuess(key, needs_unit=True, unmatched=unmatched)
    return PowerGuess(
        key,
        unmatched=unmatched,
        unread=_unread(table.cells(), set(cells.values()), with_rows=not unmatched),
        tolerance_db=_tolerance_db(watts),
    )


def _state_parts(rows: _Rows) -> Iterator[str]:
    """How a key may name the power state. A lab writes 1 or On for DSI1 or sensor_on."""
    described = dict.fromkeys(column for _, row in rows for column in row.condition_columns)
    for column in filter(is_about_power, described):
        yield from (f"{prefix}{{{column}}}" for prefix in ("", f"{column} ", "DSI"))
    yield from (f"{{{column}}}" for column in described if not is_about_power(column))
    yield "{condition}"


def _keys(rows: _Rows, columns: Sequence[str], powers: Sequence[Cell]) -> Iterator[list[str]]:
    """The power states may be the table's columns, or its rows beside one column of powers."""
    front = [f"{{{column}}}" for column in columns]
    last = {cell.key[-1] for cell in powers}
    for part in _state_parts(rows):
        for start in (front, front[:1]):
            yield [*start, part]
            if len(last) == 1:
                yield [*start, part, *last]


def _filled(part: str, condition: str, row: LabResult) -> str:
    return PLACEHOLDER.sub(
        lambda name: condition if name[1] == "condition" else cell_of(row, name[1]) or "", part
    )


def _cells(table: PowerTable, key: Sequence[str], rows: _Rows) -> dict[LabResult, Cell]:
    by_key: dict[tuple[str, ...], Cell | None] = {}
    found = {}
    for condition, row in rows:
        parts = tuple(_filled(part, condition, row) for part in key)
        if parts not in by_key:
            by_key[parts] = None
            with suppress(EmfError):
                by_key[parts] = table.find(parts)
        if cell := by_key[parts]:
            found[row] = cell
    return found


def _by_labels(powers: Sequence[Cell], rows: _Rows, columns: Sequence[str]) -> PowerGuess:
    """No key fits as it stands: the bands are spelt differently, or nothing names the columns."""
    if not (powers and columns):
        return PowerGuess()
    named = columns[: max(len(cell.key) for cell in powers) - 1]
    front = [f"{{{column}}}" for column in named]
    unmatched = _unmatched(powers, named, [row for _, row in rows])
    states = tuple(dict.fromkeys(cell.key[-1] for cell in powers))
    known = set(map(plain, states))
    for part in _state_parts(rows):
        if all(plain(_filled(part, *each)) in known for each in rows):
            return PowerGuess([*front, part], unmatched=unmatched)
    return PowerGuess([*front, "{power_state}"], power_states=states, unmatched=unmatched)


def _unmatched(
    powers: Sequence[Cell], columns: Sequence[str], rows: Sequence[LabResult]
) -> tuple[str, ...]:
    """The names in these rows that stand nowhere in the power table."""
    known = {plain(label).replace("_", "") for cell in powers for label in cell.key}
    names = dict.fromkeys(cell_of(row, column) or "" for row in rows for column in columns)
    return tuple(name for name in names if name and plain(name).replace("_", "") not in known)


def _unread(powers: Sequence[Cell], read: set[Cell], *, with_rows: bool) -> tuple[str, ...]:
    """What names the unread cells: a label that no read cell has, or else the cell or its row."""
    in_use = {label for cell in read for label in cell.key}
    rows = {cell.key[:-1] for cell in read}
    names = []
    for key in (cell.key for cell in powers if cell not in read):
        if key[-1] not in in_use:
            names.append(key[-1])
        elif with_rows:  # a row that is only spelt differently must not be written off
            free = (label for label in key if label not in in_use)
            names.append(next(free, " ".join(key if key[:-1] in rows else key[:-1])))
    return tuple(dict.fromkeys(names))


def _tolerance_db(watts: dict[LabResult, float]) -> float | None:
    tested = ((row.reading.reference_power_w, setting) for row, setting in watts.items())
    differences = {round(units.decibels(limit / setting), 2) for limit, setting in tested if limit}
    return differences.pop() if len(differences) == 1 else None
