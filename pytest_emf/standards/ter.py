"""The total exposure ratio of sources that transmit together (clause 5.4, formula 6)."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from pytest_emf.physics import units
from pytest_emf.physics.errors import EmfError, one_of
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.exposures.peaks import require_exposure, steady_scale
from pytest_emf.physics.window.joint import joint_windows
from pytest_emf.physics.window.sliding import log_doubts, worst_window
from pytest_emf.standards.field_sum import shares_by_fields
from pytest_emf.standards.finding import Finding, judged, margin_in_db
from pytest_emf.standards.library import Standards, load_standards
from pytest_emf.standards.standard import DEFAULT_STANDARD, REGIONS, Standard
from pytest_emf.standards.term import Term, input_files, measure, omissions, open_finding

COMBINATIONS = ("peaks", "fields")
TITLE = "total exposure ratio"


def check_ter(
    exposures: Iterable[Exposure],
    region: str,
    *,
    combine: str = "peaks",
    population: str = "public",
    standard: Standards = DEFAULT_STANDARD,
    margin: str | None = None,
) -> list[Finding]:
    """The sum of each source's share of its limit, in the worst window (clause 5.4).

    "peaks" adds the spatial peaks wherever they lie. "fields" first adds, point by point, the
    sources that share a grid.
    """
    if not isinstance(exposures, Iterable) or isinstance(exposures, str):
        raise EmfError("the total exposure ratio needs a list of exposures, not a single one.")
    sources = [require_exposure(exposure) for exposure in exposures]
    if not sources:
        raise EmfError("the list of exposures is empty. Give the sources that transmit together.")
    one_of(combine, COMBINATIONS, "combine")
    one_of(region, REGIONS, "region")
    return [
        total_ratio(sources, each, population, region, combine, margin_in_db(margin))
        for each in load_standards(standard)
    ]


def total_ratio(
    exposures: Sequence[Exposure],
    standard: Standard,
    population: str,
    region: str,
    combine: str,
    margin_db: float,
    unknown: Sequence[str] = (),
) -> Finding:
    """The finding for one standard. `unknown` gives reasons why terms are missing from the sum."""
    doubts, notes = list(unknown), list(omissions(standard))
    names, sources = [], []
    for exposure, name in zip(exposures, _names(exposures), strict=True):
        terms = source_terms(exposure, standard, population, region)
        doubts += [f"{name}: {doubt}" for doubt in source_doubts(terms)]
        if usable := [term for term in terms if term.peak]:
            names.append(name)
            sources.append(sorted(usable, key=lambda term: -term.reference_ratio))

    # One row for each source and window length: its power over its reference power, in each
    # window that could be the worst.
    rows = [(n, term) for n, terms in enumerate(sources) for term in _governing(terms)]
    drive = np.array([steady_scale(term.exposure) for _, term in rows]).reshape(-1, 1)
    logs = {row: term.exposure.log for row, (_, term) in enumerate(rows) if term.exposure.log}
    if logs:
        lengths_s = [rows[row][1].limit.window_s for row in logs]
        joint = joint_windows(list(logs.values()), lengths_s)
        drive = drive.repeat(joint.ends_s.size, axis=1)
        for row, means_w in zip(logs, joint.means_w, strict=True):
            drive[row] = means_w / (rows[row][1].exposure.reference_power_w or 1)
        doubts += joint.doubts
        notes += joint.notes

    if combine == "fields" and len(rows) == len(sources) > 0:
        worst, shares, field_notes = shares_by_fields(sources, drive)
        notes += field_notes
    else:
        if combine == "fields" and sources:
            notes.append("added by peaks, since a source has limits over different windows")
        ratios = np.zeros((len(sources), drive.shape[1]))
        for (n, term), scales in zip(rows, drive, strict=True):
            np.maximum(ratios[n], term.reference_ratio * scales, out=ratios[n])
        totals = ratios.sum(axis=0)
        worst = int((totals >= totals.max() * (1 - 1e-12)).argmax())
        shares = ratios[:, worst]
    end_s = float(joint.ends_s[worst]) if logs else None
    draft = open_finding(
        standard,
        standard.sum_clause,
        TITLE,
        required_margin_db=margin_db,
        region=region,
        population=population,
        window_s=None if end_s is None else (end_s - max(lengths_s), end_s),
        shares=tuple(sorted(zip(names, shares.tolist(), strict=True), key=lambda s: (-s[1], s[0]))),
        inputs=tuple(sorted({path for each in exposures for path in input_files(each)})),
        notes=tuple(notes),
    )
    if not sources:
        return replace(draft, limit=1.0, reasons=tuple(doubts))
    total = float(np.sort(shares).sum())
    slack = float(shares @ [max(term.slack for term in terms) for terms in sources]) / (total or 1)
    return judged(draft, total, 1.0, doubts, slack)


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


def source_doubts(terms: Sequence[Term]) -> list[str]:
    """Why a source's share may be higher than its data show."""
    doubts: list[str] = []
    for term in terms:
        doubts += term.peak.doubts if term.peak else [term.fault]
        if term.peak and term.exposure.log:
            doubts += log_doubts(term.exposure.log, term.limit.window_s)
    return doubts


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
