"""One exposure measured against one limit, before time is taken into account."""

from dataclasses import dataclass, field
from typing import Any

from pytest_emf.physics import units
from pytest_emf.physics.doubt import Doubt, Doubts, defect, note, slack_of
from pytest_emf.physics.errors import NotHeldError
from pytest_emf.physics.exposures import access
from pytest_emf.physics.exposures.averaged_density import sized_doubts
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.exposures.ipd_map import incident_scale_assumptions, incident_scale_defect
from pytest_emf.physics.exposures.peaks import holds_quantity, reference_peak
from pytest_emf.physics.exposures.plausibility import scale_assumptions, scale_defect
from pytest_emf.physics.peak import Peak, peak_doubts
from pytest_emf.standards.finding import Finding
from pytest_emf.standards.standard import Limit, Standard


@dataclass(frozen=True)
class Term:
    """The spatial peak that a limit asks for, at the reference power, or why there is none."""

    exposure: Exposure
    limit: Limit
    peak: Peak | None = None
    doubts: Doubts = ()
    """Those of the peak and of its data. With no peak, the first says why."""

    @property
    def reference_ratio(self) -> float:
        """The share of the limit at the reference power; 0 with no peak."""
        return self.peak.value / self.limit.value if self.peak else 0.0

    @property
    def slack(self) -> float:
        """The share by which the export and its spacing may understate the peak."""
        return slack_of(self.doubts)


@dataclass(frozen=True)
class Assessment:
    """A finding, and the term behind it for reports that draw it."""

    finding: Finding
    term: Term | None = field(default=None, repr=False)


def holds(exposure: Exposure, limit: Limit) -> bool:
    """Whether the data are of the kind that the limit asks for. Nothing is averaged.

    They may still lack its mass or area, which makes the finding inconclusive.
    """
    return holds_quantity(exposure, limit.quantity)


def measure(exposure: Exposure, limit: Limit) -> Term:
    """Average the exposure in space as the limit says."""
    if limit.quantity == "incident" and (why := _no_incident_check(exposure, limit)):
        return unmeasured(exposure, limit, why)
    try:
        peak = reference_peak(exposure, limit.quantity, limit.size, limit.variant)
    except NotHeldError as missing:
        return unmeasured(exposure, limit, defect("not-held", str(missing)))
    if wrong_scale := scale_defect(exposure) or incident_scale_defect(exposure):
        return unmeasured(exposure, limit, wrong_scale)
    doubts = peak_doubts(peak) + sized_doubts(exposure, limit.quantity, limit.size)
    doubts += scale_assumptions(exposure) + incident_scale_assumptions(exposure)
    return Term(exposure, limit, peak, doubts)


def _no_incident_check(exposure: Exposure, limit: Limit) -> Doubt | None:
    if limit.value and holds(exposure, limit):
        return None
    limited = (
        f"at {units.show_frequency(exposure.frequency_hz)} this standard limits incident power "
        "density"
    )
    otherwise = (
        "If it is assessed elsewhere, leave this standard out of the test, or waive the "
        "transmitter for it in the device file."
    )
    if not limit.value:
        remedy = f"In a limits file of your own, give the entry an area and a limit. {otherwise}"
        return defect("not-computed", f"{limited}, but its file gives no limit there.", remedy)
    text = f"{limited}, which these data do not hold. No other quantity stands in for it."
    remedy = (
        'Give E and H on a plane in free space, loaded with kind="incident", or the lab\'s value, '
        f"as a Reading with ipd_{limit.size * 1e4:g}cm2. {otherwise}"
    )
    return defect("not-held", text, remedy)


def unmeasured(exposure: Exposure, limit: Limit, why: Doubt) -> Term:
    """A term with no value."""
    return Term(exposure, limit, None, (why, *access.doubts(exposure)))


def input_files(exposure: Exposure) -> tuple[str, ...]:
    """The files of the exposure and of its log."""
    return access.inputs(exposure) + (access.inputs(exposure.log) if exposure.log else ())


def omissions(standard: Standard) -> Doubts:
    """The note on what the standard requires and we do not compute."""
    if not standard.not_computed:
        return ()
    text = (
        f"no verdict covers these parts of {standard.title}, which are not computed: "
        + "; ".join(standard.not_computed)
    )
    return (note("not-computed", text),)


def open_finding(standard: Standard, clause: str, quantity: str, **facts: Any) -> Finding:
    """A finding of one clause, inconclusive until it is judged."""
    return Finding(
        standard=standard.id,
        standard_title=standard.title,
        clause=clause,
        quantity=quantity,
        **facts,
    )
