"""The total exposure ratio of sources that transmit together (clause 5.4, formula 6)."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pytest_emf.physics import units
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.doubt import (
    Doubt,
    Doubts,
    accepting,
    assumptions_of,
    bounded_defects,
    note,
    unbounded_defects,
)
from pytest_emf.physics.errors import EmfError, one_of
from pytest_emf.physics.exposures import access
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.exposures.peaks import require_exposure, steady_scale
from pytest_emf.physics.window.joint import joint_windows
from pytest_emf.physics.window.sliding import log_doubts, worst_window
from pytest_emf.standards.field_sum import shares_by_fields
from pytest_emf.standards.finding import Finding, changed, judged
from pytest_emf.standards.findings import Findings
from pytest_emf.standards.library import Standards, load_standards
from pytest_emf.standards.policy import Policy, policy_of_call
from pytest_emf.standards.standard import DEFAULT_STANDARD, REGIONS, Standard
from pytest_emf.standards.term import Term, holds, input_files, measure, omissions, open_finding
from pytest_emf.standards.twins import serving

COMBINATIONS = ("peaks", "fields")
TITLE = "total exposure ratio"
_BOTH_KINDS = (
    "if one transmitter is listed with two kinds of data, give both the same frequency, power and "
    'name, as in .named("n257"). Each standard then takes the kind that it limits.'
)


def check_ter(
    exposures: Iterable[Exposure],
    region: str,
    *,
    combine: str = "peaks",
    population: str = "public",
    standard: Standards = DEFAULT_STANDARD,
    margin: str | None = None,
    strict: bool = False,
    accept: Mapping[str, str] | None = None,
) -> list[Finding]:
    """The sum of each source's share of its limit, in the worst window (clause 5.4).

    "peaks" adds the spatial peaks wherever they lie. "fields" first adds, point by point, the
    sources that share a grid. A transmitter may be listed with absorbed and with incident data, if
    both have the same name, frequency and power: each standard then takes the kind that it limits.

    >>> lte = pe.Reading(frequency="1950 MHz", sar_10g="1 W/kg")
    >>> millimetre_wave = pe.Reading(frequency="28 GHz", apd_4cm2="5 W/m2")
    >>> [finding] = pe.check_ter([lte, millimetre_wave], "head", strict=True)
    >>> finding.value, finding.verdict
    (0.75, 'pass')
    """
    if not isinstance(exposures, Iterable) or isinstance(exposures, str):
        raise EmfError("the total exposure ratio needs a list of exposures, not a single one.")
    sources = [require_exposure(exposure) for exposure in exposures]
    if not sources:
        raise EmfError("the list of exposures is empty. Give the sources that transmit together.")
    one_of(combine, COMBINATIONS, "combine")
    one_of(region, REGIONS, "region")
    policy = policy_of_call(margin, strict, accept)
    found = Findings()
    for each in load_standards(standard):
        own = serving(sources, each, population, region)
        finding = total_ratio(own, each, population, region, combine, policy)
        if len(own) > 1 and not all(_of_right_kind(e, each, population, region) for e in own):
            finding = changed(finding, reasons=(*finding.reasons, _BOTH_KINDS))
        found.append(finding)
    return found


def _of_right_kind(exposure: Exposure, standard: Standard, population: str, region: str) -> bool:
    limits = standard.limits_at(exposure.frequency_hz, population, region)
    return any(holds(exposure, limit) for limit in limits)


def total_ratio(
    exposures: Sequence[Exposure],
    standard: Standard,
    population: str,
    region: str,
    combine: str,
    policy: Policy,
    unknown: Sequence[Doubt] = (),
) -> Finding:
    """The finding for one standard. `unknown` says why terms are missing from the sum."""
    doubts = [*unknown, *omissions(standard)]
    names, sources = [], []
    for exposure, name in zip(exposures, _names(exposures), strict=True):
        terms = source_terms(exposure, standard, population, region)
        doubts += [doubt.within_sum(name) for doubt in unbounded_defects(source_doubts(terms))]
        if usable := [term for term in terms if term.peak]:
            names.append(name)
            sources.append(sorted(usable, key=lambda term: -term.reference_ratio))
    drive = _drive(sources)
    worst, shares, sum_notes = _worst_window(sources, drive, combine)
    draft = open_finding(
        standard,
        standard.sum_clause,
        TITLE,
        region=region,
        population=population,
        window_s=drive.window_s(worst),
        shares=tuple(sorted(zip(names, shares.tolist(), strict=True), key=lambda s: (-s[1], s[0]))),
        inputs=tuple(sorted({path for each in exposures for path in input_files(each)})),
    )
    draft = changed(draft, facts=tuple({f: None for e in exposures for f in access.facts(e)}))
    doubts += [*drive.doubts, *sum_notes]
    total = float(np.sort(shares).sum())
    for name, terms in zip(names, sources, strict=True):
        doubts += _carried(name, terms, total)
    return judged(draft, total if sources else None, 1.0, doubts, policy)


def _carried(name: str, terms: Sequence[Term], total: float) -> list[Doubt]:
    """A source's assumptions and defects of known size, as they bear on the sum `total`."""
    # Its own worst window, since that may become the sum's once the source is higher.
    part = max(map(own_ratio, terms)) / (total or 1)
    coarsest = max(terms, key=lambda term: term.slack)
    doubts = bounded_defects(coarsest.doubts) + assumptions_of(source_doubts(terms))
    return [doubt.within_sum(name, part) for doubt in doubts]


