"""How one finding has moved since the baseline."""

import math

from pytest_emf.gate.changes import SLACK_DB
from pytest_emf.reports.results import Record
from pytest_emf.standards import wording
from pytest_emf.standards.finding import Finding, blocks

LARGE_GAIN_DB = 3.0
"""Halving a value is more often a slip than an improvement."""


def change_db(finding: Finding) -> float:
    """Positive is worse. It is 0 for a finding with nothing to compare with."""
    if finding.baseline is None:
        return 0.0
    if finding.change_db is not None:
        return finding.change_db
    # JSON holds no infinity, which is the change to or from zero.
    return -math.inf if finding.baseline else math.inf


def moves(record: Record, tolerance_db: float) -> list[float]:
    """The changes over the tolerance, in dB: its own, or for a group each combination's."""
    if shifted := [shift.change_db for shift in record.shifts if shift.change_db]:
        return shifted
    change = change_db(record.finding)
    # A step within the tolerance still counts if it is the one that crosses a limit.
    crossed = blocks(record.finding) and change > SLACK_DB
    return [change] if crossed or abs(change) > tolerance_db + SLACK_DB else []


def has_moved(record: Record, tolerance_db: float) -> bool:
    """Whether its value has changed, or any of its combinations has changed, come or gone."""
    return bool(record.shifts or moves(record, tolerance_db))


def change_text(record: Record) -> str:
    """Old, new and the change: "1.2 → 1.5 W/kg, 0.97 dB worse"."""
    finding = record.finding
    now = wording.amount(finding.value, finding.unit)
    if finding.baseline is None:
        return f"{now}, not in the baseline"
    change = change_db(finding)
    if record.shifts and abs(change) < 0.005:
        text = f"the worst stays at {now}"
    else:
        size = f", {abs(change):.2f} dB {direction(change)}" * math.isfinite(change)
        text = f"{wording.amount(finding.baseline, '')} → {now}{size}"
    return "; ".join([text, *_shift_counts(record)])


def direction(change: float) -> str:
    """The word for a change in dB."""
    return "worse" if change > 0 else "better"


def _shift_counts(record: Record) -> list[str]:
    counts = {
        "worse": sum(shift.change_db > 0 for shift in record.shifts),
        "better": sum(shift.change_db < 0 for shift in record.shifts),
        "new": sum(shift.old is None for shift in record.shifts),
        "gone": sum(shift.new is None for shift in record.shifts),
    }
    parts = [f"{count} {word}" for word, count in counts.items() if count]
    return [f"combinations: {', '.join(parts)}"] if parts else []
