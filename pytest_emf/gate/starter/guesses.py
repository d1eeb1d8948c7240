"""What a lab's table shows of a device. Whatever it does not show stays None."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from pytest_emf.gate.device.positions import gap_of_row, region_of_row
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
