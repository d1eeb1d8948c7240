"""The outcome of one clause for one case, and the one place where a verdict is reached."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pytest_emf.physics.doubt import (
    Doubt,
    Doubts,
    accepting,
    assumed_factor,
    assumptions_of,
    bounded_defects,
    notes_of,
    slack_of,
    unbounded_defects,
)
from pytest_emf.standards import wording
from pytest_emf.standards.finding_data import FindingData
from pytest_emf.standards.policy import Policy

_MOST_OF_A_NAME = 3  # a sum may rest on the same assumption in hundreds of rows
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


def changed(finding: Finding, **fields: Any) -> Finding:
    """`dataclasses.replace`, ten times faster. A phone's findings take thousands of steps."""
    if not fields.keys() <= vars(finding).keys():
        raise TypeError(f"a Finding has no field {min(fields.keys() - vars(finding).keys())}")
    twin = object.__new__(Finding)
    vars(twin).update(vars(finding), **fields)
    return twin


def judged(
    draft: Finding, value: float | None, limit: float, doubts: Sequence[Doubt], policy: Policy
) -> Finding:
    """`draft` with its verdict. With a defect the value is a lower bound, which can still fail."""
    notes = tuple(dict.fromkeys(notes_of(doubts) + draft.notes))
    draft = changed(draft, limit=limit or None, notes=notes, required_margin_db=policy.margin_db)
    reasons = tuple(dict.fromkeys(map(str, unbounded_defects(doubts))))
    if value is None:
        return changed(draft, reasons=reasons)
    if not math.isfinite(value):
        return changed(draft, reasons=(f"the value is {value}. Check the inputs.",))
    slack = slack_of(doubts)
    allowed = limit * 10 ** (-draft.required_margin_db / 10)
    safe = min(allowed, limit / (1 + slack))
    assumed = assumptions_of(accepting(doubts, policy.accepted))
    headroom = safe / value if value > 0 else math.inf
    needed = {each.accepted for each in _that_matter(assumed, headroom) if each.accepted}
    finding = changed(draft, value=float(value), reasons=reasons, accepted=tuple(sorted(needed)))
    if draft.power_w and value > 0 and not reasons:
        finding = changed(finding, max_power_w=float(draft.power_w * safe / value))
    if value > limit * (1 + ROUNDING):
        return changed(finding, verdict="fail", cause="limit")
    if reasons:
        return changed(finding, verdict="inconclusive")
    if value * (1 + slack) > limit * (1 + ROUNDING):
        return changed(finding, verdict="inconclusive", reasons=_too_near(doubts, slack))
    if value > allowed * (1 + ROUNDING):
        return changed(finding, verdict="fail", cause="margin")
    unaccepted = [each for each in assumed if not each.accepted]
    counting = _that_matter(unaccepted, headroom)
    if not draft.shares:  # no label states a sum
        minor = tuple(each for each in assumed if each.factor and each not in counting)
        finding = changed(finding, minor_assumptions=minor)
    return resting_on(finding, counting, policy.strict)


def resting_on(finding: Finding, assumptions: Sequence[Doubt], strict: bool) -> Finding:
    """A finding that passes if the `assumptions` hold. In strict mode any makes it inconclusive."""
    seen: Counter[str] = Counter()
    shown = []
    for each in assumptions:
        seen[each.name] += 1
        if seen[each.name] <= _MOST_OF_A_NAME:
            shown.append(each)
    finding = changed(finding, assumptions=tuple(shown))
    if not (strict and shown):
        return changed(finding, verdict="pass")
    reasons = [wording.assumed(each) for each in shown]
    reasons += [wording.how_to_accept(name) for name in seen]
    return changed(finding, verdict="inconclusive", reasons=tuple(reasons), max_power_w=None)


def _that_matter(assumptions: Sequence[Doubt], headroom: float) -> Doubts:
    """Those of unknown size, and the rest if together they could use up the factor `headroom`."""
    near = assumed_factor(assumptions) > headroom * (1 + ROUNDING)
    return tuple(each for each in assumptions if each.factor is None or (near and each.factor > 1))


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
