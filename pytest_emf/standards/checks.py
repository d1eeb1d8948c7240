"""The limits on one source: SAR and absorbed power density (clauses 5.2 and 5.3)."""

from collections.abc import Mapping
from dataclasses import replace

from pytest_emf.physics import units
from pytest_emf.physics.doubt import (
    Doubts,
    note,
)
from pytest_emf.physics.errors import EmfError, one_of
from pytest_emf.physics.exposures import access
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.exposures.peaks import require_exposure, steady_scale
from pytest_emf.physics.window.interval import allowance, worst_interval
from pytest_emf.physics.window.sliding import worst_window
from pytest_emf.standards.finding import Finding, judged
from pytest_emf.standards.findings import Findings
from pytest_emf.standards.library import Standards, load_standards
from pytest_emf.standards.policy import Policy, policy_of_call
from pytest_emf.standards.standard import DEFAULT_STANDARD, REGIONS, Limit, Standard
from pytest_emf.standards.term import (
    Assessment,
    Term,
    input_files,
    measure,
    omissions,
    open_finding,
)


def check_sar(
    exposure: Exposure,
    region: str,
    *,
    population: str = "public",
    standard: Standards = DEFAULT_STANDARD,
    margin: str | None = None,
    strict: bool = False,
    accept: Mapping[str, str] | None = None,
) -> list[Finding]:
    """Peak SAR in "head", "trunk" or "limb" (clauses 5.2.1, 5.2.2, 5.3.1 and 5.3.2)."""
    policy = policy_of_call(margin, strict, accept)
    found = assess_quantity(exposure, "sar", region, population, standard, policy)
    return Findings(assessment.finding for assessment in found)


def check_apd(
    exposure: Exposure,
    *,
    population: str = "public",
    standard: Standards = DEFAULT_STANDARD,
    margin: str | None = None,
    strict: bool = False,
    accept: Mapping[str, str] | None = None,
) -> list[Finding]:
    """Peak absorbed power density (clauses 5.2.3, 5.2.4, 5.3.3 and 5.3.4)."""
    policy = policy_of_call(margin, strict, accept)
    found = assess_quantity(exposure, "apd", None, population, standard, policy)
    return Findings(assessment.finding for assessment in found)


def assess_quantity(
    exposure: Exposure,
    quantity: str,
    region: str | None,
    population: str,
    standards: Standards,
    policy: Policy,
) -> list[Assessment]:
    """Every limit of every standard, refusing if `quantity` is not the one that they limit."""
    require_exposure(exposure)
    if quantity == "sar":
        one_of(region, REGIONS, "region")
    due = [
        (standard, standard.limits_at(exposure.frequency_hz, population, region))
        for standard in load_standards(standards)
    ]
    others = [
        (standard, limits[0])
        for standard, limits in due
        if not any(limit.quantity in (quantity, "incident") for limit in limits)
    ]
    # Where standards differ in the quantity, the SAR check serves both: it alone has the region.
    if others and (quantity == "apd" or len(others) == len(due)):
        raise EmfError(_wrong_check(exposure, *others[0]))
    return [each for pair in due for each in assess(exposure, *pair, region, policy)]


def assess(
    exposure: Exposure,
    standard: Standard,
    limits: list[Limit],
    region: str | None,
    policy: Policy,
) -> list[Assessment]:
    """A finding for each limit. A steady source meets a brief limit if it meets the mean one."""
    terms = [measure(exposure, x) for x in limits if x.brief_floor is None or exposure.log]
    policy = replace(policy, accepted=access.acceptances(exposure) + policy.accepted)
    found = []
    for term in terms:
        draft = replace(
            blank_finding(standard, term.limit, region, policy.margin_db),
            name=exposure.name,
            frequency_hz=exposure.frequency_hz,
            source=exposure.source,
            inputs=input_files(exposure),
            facts=access.facts(exposure),
        )
        doubts = term.doubts + _sharpness(term, terms, standard) + omissions(standard)
        found.append(Assessment(_over_time(draft, term, doubts, policy), term))
    return found


def blank_finding(
    standard: Standard, limit: Limit, region: str | None, margin_db: float
) -> Finding:
    """The finding for a limit, inconclusive until it is judged."""
    return open_finding(
        standard,
        limit.clause,
        limit.title,
        unit=limit.unit,
        required_margin_db=margin_db,
        region=region if limit.quantity == "sar" else None,
        population=limit.population,
    )


def _over_time(draft: Finding, term: Term, doubts: Doubts, policy: Policy) -> Finding:
    exposure, limit, peak = term.exposure, term.limit, term.peak
    if peak is None:
        return judged(draft, None, limit.value, doubts, policy)
    draft = replace(draft, position_m=peak.position_m)
    if exposure.log is None or exposure.reference_power_w is None:
        draft = replace(draft, power_w=exposure.power_w, duty=exposure.duty)
        value = peak.value * steady_scale(exposure)
        return judged(draft, value, limit.value, doubts, policy)

    per_watt = peak.value / exposure.reference_power_w
    if limit.brief_floor is None:
        window = worst_window(exposure.log, limit.window_s)
        value, allowed = per_watt * window.mean_w, limit.value
    else:
        window = worst_interval(exposure.log, limit.window_s, limit.brief_floor)
        seconds = window.end_s - window.start_s
        value = per_watt * window.mean_w * seconds
        share = float(allowance(seconds, limit.window_s, limit.brief_floor))
        allowed = limit.value * limit.window_s * share
    draft = replace(draft, power_w=window.mean_w, window_s=(window.start_s, window.end_s))
    return judged(draft, value, allowed, doubts + window.doubts, policy)


def _sharpness(term: Term, terms: list[Term], standard: Standard) -> Doubts:
    """GB 21288 table 1, note 3, read to the letter, caps 1 cm² at twice the 4 cm² mean."""
    wide = [t.peak.value for t in terms if t.peak and t.limit.size == 4e-4 and t.peak.value]
    if not (standard.label and wide and term.peak and term.limit.size == 1e-4):
        return ()
    if (ratio := term.peak.value / wide[0]) <= 2:
        return ()
    text = (
        f"the 1 cm² peak is {ratio:.2f} times the 4 cm² peak. Table 1, note 3 can be read as "
        "allowing twice that mean; the verdict follows the clause, which allows twice the limit"
    )
    return (note("sharp-peak", text),)


def _wrong_check(exposure: Exposure, standard: Standard, limit: Limit) -> str:
    right = limit.quantity
    return (
        f"{exposure.source or 'this exposure'} is at {units.show_frequency(exposure.frequency_hz)}"
        f", where {standard.title} {limit.clause} limits {limit.title}. "
        f"Use check_{right} or emf.assert_{right}_within_limit."
    )
