"""The outcome of one clause for one case, and the one place where a verdict is reached."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pytest_emf.physics import units
from pytest_emf.physics.doubt import (
    Doubt,
    bounded_defects,
    notes_of,
    slack_of,
    unbounded_defects,
)
from pytest_emf.standards import wording
from pytest_emf.standards.finding_data import FindingData

ROUNDING = 1e-9  # "shall not exceed" lets the limit itself pass, floating point and all


@dataclass(frozen=True, kw_only=True)
class Finding(FindingData):
    """The outcome of one clause for one case. `str()` gives its message.

    `value` and `limit` are in `unit`, and `margin_db` is positive under the limit.

    >>> reading = pe.Reading(frequency="1950 MHz", sar_10g="1 W/kg")
    >>> [finding] = pe.check_sar(reading, "head")
    >>> finding.clause, finding.verdict, round(finding.margin_db, 2)
    ('5.2.1', 'pass', 3.01)
    """

    def __str__(self) -> str:
        return wording.message(self)


def judged(draft: Finding, value: float | None, limit: float, doubts: Sequence[Doubt]) -> Finding:
    """`draft` with its verdict. With a defect the value is a lower bound, which can still fail."""
    draft = replace(draft, limit=limit or None, notes=notes_of(doubts) + draft.notes)
    reasons = tuple(dict.fromkeys(map(str, unbounded_defects(doubts))))
    if value is None:
        return replace(draft, reasons=reasons)
    if not math.isfinite(value):
        return replace(draft, reasons=(f"the value is {value}. Check the inputs.",))
    slack = slack_of(doubts)
    allowed = limit * 10 ** (-draft.required_margin_db / 10)
    finding = replace(draft, value=float(value), reasons=reasons)
    if draft.power_w and value > 0 and not reasons:
        safe = min(allowed, limit / (1 + slack))
        finding = replace(finding, max_power_w=float(draft.power_w * safe / value))
    if value > limit * (1 + ROUNDING):
        return replace(finding, verdict="fail", cause="limit")
    if reasons:
        return replace(finding, verdict="inconclusive")
    if value * (1 + slack) > limit * (1 + ROUNDING):
        return replace(finding, verdict="inconclusive", reasons=_too_near(doubts, slack))
    if value > allowed * (1 + ROUNDING):
        return replace(finding, verdict="fail", cause="margin")
    return replace(finding, verdict="pass")


def _too_near(doubts: Sequence[Doubt], slack: float) -> tuple[str, ...]:
    """Why defects of known size keep a value from passing."""
    reasons = (
        f"{each.text} by {slack:.0%}, which would be over the limit. {each.remedy}"
        for each in bounded_defects(doubts)
    )
    return tuple(dict.fromkeys(reasons))


def blocks(finding: Finding) -> bool:
    """Whether the finding fails the build."""
    return finding.verdict not in ("pass", "skipped")


def severity(finding: Finding) -> tuple[int, float]:
    """A sort key that puts the worst first: breaches, unknowns, own rules, passes, waivers."""
    rank = {"inconclusive": 1, "fail": 2, "pass": 3, "skipped": 4}[finding.verdict]
    margin = finding.margin_db
    return 0 if finding.cause == "limit" else rank, math.inf if margin is None else margin


def margin_in_db(margin: str | None) -> float:
    """A required margin such as "1 dB"."""
    return 0.0 if margin is None else units.parse(margin, "ratio", "margin", allow_zero=True)
