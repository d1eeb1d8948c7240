"""What codebooks and tuner tables share: every column must be recognised, or set aside by name."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeVar

from pytest_emf.physics.errors import EmfError, suggest
from pytest_emf.readers.containers.headings import folded, tidy
from pytest_emf.readers.containers.rows import Row
from pytest_emf.readers.containers.table import Table, no_rows

Meaning = TypeVar("Meaning")

PORT_WORDS = frozenset(
    ("port", "ports", "p", "feed", "feeds", "ant", "antenna", "element", "el", "source", "tx")
) | {"chain", "端口", "馈电", "天线", "阵元"}
_REMARKS = frozenset(
    ("comment", "comments", "note", "notes", "remark", "remarks", "description", "备注", "说明")
)
_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID\b)")
_WORD = re.compile(r"\d+|√w|°|[^\W\d_]+")
_QUANTITY = re.compile(r"([-+]?[.,]?\d[\d.,]*(?:[eE][-+]?\d+)?) ?([^\d\s.,].*)?")


def words_of(text: str) -> list[str]:
    """The words and numbers of a heading, in lower case."""
    spaced = re.sub(r"(?i)(sqrt|root)[\s_(]*w(atts?)?(?![a-z])", " √w ", tidy(text))
    return _WORD.findall(_CAMEL.sub(" ", spaced).casefold())


def number_and_unit(cell: str) -> tuple[str, str | None]:
    """The parts of a cell such as "0.5W" or "45°". A plain number keeps its class."""
    found = _QUANTITY.fullmatch(cell)
    return (found[1], found[2]) if found and found[2] else (cell, None)


def chosen_rows(table: Table, where: Mapping[str, object] | None) -> list[Row]:
    """The rows whose cells match `where`."""
    rows = list(table.records())
    if not rows:
        raise no_rows()
    if not isinstance(where, Mapping | None):
        raise EmfError(f'where is {where!r}. Give a cell for each column, as {{"Band": "n257"}}.')
    for name, wanted in (where or {}).items():
        column = table.column(name, "a key of where")
        held = dict.fromkeys(row.cells[column] for row in rows)
        rows = [row for row in rows if folded(row.cells[column]) == folded(str(wanted))]
        if not rows:
            raise EmfError(f"no row has {wanted!r} under {name!r}. {suggest(wanted, held)}")
    return rows


def known_columns(
    table: Table,
    rows: Sequence[Row],
    meaning: Callable[[str], Meaning | None],
    ignore: Iterable[str],
    where: Mapping[str, object] | None,
    expected: str,
) -> dict[int, Meaning]:
    """What each column means. Any other must be a remark, be ignored, or pick the rows."""
    names = [ignore] if isinstance(ignore, str) else ignore
    ignored = {table.column(name, "ignore") for name in names}
    found = {n: meaning(each.text) for n, each in enumerate(table.headings) if n not in ignored}
    known = {n: column for n, column in found.items() if column is not None}
    aside = {table.column(name, "a key of where") for name in where or ()}
    aside |= {n for n, each in enumerate(table.headings) if folded(each.text) in _REMARKS}
    for column in sorted(set(found) - set(known) - aside):
        if any(row.cells[column] for row in rows):
            text = table.headings[column].text
            if not text:
                raise EmfError(f"column {column + 1} has values but no heading. Give it one.")
            raise EmfError(
                f"the column {text!r} is not understood. {expected} If it has no effect on the "
                f'antenna, give ignore=["{text}"]. To read only some rows, give where=.'
            )
    return known