class _Drive(NamedTuple):
    """Each source's power over its reference power, in each window that could be the worst."""

    rows: list[tuple[int, Term]]
    """A source's number and term, for each length of window that it has."""
    scales: Floats
    """`[row, window]`."""
    ends_s: Floats | None = None
    length_s: float = 0.0
    doubts: Doubts = ()

    def window_s(self, window: int) -> tuple[float, float] | None:
        if self.ends_s is None:
            return None
        end_s = float(self.ends_s[window])
        return end_s - self.length_s, end_s


def _drive(sources: Sequence[Sequence[Term]]) -> _Drive:
    rows = [(n, term) for n, terms in enumerate(sources) for term in _governing(terms)]
    scales = np.array([steady_scale(term.exposure) for _, term in rows]).reshape(-1, 1)
    logs = {row: term.exposure.log for row, (_, term) in enumerate(rows) if term.exposure.log}
    if not logs:
        return _Drive(rows, scales)
    lengths_s = [rows[row][1].limit.window_s for row in logs]
    joint = joint_windows(list(logs.values()), lengths_s)
    scales = scales.repeat(joint.ends_s.size, axis=1)
    for row, means_w in zip(logs, joint.means_w, strict=True):
        scales[row] = means_w / (rows[row][1].exposure.reference_power_w or 1)
    return _Drive(rows, scales, joint.ends_s, max(lengths_s), joint.doubts)


def _worst_window(
    sources: Sequence[Sequence[Term]], drive: _Drive, combine: str
) -> tuple[int, Floats, list[Doubt]]:
    """The window with the highest sum, each source's share in it, and notes."""
    notes = []
    if combine == "fields" and sources:
        if len(drive.rows) == len(sources):
            return shares_by_fields(sources, drive.scales)
        text = "peaks were added, not fields, since one source has limits over different windows"
        notes.append(note("added-by-peaks", text))
    ratios = np.zeros((len(sources), drive.scales.shape[1]))
    for (n, term), scales in zip(drive.rows, drive.scales, strict=True):
        np.maximum(ratios[n], term.reference_ratio * scales, out=ratios[n])
    totals = ratios.sum(axis=0)
    worst = int((totals >= totals.max() * (1 - 1e-12)).argmax())
    return worst, ratios[:, worst], notes


def _governing(terms: Sequence[Term]) -> list[Term]:
    """Of a source's terms, largest first, the first for each length of window that matters."""
    first: dict[float | None, Term] = {}
    for term in terms:
        first.setdefault(term.limit.window_s if term.exposure.log else None, term)
    return list(first.values())


def source_terms(
    exposure: Exposure, standard: Standard, population: str, region: str
) -> list[Term]:
    """The exposure against each limit on a time average; the largest ratio enters the sum."""
    limits = standard.limits_at(exposure.frequency_hz, population, region)
    return [measure(exposure, limit) for limit in limits if limit.brief_floor is None]


def source_doubts(terms: Sequence[Term]) -> list[Doubt]:
    """Why a source's share may be higher than its data show."""
    doubts: list[Doubt] = []
    for term in terms:
        doubts += term.doubts
        if term.peak and term.exposure.log:
            doubts += log_doubts(term.exposure.log, term.limit.window_s)
    return list(accepting(doubts, access.acceptances(terms[0].exposure)))


def own_ratio(term: Term) -> float:
    """The share of the limit that the source takes alone, in its own worst window."""
    exposure = term.exposure
    if term.peak and exposure.log and exposure.reference_power_w:
        mean_w = worst_window(exposure.log, term.limit.window_s).mean_w
        return term.reference_ratio * mean_w / exposure.reference_power_w
    return term.reference_ratio * steady_scale(exposure)


def _names(exposures: Sequence[Exposure]) -> list[str]:
    names = [
        ", ".join(filter(None, (e.name, units.show_frequency(e.frequency_hz), e.source)))
        for e in exposures
    ]
    return [
        name if names.count(name) == 1 else f"{name} (source {n})"
        for n, name in enumerate(names, 1)
    ]
