"""The total exposure ratio with sources on one grid added point by point (clause 5.4)."""

from collections.abc import Sequence

import numpy as np

from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.doubt import Doubt, note
from pytest_emf.physics.exposures import access
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.exposures.peaks import reference_peak
from pytest_emf.standards.term import Term

_MOST_WINDOWS = 32
_NUDGE = 1e-3


def shares_by_fields(
    sources: Sequence[Sequence[Term]], drive: Floats
) -> tuple[int, Floats, list[Doubt]]:
    """The worst window, each source's share in it, and notes.

    Each source is its terms, the largest first; `drive[source, window]` scales it. The total is
    subadditive and rises with each source, so each window averaged bounds all the others. Should
    the search end early, the highest bound stands in for the total.
    """
    groups = _groups(sources)
    ratios = np.array([terms[0].reference_ratio for terms in sources])

    def total(scales: Floats) -> float:
        return sum(_group_total([sources[n] for n in group], scales[group]) for group in groups)

    notes = []
    if len(groups) > 1:
        text = "sources of different quantities or on different grids are added by their peaks"
        notes.append(note("added-by-peaks", text))
    bounds = ratios @ drive
    worst, highest = 0, -1.0
    for _ in range(_MOST_WINDOWS):
        window = int(bounds.argmax())
        if bounds[window] <= highest * (1 + 1e-12):
            break
        scales = drive[:, window]
        if (value := total(scales)) > highest:
            worst, highest = window, value
        for n in np.flatnonzero(scales):
            multiple = drive[n] / scales[n]
            rest = np.maximum(drive - scales[:, None] * multiple, 0)
            bounds = np.minimum(bounds, multiple * value + ratios @ rest)
        bounds[window] = value
    reported = max(highest, float(bounds.max()))
    if reported > highest * (1 + 1e-9):
        text = (
            "there were too many time windows to add the fields in each, so the value is an upper "
            f"bound. The worst window that was worked out gives {highest:.4g}"
        )
        notes.append(note("upper-bound", text))

    # A source's share is what it adds at the place of the sum's peak.
    scales = drive[:, worst]
    shares = ratios * scales
    for group in (group for group in groups if len(group) > 1):
        members = [sources[n] for n in group]
        whole = _group_total(members, scales[group])
        raised = scales[group] * (1 + _NUDGE * np.eye(len(group)))
        gains = np.maximum([_group_total(members, row) - whole for row in raised], 0)
        weights = gains if gains.any() else shares[group]
        shares[group] = whole * weights / (weights.sum() or 1)
    return worst, shares * reported / (shares.sum() or 1), notes


def _field(term: Term) -> Exposure:
    """The field that the limit averages: a volume's surface map, for power density."""
    return access.surface(term.exposure) if term.limit.quantity == "apd" else term.exposure


def _average(term: Term) -> tuple[str, float, str]:
    """The arguments of `reference_peak` that the limit asks for."""
    return term.limit.quantity, term.limit.size, term.limit.variant


def _groups(sources: Sequence[Sequence[Term]]) -> list[list[int]]:
    groups: list[list[int]] = []
    for n, terms in enumerate(sources):
        for group in groups:
            first = sources[group[0]][0]
            alike = first.limit.quantity == terms[0].limit.quantity
            if alike and access.share_grid(_field(first), _field(terms[0])):
                group.append(n)
                break
        else:
            groups.append([n])
    return groups


def _group_total(sources: Sequence[Sequence[Term]], scales: Floats) -> float:
    """The worst over the averaging sizes. A source with no limit of a size adds its own peak."""
    peaks = [terms[0].reference_ratio * scale for terms, scale in zip(sources, scales, strict=True)]
    if len(sources) == 1:
        return peaks[0]
    totals = []
    for kind in {_average(term) for terms in sources for term in terms}:
        parts, apart, tallest = [], 0.0, 0.0
        for terms, scale, peak in zip(sources, scales, peaks, strict=True):
            term = next((t for t in terms if _average(t) == kind), None)
            if term is None:
                apart += peak
            else:
                parts.append((scale / term.limit.value, _field(term)))
                tallest = max(tallest, scale * term.reference_ratio)
        summed = reference_peak(access.blended(parts), *kind)
        # If the sum peaks against an edge, only the sum of the peaks is safe.
        totals.append(sum(peaks) if summed.doubts else apart + max(summed.value, tallest))
    return min(max(totals), sum(peaks))
