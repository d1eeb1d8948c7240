"""A transmit power looked up in the firmware's own table: CSV, a workbook, JSON or TOML."""

import json
import re
import tomllib
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import takewhile
from pathlib import Path
from typing import Any

from pytest_emf.physics.errors import EmfError, suggest
from pytest_emf.physics.exposures.plausibility import LEAST_POWER_W
from pytest_emf.readers.containers.files import StrPath, existing_file, naming, read_bytes
from pytest_emf.readers.containers.headings import folded, heading, tidy
from pytest_emf.readers.containers.numerals import Exact, Numerals
from pytest_emf.readers.containers.rows import Row
from pytest_emf.readers.containers.table import no_rows, read_table
from pytest_emf.readers.containers.text import read_text
from pytest_emf.readers.options import Options
from pytest_emf.readers.powers import cell_watts, column_unit, power_unit


def lookup_power(
    path: StrPath,
    key: Sequence[str],
    *,
    unit: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    any_scale: bool = False,
) -> float:
    """The power in watts that `key` leads to.

    In JSON and TOML the key is a path through nested tables. In a table, its last part names the
    column, and the others match cells of exactly one row. `unit` is that of bare numbers, and may
    be a step such as "0.1 dBm". `any_scale` admits the tiny powers of a solver's ports.
    """
    file = existing_file(path)
    content = read_bytes(file)  # the key of the caches: an edit is never missed
    with naming(path):
        if isinstance(key, str) or not key or not all(isinstance(part, str) for part in key):
            raise EmfError(f'the key is {key!r}. Give a list of strings, as ["B3", "head"].')
        if file.suffix.lower() in (".json", ".toml"):
            Options({"decimal": decimal, "sheet": sheet}, ()).finish("a JSON or TOML file")
            return _nested_power(_document(file, content, encoding), key, unit, any_scale)
        column = _column(file, content, key[-1], decimal, encoding, sheet)
        return column.power(key[:-1], unit, any_scale)


def _sent(watts: float, cell: str, any_scale: bool) -> float:
    if watts < LEAST_POWER_W and not any_scale:  # a filler, such as -999 dBm
        raise EmfError(
            f"{cell} is no transmit power, and may stand for no limit. Look up the power that is "
            "sent, or waive the case if the transmitter is off."
        )
    return watts


@lru_cache(maxsize=16)
def _document(file: Path, content: bytes, encoding: str | None) -> Any:
    text = read_text(file, encoding)
    kind = file.suffix[1:].upper()
    try:
        return tomllib.loads(text) if kind == "TOML" else json.loads(text, object_pairs_hook=_once)
    except (ValueError, RecursionError) as error:
        raise EmfError(f"not valid {kind}: {error}. Mend it.") from None


def _once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for name, value in pairs:
        if table.setdefault(name, value) is not value and table[name] != value:
            raise EmfError(f"the key {name!r} stands twice, with different values. Remove one.")
    return table


def _nested_power(node: Any, key: Sequence[str], unit: str | None, any_scale: bool) -> float:
    for depth, part in enumerate(key):
        where = ".".join(key[:depth]) or "the top level"
        if isinstance(node, list):
            node = {str(index): entry for index, entry in enumerate(node)}
        if not isinstance(node, dict):
            raise EmfError(f"{where} is a value, with no {part!r} in it. Shorten the key.")
        alike = [part] if part in node else [name for name in node if folded(name) == folded(part)]
        if len(alike) != 1:
            raise EmfError(f"{where} has no key {part!r}. {suggest(part, node)}")
        node = node[alike[0]]
    with naming(".".join(key)):
        if isinstance(node, dict | list):
            inner = node if isinstance(node, dict) else map(str, range(len(node)))
            raise EmfError(f"this holds several values. Add one to the key. {suggest('', inner)}")
        if type(node) not in (str, int, float):
            raise EmfError(f"{node!r} is not a power. Give a number, or a string as '23 dBm'.")
        cell = tidy(node) if isinstance(node, str) else Exact(node)
        # The unit may end the name of any table on the way, as in max_power_dbm.
        named = [each for each in map(heading, key) if column_unit(each, None)]
        bare = column_unit(named[-1] if named else heading(""), unit)
        return _sent(cell_watts(cell, Numerals(None, lambda: [cell]), bare), cell, any_scale)


