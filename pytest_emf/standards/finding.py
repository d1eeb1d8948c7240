"""The outcome of one clause for one case, and the one place where a verdict is reached."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from pytest_emf.physics import units
from pytest_emf.standards import wording

Verdict = Literal["pass", "fail", "inconclusive", "skipped"]

ROUNDING = 1e-9  # "shall not exceed" lets the limit itself pass, floating point and all


@dataclass(frozen=True, kw_only=True)
class Finding:
    """The outcome of one clause for one case. `str()` gives its message."""

    standard: str
    standard_title: str
    clause: str
    quantity: str
    verdict: Verdict = "inconclusive"
    cause: Literal["limit", "margin", "regression", "no-baseline", "unassessed"] | None = None
    """Why it fails; only "limit" is a breach. "unassessed" is a skipped source that is still on."""
    value: float | None = None
    limit: float | None = None
    unit: str = ""
    required_margin_db: float = 0.0
    region: str | None = None
    population: str | None = None
    name: str | None = None
    transmitter: str | None = None
    condition: str | None = None
    frequency_hz: float | None = None
    power_w: float | None = None
    """The power while transmitting; under a log, its mean over `window_s`."""
    duty: float = 1.0
    tolerance_db: float = 0.0
    """The tune-up tolerance that `power_w` and `max_power_w` include."""
    max_power_w: float | None = None
    """The highest `power_w` that would pass, with the required margin."""
    position_m: tuple[float, ...] | None = None
    window_s: tuple[float, float] | None = None
    shares: tuple[tuple[str, float], ...] = ()
    """Each source's part of a total exposure ratio, largest first."""
    baseline: float | None = None
    change_db: float | None = None
    """Against the baseline; positive is worse."""
    source: str | None = None
    inputs: tuple[str, ...] = ()
    reasons: tuple[str, ...] = ()
    """What keeps it from passing, where the numbers alone do not say."""
    notes: tuple[str, ...] = ()

    @property
    def margin_db(self) -> float | None:
        """How far the value is below the limit; negative above it, None with no value."""
        if self.value is None or self.limit is None:
            return None
        return 0.0 - units.decibels(self.value / self.limit)

    def __str__(self) -> str:
        return wording.message(self)


def judged(
    draft: Finding, value: float, limit: float, doubts: Sequence[str], slack: float
) -> Finding:
    """`draft` with its verdict. With doubts the value is a lower bound: it can fail, never pass.

    `slack` is the share by which the true value may be higher all the same.
    """
    if not math.isfinite(value):
        return replace(draft, limit=limit, reasons=(f"the value is {value}. Check the inputs.",))
    allowed = limit * 10 ** (-draft.required_margin_db / 10)
    finding = replace(draft, value=float(value), limit=limit, reasons=tuple(dict.fromkeys(doubts)))
    if draft.power_w and value > 0 and not doubts:
        safe = min(allowed, limit / (1 + slack))
        finding = replace(finding, max_power_w=float(draft.power_w * safe / value))
    if value > limit * (1 + ROUNDING):
        return replace(finding, verdict="fail", cause="limit")
    if doubts:
        return replace(finding, verdict="inconclusive")
    if value * (1 + slack) > limit * (1 + ROUNDING):
        reason = (
            f"the samples are coarse enough to understate the value by {slack:.0%}, which would be "
            "over the limit. Export finer ones, and follow any note on the surface."
        )
        return replace(finding, verdict="inconclusive", reasons=(reason,))
    if value > allowed * (1 + ROUNDING):
        return replace(finding, verdict="fail", cause="margin")
    return replace(finding, verdict="pass")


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
