"""What a finding holds. It stands apart so that `wording` can read it and `Finding` can speak."""

from dataclasses import dataclass
from typing import Literal

from pytest_emf.physics import units
from pytest_emf.physics.doubt import Acceptance, Doubt
from pytest_emf.physics.fact import Fact

Verdict = Literal["pass", "fail", "inconclusive", "skipped"]


@dataclass(frozen=True)
class PositionSum:
    """The worst combination of a group at one test position."""

    position: str
    combination: str
    total: float
    shares: tuple[tuple[str, float], ...]
    """By transmitter, largest first."""


@dataclass(frozen=True, kw_only=True)
class FindingData:
    """The fields of a `Finding`."""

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
    assumptions: tuple[Doubt, ...] = ()
    """What is taken on trust and could change the verdict. Each has a `name` and a `text`."""
    minor_assumptions: tuple[Doubt, ...] = ()
    """Those that are too small to change this verdict. They may still affect the label."""
    accepted: tuple[Acceptance, ...] = ()
    """The acceptances that the verdict needs. Each has a `name`, a `reason` and a `place`."""
    device: str | None = None
    """The device's name, for a finding of a device file."""
    test_position: str | None = None
    """The lab's test position, such as "Left Cheek"; for a sum, the worst one."""
    combination: str | None = None
    """The worst combination of a group of choices."""
    combinations: tuple[tuple[str, float], ...] = ()
    """Every combination of the group with its highest sum, worst first."""
    by_position: tuple[PositionSum, ...] = ()
    """The group's worst sum at each test position."""
    headroom: tuple[tuple[str, float], ...] = ()
    """For a device's sum: the factor by which each transmitter's power may rise, all at once."""
    facts: tuple[Fact, ...] = ()
    """The inputs behind the value, by which a later run can say what changed."""

    @property
    def margin_db(self) -> float | None:
        """How far the value is below the limit; negative above it, None with no value."""
        if self.value is None or self.limit is None:
            return None
        return 0.0 - units.decibels(self.value / self.limit)