class _Column:
    """One column of powers, with its rows indexed by their other cells."""

    def __init__(self, file: Path, name: str, options: Options) -> None:
        self._table = table = read_table(
            file,
            options,
            lambda headings: len(headings) > 1 and any(each.is_called(name) for each in headings),
            f"the column {name!r}, the last part of the key",
        )
        self._index = table.column(name, "the last part of the key")
        self._number = table.numerals([self._index])
        options.finish("this table")
        self._rows: list[Row] = []
        self._holding: dict[str, list[int]] = defaultdict(list)
        # A key such as "2" must not find its row by another column's 2 dBm.
        powers = {self._index, *(n for n, h in enumerate(table.headings) if power_unit(h.unit))}
        above: list[str] = []
        self._under_other: dict[int, Row] = {}  # by row: a later header that moves the column
        other: Row | None = None
        for number, cells in table.rows():
            if self._is_header(cells):
                own, theirs = table.headings[self._index], heading(cells[self._index])
                same = theirs.name == own.name and theirs.unit in (None, own.unit)
                other = None if same else Row(number, cells)
                continue
            if other:
                self._under_other[number] = other
            # Saved as text, a merged cell is empty in all its rows but the first.
            blanks = min(len(list(takewhile(lambda cell: not cell, cells))), self._index)
            above = above[:blanks] + cells[blanks:] if above else cells
            for n, cell in enumerate(above):
                if cell and n not in powers:
                    self._holding[_match_form(cell)].append(len(self._rows))
            self._rows.append(Row(number, above))
        if not self._rows:
            raise no_rows()

    def _is_header(self, cells: list[str]) -> bool:
        if cells == [each.text for each in self._table.headings]:
            return True
        if len(set(cells) - {""}) < 2 or any(re.match(r"[-+.]?\d", cell) for cell in cells):
            return False
        names = {each.name for each in self._table.headings} - {""}
        return any(heading(cell).name in names for cell in cells)

    def power(self, parts: Sequence[str], unit: str | None, any_scale: bool) -> float:
        row = self._row(parts)
        if other := self._under_other.get(row.number):
            raise EmfError(
                f"{self._table.place(row)} stands under the new header in "
                f"{self._table.place(other)}, where the column is {other.cells[self._index]!r} and "
                f"not {self._table.headings[self._index].text!r}. Give the tables the same columns "
                "and units, or a file each."
            )
        bare = column_unit(self._table.headings[self._index], unit)
        cell = row.cells[self._index]
        with naming(self._table.place(row, self._index)):
            return _sent(cell_watts(cell, self._number, bare), cell, any_scale)

    def _row(self, parts: Sequence[str]) -> Row:
        forms = list(map(_match_form, parts))
        for part, form in zip(parts, forms, strict=True):
            if form not in self._holding:
                names = {c: None for row in self._rows for c in row.cells if c[:1].isalpha()}
                raise EmfError(f"no row has the cell {part!r}. {suggest(part, names)}")
        found = set(range(len(self._rows))) if not forms else set(self._holding[forms[0]])
        for form in forms:
            holders = self._holding[form]
            found.intersection_update(holders)
            if (times := forms.count(form)) > 1:
                found = {n for n in found if holders.count(n) >= times}
        # Numbers say nothing of their column, so antenna 1 in state 2 must not find 2 in state 1.
        numbers = [form for form in forms if form.isdigit()]
        found = {n for n in found if _in_order(numbers, self._rows[n].cells)}
        if not found:
            raise EmfError(f"no one row has all of {list(parts)}. Correct the key, or add the row.")
        if len(found) > 1:
            places = " and ".join(self._table.place(self._rows[n]) for n in sorted(found)[:2])
            raise EmfError(
                f"{len(found)} rows match {list(parts)}, first {places}. Add a cell to the key "
                "that tells them apart."
            )
        return self._rows[found.pop()]


def _in_order(forms: Sequence[str], cells: Sequence[str]) -> bool:
    rest = map(_match_form, cells)
    return all(form in rest for form in forms)


def _match_form(cell: str) -> str:
    return re.sub(r"^(\d+)[.,]0$", r"\1", folded(cell))


@lru_cache(maxsize=64)
def _column(
    file: Path,
    content: bytes,
    name: str,
    decimal: str | None,
    encoding: str | None,
    sheet: str | None,
) -> _Column:
    given = {"decimal": decimal, "encoding": encoding, "sheet": sheet}
    return _Column(file, name, Options(given, ()))
