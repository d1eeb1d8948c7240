"""The limits on one source: SAR, and absorbed or incident power density (clauses 5.2 and 5.3)."""

from collections.abc import Mapping
from dataclasses import replace

from pytest_emf.physics import units
from pytest_emf.physics.doubt import Doubts, defect, note
from pytest_emf.physics.errors import EmfError, one_of
from pytest_emf.physics.exposures import access
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.exposures.peaks import require_exposure, steady_scale
from pytest_emf.physics.window.interval import allowance, worst_interval
from pytest_emf.physics.window.sliding import worst_window
from pytest_emf.standards.finding import Finding, changed, judged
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
    unmeasured,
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
    """Peak SAR in "head", "trunk" or "limb" (clauses 5.2.1, 5.2.2, 5.3.1 and 5.3.2).

    It returns a finding for each limit, with values in W/kg, and raises nothing if one fails.

    >>> reading = pe.Reading(frequency="1950 MHz", sar_10g="1.2 W/kg")
    >>> [finding] = pe.check_sar(reading, "head", strict=True)
    >>> finding.verdict, finding.limit
    ('pass', 2.0)
    """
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
    """Peak absorbed power density (clauses 5.2.3, 5.2.4, 5.3.3 and 5.3.4).

    It returns a finding for each limit, with values in W/m², and raises nothing if one fails.

    >>> reading = pe.Reading(frequency="39 GHz", apd_4cm2="15 W/m2", apd_1cm2="45 W/m2")
    >>> [(each.limit, each.verdict) for each in pe.check_apd(reading, strict=True)]
    [(20.0, 'pass'), (40.0, 'fail')]
    """
    policy = policy_of_call(margin, strict, accept)
    found = assess_quantity(exposure, "apd", None, population, standard, policy)
    return Findings(assessment.finding for assessment in found)


def check_ipd(
    exposure: Exposure,
    *,
    population: str = "public",
    standard: Standards = DEFAULT_STANDARD,
    margin: str | None = None,
    strict: bool = False,
    accept: Mapping[str, str] | None = None,
) -> list[Finding]:
    """Peak incident power density (47 CFR 1.1310(e), and Annex II of 1999/519/EC).

    It returns a finding for each limit, with values in W/m², and raises nothing if one fails.
    GB 21288 has no such limit, so name the `standard`.

    >>> axis = [0, 0.02, 0.04]
    >>> plane = pe.IpdMap([axis, axis], 8.0, frequency="28 GHz")
    >>> [finding] = pe.check_ipd(plane, standard="fcc", strict=True)
    >>> finding.verdict, finding.limit
    ('pass', 10.0)
    """
    policy = policy_of_call(margin, strict, accept)
    found = assess_quantity(exposure, "incident", None, population, standard, policy)
    return Findings(assessment.finding for assessment in found)


def assess_quantity(
    exposure: Exposure,
    quantity: str,
    region: str | None,
    population: str,
    standards: Standards,
    policy: Policy,
) -> list[Assessment]:
    """Every limit of every standard, for the check of "sar", "apd" or "incident".

    A standard that limits another quantity is never left out: it is an error or inconclusive,
    except that the SAR check, which alone has the region, serves those beside its own.
    """
    require_exposure(exposure)
    if quantity == "sar":
        one_of(region, REGIONS, "region")
    due = [
        (standard, standard.limits_at(exposure.frequency_hz, population, region))
        for standard in load_standards(standards)
    ]
    _refuse_wrong_check(exposure, quantity, due)
    serves_all = quantity == "sar" and any(_limited("sar", limits) for _, limits in due)
    other_density = "apd" if quantity == "incident" else "incident"
    found = []
    for standard, limits in due:
        if serves_all or _limited(quantity, limits) or not _limited(other_density, limits):
            found += assess(exposure, standard, limits, region, policy)
        else:
            found.append(_left_to_other_check(exposure, standard, limits[0], policy))
    return found


