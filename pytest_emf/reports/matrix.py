"""The table of transmitter by use condition."""

from typing import NamedTuple

from pytest_emf.physics import units
from pytest_emf.reports.digest import highest_setting
from pytest_emf.reports.results import Record, Results
from pytest_emf.standards.finding import Finding, blocks
from pytest_emf.standards.ter import TITLE

_CLOSE_DB = 1.0


class Cell(NamedTuple):
    """The worst finding of all states, clauses and standards."""

    record: Record
    grade: str
    """One of "fail", "inconclusive", "close", "pass" and "skipped"."""
    passes_up_to: str
    """The highest power at which all of them pass, if that is known."""


class Matrix(NamedTuple):
    """Rows of a name and one cell, or None, for each column."""

    title: str
    columns: list[str]
    rows: list[tuple[str, list[Cell | None]]]


def matrices(results: Results) -> list[Matrix]:
    """One table for each device file, then one for the Python tests."""
    by_file: dict[str, list[Record]] = {}
    for record in results.records:
        if record.finding.population:
            file = record.file if record.finding.condition else ""
            by_file.setdefault(file, []).append(record)
    files = sorted(by_file, key=lambda file: (not file, file))
    return [_matrix(file or "Python tests", by_file[file]) for file in files]


def _matrix(title: str, records: list[Record]) -> Matrix:
    """A Python test's finding goes by its name or frequency, and by its region."""
    groups: dict[tuple[bool, str], dict[str, list[Record]]] = {}
    for record in records:
        finding = record.finding
        row = (finding.quantity == TITLE, _row_name(finding))
        column = finding.condition or finding.region or "any region"
        groups.setdefault(row, {}).setdefault(column, []).append(record)
    columns = sorted({column for row in groups.values() for column in row})
    rows = [
        (name, [_cell(row[column]) if column in row else None for column in columns])
        for (_, name), row in sorted(groups.items(), key=lambda item: item[0])
    ]
    return Matrix(title, columns, rows)


def grade(finding: Finding) -> str:
    """The verdict, or "close" for a pass with under 1 dB to spare."""
    margin = finding.margin_db
    close = finding.verdict == "pass" and margin is not None and margin < _CLOSE_DB
    return "close" if close else finding.verdict


def _row_name(finding: Finding) -> str:
    name = finding.transmitter or finding.name
    if finding.quantity == TITLE:
        return f"{name or 'sources'} (sum)"
    frequency = finding.frequency_hz and units.show_frequency(finding.frequency_hz)
    return name or ", ".join(part for part in (frequency, finding.source) if part)


def _cell(records: list[Record]) -> Cell:
    findings = [record.finding for record in records if record.finding.verdict != "skipped"]
    passes_up_to = ""
    if findings and all(f.max_power_w or (f.value == 0 and not blocks(f)) for f in findings):
        lowest = min(findings, key=lambda f: (f.max_power_w or 1e99) / 10 ** (f.tolerance_db / 10))
        passes_up_to = highest_setting(lowest)
    return Cell(records[0], grade(records[0].finding), passes_up_to)
