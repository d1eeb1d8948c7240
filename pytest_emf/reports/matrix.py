"""The table of transmitter by use condition."""

from typing import NamedTuple

from pytest_emf.physics import units
from pytest_emf.reports.headroom import Headroom, lowest_setting
from pytest_emf.reports.results import Record, Results
from pytest_emf.reports.standing import grade
from pytest_emf.standards.finding import Finding
from pytest_emf.standards.ter import TITLE


class Cell(NamedTuple):
    """The worst finding of all states, clauses and standards."""

    record: Record
    grade: str
    passes_up_to: str
    """The highest power at which all of them pass, and a device's sums too, if that is known."""


class Matrix(NamedTuple):
    """Rows of a name and one cell, or None, for each column. The worst row is first."""

    title: str
    columns: list[str]
    rows: list[tuple[str, list[Cell | None]]]


def matrices(results: Results) -> list[Matrix]:
    """For each device file, and then for the Python tests: a table of sources and one of sums."""
    tables: dict[tuple[bool, str, bool, str], list[Record]] = {}
    for record in results.records:
        finding = record.finding
        if finding.population and not finding.by_position:  # those have tables of their own
            owner = (finding.device or record.file) if finding.condition else "Python tests"
            file = record.file if finding.condition else ""
            key = (not file, file, finding.quantity == TITLE, owner)
            tables.setdefault(key, []).append(record)
    headroom = Headroom(results)
    return [
        _matrix(f"{owner}: sums" if of_sums else owner, records, headroom)
        for (_, _, of_sums, owner), records in sorted(tables.items())
    ]


def _matrix(title: str, records: list[Record], headroom: Headroom) -> Matrix:
    """A Python test's finding goes by its name or frequency, and by its region."""
    groups: dict[str, dict[str, list[Record]]] = {}
    for record in records:
        finding = record.finding
        column = finding.condition or finding.region or "any region"
        groups.setdefault(_row_name(finding), {}).setdefault(column, []).append(record)
    columns = sorted({column for row in groups.values() for column in row})
    rows = [
        (name, [_cell(row[column], headroom) if column in row else None for column in columns])
        for name, row in groups.items()
    ]
    return Matrix(title, columns, rows)


def _row_name(finding: Finding) -> str:
    name = finding.transmitter or finding.name
    if finding.quantity == TITLE:
        return name or "sources"
    frequency = finding.frequency_hz and units.show_frequency(finding.frequency_hz)
    return name or ", ".join(part for part in (frequency, finding.source) if part)


def _cell(records: list[Record], headroom: Headroom) -> Cell:
    worst = records[0]
    if worst.finding.condition:
        passes_up_to = headroom.highest_setting(worst)
    else:
        passes_up_to = lowest_setting(
            [r.finding for r in records if r.finding.verdict != "skipped"]
        )
    return Cell(worst, grade(worst.finding), passes_up_to)
