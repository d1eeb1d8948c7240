"""A tuner table: the load that each state of an antenna tuner puts on its ports."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.ports.circuit import part_unit, series_impedance
from pytest_emf.physics.ports.entries import TunerState
from pytest_emf.readers.containers.files import StrPath, existing_file, naming
from pytest_emf.readers.containers.headings import Heading
from pytest_emf.readers.containers.numerals import Numerals
from pytest_emf.readers.containers.table import read_table
from pytest_emf.readers.options import Options
from pytest_emf.readers.ports.columns import (
    chosen_rows,
    known_columns,
    number_and_unit,
    words_of,
)
from pytest_emf.readers.ports.touchstone import names_touchstone

_ROLES = {
    "R": "r resistance resistor res esr ron 电阻",
    "L": "l inductance inductor ind esl 电感",
    "C": "c capacitance capacitor cap 电容",
    "load": "load termination component file touchstone 负载",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
_STATE = ("state", "tunerstate", "stateid", "statename", "tuner", "name", "id", "code", "tunercode")
_STATE_ZH = ("状态", "调谐状态", "档位")
_PORT = ("port", "p", "端口")
_FILLERS = ("series", "in", "串联", *_PORT)
_ABSENT = ("", "-", "none", "n/a")
_SHOWN = {"R": ("ohm", 1.0), "L": ("nH", 1e-9), "C": ("pF", 1e-12)}
_LARGEST = {"L": 1e-3, "C": 1e-6}  # far above any tuner's; a bare 1.5 read in H or F is larger
_SMALLEST = {"L": 1e-15, "C": 1e-18}  # a value in H or F that is read in nH or pF is smaller
_EXPECTED = (
    "A tuner table has a state, and for each port a resistance, an inductance and a capacitance "
    'in series, as in "Port 3 C (pF)", or a column called Load.'
)


@dataclass(frozen=True)
class _Column:
    role: str
    port: int | None = None
    unit: str | None = None


def load_tuner(
    path: StrPath,
    *,
    port: int | None = None,
    ignore: Sequence[str] = (),
    where: Mapping[str, object] | None = None,
    **options: Any,
) -> list[TunerState]:
    """Read the states of an antenna tuner from CSV or a workbook.

    `port` is the tuner's port, if the table does not name it. `ignore` lists columns to leave out,
    and `where` picks rows. `options` are decimal, encoding and sheet.

    >>> [state.name for state in pe.load_tuner("antenna/tuner.csv")]
    ['low', 'mid', 'high']
    """
    return read_tuner(path, port, None, ignore, where, options)


def read_tuner(
    path: StrPath,
    port: int | None,
    only_choice: int | None,
    ignore: Sequence[str],
    where: Mapping[str, object] | None,
    options: Mapping[str, Any],
) -> list[TunerState]:
    """`load_tuner`. `only_choice` is the port to take if neither the table nor `port` names one."""
    file = existing_file(path)
    with naming(path):
        table = read_table(file, Options(options, ()), _score, "the state and its R, L, C or load")
        rows = chosen_rows(table, where)
        columns = known_columns(table, rows, _column_of, ignore, where, _EXPECTED)
        state_at, port_at = (_only(columns, role) for role in ("state", "port"))
        parts = {n: column for n, column in columns.items() if column.role in _ROLES}
        if state_at is None or not parts:
            raise EmfError(f"the state or its load is missing. {_EXPECTED}")
        number = table.numerals(list(parts), rows)
        states: dict[str, tuple[str, dict[int, object]]] = {}
        for row in rows:
            with naming(table.place(row)):
                name = str(row.cells[state_at])
                if not name or (name in states and port_at is None):
                    raise EmfError(f"the state's name {name!r} is empty or used twice. Rename it.")
                loads = states.setdefault(name, (f"{path}, {table.place(row)}", {}))[1]
                listed = None if port_at is None else row.cells[port_at]
                by_port: dict[int, list[tuple[_Column, str]]] = {}
                for n, column in parts.items():
                    own = _port_of(column.port, listed, port, only_choice)
                    by_port.setdefault(own, []).append((column, row.cells[n]))
                for own, cells in by_port.items():
                    if own in loads:
                        raise EmfError(f"state {name} has a second load for port {own}. Keep one.")
                    loads[own] = _load(cells, number, file.parent)
        files = (str(file.resolve()),)
        return [TunerState(name, loads, place, files) for name, (place, loads) in states.items()]


def _score(headings: list[Heading]) -> int:
    roles = [column.role for each in headings if (column := _column_of(each.text))]
    return len(roles) if "state" in roles and len(headings) > 1 else 0


def _column_of(text: str) -> _Column | None:
    words = words_of(text)
    if "".join(words) in (*_STATE, *_STATE_ZH):
        return _Column("state")
    if "".join(words) in (*_PORT, "tunerport"):
        return _Column("port")
    ports = [n for n, word in enumerate(words) if word.isdecimal()]
    # C1 and C2 are usually two parts of one network, so a number needs the word "port".
    if len(ports) > 1 or any(n == 0 or words[n - 1] not in _PORT for n in ports):
        return None
    rest = [word for word in words if not (word in _FILLERS or word.isdecimal())]
    return _part_column(rest, int(words[ports[0]]) if ports else None)


def _part_column(words: Sequence[str], port: int | None) -> _Column | None:
    if port and not words:
        return _Column("load", port)
    roles = {_ROLE_OF[word] for word in words if word in _ROLE_OF}
    rest = [word for word in words if word not in _ROLE_OF]
    if len(roles) != 1 or len(rest) > 1:
        return None
    role, unit = roles.pop(), next(iter(rest), None)
    # Letter case is lost here, and "m" could be milli or mega.
    known = unit is None or ((part_unit(unit) or ("", 0))[0] == role and unit[0] != "m")
    return _Column(role, port, unit) if known else None


def _only(columns: Mapping[int, _Column], role: str) -> int | None:
    found = [n for n, column in columns.items() if column.role == role]
    if len(found) > 1:
        raise EmfError(f"{len(found)} columns name the {role}. Name all but one in ignore=.")
    return next(iter(found), None)


def _port_of(
    heading: int | None, cell: str | None, given: int | None, only_choice: int | None
) -> int:
    if cell is not None and not cell.isdecimal():
        raise EmfError(f"the port is {cell!r}. Give its number, from 1.")
    stated = {each for each in (heading, cell and int(cell), given) if each not in (None, "")}
    if len(stated) > 1:
        raise EmfError("the table and the option port name different ports. Leave the option out.")
    if (port := next(iter(stated), only_choice)) is None:
        raise EmfError(
            "the table does not say which port the tuner is on. Give port=3, for example, or put "
            'it in the headings, as in "Port 3 C (pF)".'
        )
    return int(port)


def _load(cells: Sequence[tuple[_Column, str]], number: Numerals, folder: Path) -> object:
    """A load as `Ports.excited` takes it: parts in series, "open", "short" or a file."""
    filled = [(column, cell) for column, cell in cells if cell.lower() not in _ABSENT]
    if not filled:
        raise EmfError('the state has no load. Give its parts, or write "open" or "short".')
    roles = [column.role for column, _ in filled]
    if len(set(roles)) < len(roles) or ("load" in roles and len(roles) > 1):
        raise EmfError(
            "a port has two values of one kind, and the table does not say how they are joined. "
            'Give one R, L and C in series, or one Load such as "1 nH + 2 pF".'
        )
    column, cell = filled[0]
    if column.role == "load" and names_touchstone(cell):
        return existing_file(folder / cell.replace("\\", "/")).resolve()
    parts = [str(cell)] if column.role == "load" else [_part(*each, number) for each in filled]
    text = "open" if "open" in parts else " + ".join(p for p in parts if p != "short") or "short"
    series_impedance(text, 1.0)
    return text


def _part(column: _Column, cell: str, number: Numerals) -> str:
    if (word := cell.lower()) in ("open", "short"):
        return word
    digits, own = number_and_unit(cell)
    unit = part_unit(own or column.unit or "")
    name, scale = _SHOWN[column.role]
    if unit is None or unit[0] != column.role:
        raise EmfError(
            f"the value {cell!r} under {column.role} has no unit of that kind. Put the unit in the "
            f'heading, as in "{column.role} ({name})".'
        )
    value = number(digits) * unit[1]
    if value == math.inf and column.role == "R":
        return "open"
    if value and not _SMALLEST.get(column.role, 0) <= value <= _LARGEST.get(column.role, math.inf):
        raise EmfError(f"{column.role} is {value / scale:g} {name}. Check the value and its unit.")
    return f"{value / scale:.12g} {name}"
