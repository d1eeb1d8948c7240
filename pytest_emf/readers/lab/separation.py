"""The distance at which a row was tested, wherever the table states it."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

from pytest_emf.readers.containers.rows import Row
from pytest_emf.readers.containers.table import Table
from pytest_emf.readers.lab.columns import Columns

_NUMBER = r"\d+(?:[.,]\d+)?"
_LENGTH = re.compile(
    rf"(?<![\d.,])({_NUMBER}) ?(mm|cm|m(?<= m)$|毫米|厘米)(?![a-z\d^])", re.IGNORECASE
)
_METRES = {"mm": 1e3, "毫米": 1e3, "cm": 1e2, "厘米": 1e2, "m": 1.0}
_MOST_CM = 2.5  # no test is farther than 25 mm, and none is at 1 or 2 mm


def separation_m(
    table: Table, columns: Columns, conditions: Sequence[int], row: Row, labels: Mapping[str, str]
) -> float | None:
    """From its own column, or else from the nearest text that holds one length: "Back 15 mm"."""
    stated = labels.get("separation", "")
    if re.fullmatch(_NUMBER, stated):
        number = float(stated.replace(",", "."))
        return number / (1e2 if number <= _MOST_CM else 1e3)
    if lengths := _lengths(stated):
        return max(lengths)
    texts = (
        labels.get("position", ""),
        *(row.cells[n] for n in conditions),
        *(table.headings[n].text for n in columns.results if row.cells[n][-1:].isdigit()),
        labels.get("section", ""),
        labels.get("band", ""),
        *(" ".join(title.cells) for title in reversed(table.titles)),
        table.sheet.title,
    )
    return next((min(found) for found in map(_lengths, texts) if len(found) == 1), None)


@lru_cache(maxsize=1024)
def _lengths(text: str) -> frozenset[float]:
    return frozenset(
        float(number.replace(",", ".")) / _METRES[unit.lower()]
        for number, unit in _LENGTH.findall(text)
    )