def _limited(quantity: str, limits: list[Limit]) -> bool:
    return any(limit.quantity == quantity for limit in limits)


def _refuse_wrong_check(
    exposure: Exposure, quantity: str, due: list[tuple[Standard, list[Limit]]]
) -> None:
    """Refuse a check that no standard asks for, or one that lacks the region for a SAR limit."""
    others = [
        (standard, limits[0])
        for standard, limits in due
        if not (_limited(quantity, limits) or _limited("incident", limits))
    ]
    if len(others) < len(due):
        others = [pair for pair in others if pair[1].quantity == "sar"]
    if not others:
        return
    standard, limit = others[0]
    incident = ' For incident power density, name a standard that limits it, as standard="fcc".'
    raise EmfError(
        f"{exposure.source or 'this exposure'} is at {units.show_frequency(exposure.frequency_hz)}"
        f", where {standard.title} {limit.clause} limits {limit.title}. Use {_check_of(limit)}."
        + incident
        * (quantity == "incident")
    )


def _left_to_other_check(
    exposure: Exposure, standard: Standard, limit: Limit, policy: Policy
) -> Assessment:
    """One inconclusive finding, for a standard that limits the other kind of power density."""
    kind = "incident" if limit.quantity == "incident" else "absorbed"
    text = (
        f"at {units.show_frequency(exposure.frequency_hz)} this standard limits {kind} power "
        "density, and no other quantity stands in for it."
    )
    named = f'standard="{standard.own_file or standard.id}"'
    remedy = (
        f"Give {kind} data to {_check_of(limit)}, with {named}, and name only the other standards "
        "in this check."
    )
    why = defect("other-check", text, remedy)
    draft = changed(
        _draft(exposure, standard, limit, None, policy), quantity=f"{kind} power density"
    )
    finding = judged(draft, None, 0.0, (why, *omissions(standard)), policy)
    return Assessment(finding, unmeasured(exposure, limit, why))


def _check_of(limit: Limit) -> str:
    name = "ipd" if limit.quantity == "incident" else limit.quantity
    return f"check_{name} or emf.assert_{name}_within_limit"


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
        draft = _draft(exposure, standard, term.limit, region, policy)
        doubts = term.doubts + _sharpness(term, terms, standard) + omissions(standard)
        found.append(Assessment(_over_time(draft, term, doubts, policy), term))
    return found


def _draft(
    exposure: Exposure, standard: Standard, limit: Limit, region: str | None, policy: Policy
) -> Finding:
    return changed(
        blank_finding(standard, limit, region, policy.margin_db),
        name=exposure.name,
        frequency_hz=exposure.frequency_hz,
        source=exposure.source,
        inputs=input_files(exposure),
        facts=access.facts(exposure),
    )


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
    draft = changed(draft, position_m=peak.position_m)
    if exposure.log is None or exposure.reference_power_w is None:
        draft = changed(draft, power_w=exposure.power_w, duty=exposure.duty)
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
    draft = changed(draft, power_w=window.mean_w, window_s=(window.start_s, window.end_s))
    return judged(draft, value, allowed, doubts + window.doubts, policy)


def _sharpness(term: Term, terms: list[Term], standard: Standard) -> Doubts:
    """GB 21288 table 1, note 3, read to the letter, caps 1 cm² at twice the 4 cm² mean."""
    if not (
        standard.label and term.peak and (term.limit.quantity, term.limit.size) == ("apd", 1e-4)
    ):
        return ()
    wide = [
        t.peak.value for t in terms if t.peak and (t.limit.quantity, t.limit.size) == ("apd", 4e-4)
    ]
    if not (wide and wide[0]) or (ratio := term.peak.value / wide[0]) <= 2:
        return ()
    text = (
        f"the 1 cm² peak is {ratio:.2f} times the 4 cm² peak. Table 1, note 3 can be read as "
        "allowing only twice the 4 cm² peak. The verdict follows the clause itself, which allows "
        "twice the 4 cm² limit"
    )
    return (note("sharp-peak", text),)
