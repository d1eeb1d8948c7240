"""A label's values against the limits and the device's findings (clause 6.1)."""

import re
from collections.abc import Iterator
from decimal import ROUND_HALF_UP, Decimal

from pytest_emf.standards.finding import Finding
from pytest_emf.standards.label import sentence as label
from pytest_emf.standards.label.stated import Stated
from pytest_emf.standards.label.words import HOTSPOT

Scopes = frozenset[str]
_HOTSPOT_CONDITION = re.compile("hot.?spot|热点", re.IGNORECASE)
_BODY, _HOTSPOT = frozenset({"trunk"}), frozenset({HOTSPOT})


def value_faults(stated: list[Stated], findings: list[Finding]) -> Iterator[str]:
    """What is wrong with the maxima that a manual states in one unit."""
    by_scopes: dict[Scopes, list[Stated]] = {}
    for claim in stated:
        by_scopes.setdefault(_scopes(claim), []).append(claim)
    if _BODY in by_scopes and _BODY | _HOTSPOT in by_scopes:  # as in "身体0.5,身体热点0.9"
        by_scopes.setdefault(_HOTSPOT, []).extend(by_scopes.pop(_BODY | _HOTSPOT))
    top = max(stated, key=lambda claim: claim.value)
    covered = _covered(by_scopes, findings)
    # With no general value, the highest must also answer for the regions that have none.
    claimed = {id(finding) for own in covered.values() for finding in own}
    unclaimed = [] if frozenset() in covered else [f for f in findings if id(f) not in claimed]
    for scopes, claims in by_scopes.items():
        limit = _limit_for(scopes, findings)
        peak = label.highest(covered[scopes])
        where = f" for {' and '.join(sorted(scopes))}" if scopes else ""
        for claim in claims:
            says = f"the label states {claim.value:f} {claim.unit}{where}"
            if float(claim.value) > limit:
                yield f"{says}, above the limit of {limit:g} {claim.unit}"
            least = max(peak, label.highest(unclaimed)) if claim is top else peak
            if claim.value < _rounded_like(claim, least):
                yield f"{says}, below the device's maximum of {least:.4g} {claim.unit}"


def _covered(
    by_scopes: dict[Scopes, list[Stated]], findings: list[Finding]
) -> dict[Scopes, list[Finding]]:
    """The findings that the values of each scope must not understate."""
    covered = {each: [f for f in findings if _speaks_for(each, f)] for each in by_scopes}
    if frozenset() in covered and any("limb" in scopes for scopes in by_scopes):
        covered[frozenset()] = [f for f in findings if f.region != "limb"] or findings
    if _HOTSPOT in covered:
        covered |= _trunk_shared_out(by_scopes, covered[_HOTSPOT])
    return covered


def _trunk_shared_out(
    by_scopes: dict[Scopes, list[Stated]], trunk: list[Finding]
) -> dict[Scopes, list[Finding]]:
    """Body-worn and hotspot values are both of the trunk, and conditions' names part them."""
    hotspot = [finding for finding in trunk if _is_hotspot(finding)]
    worn = [finding for finding in trunk if not _is_hotspot(finding)]
    if _BODY not in by_scopes:
        has_other = any(not scopes or "trunk" in scopes for scopes in by_scopes)
        return {_HOTSPOT: hotspot if hotspot or has_other else trunk}
    lowest = {each: min(claim.value for claim in by_scopes[each]) for each in (_BODY, _HOTSPOT)}
    if hotspot or lowest[_BODY] >= lowest[_HOTSPOT]:
        return {_BODY: worn, _HOTSPOT: hotspot}
    return {_BODY: [], _HOTSPOT: trunk}  # the higher of the two answers for it all


def _is_hotspot(finding: Finding) -> bool:
    return bool(_HOTSPOT_CONDITION.search(finding.condition or ""))


def _limit_for(scopes: Scopes, findings: list[Finding]) -> float:
    own = [finding for finding in findings if _speaks_for(scopes, finding)]
    limit = max(finding.limit or 0 for finding in own or findings)
    # Table 1, for a region that this run did not check.
    return 2 * limit if not own and "limb" in scopes else limit


def _rounded_like(claim: Stated, peak: float) -> Decimal:
    # The mandated sentence has one decimal, so a whole number is no coarser than that.
    digits = Decimal(1).scaleb(min(int(claim.value.as_tuple().exponent), -1))
    return Decimal(f"{peak:.12g}").quantize(digits, ROUND_HALF_UP)


def _scopes(claim: Stated) -> Scopes:
    """A power density has no region, and SAR no area."""
    by_area = claim.unit == label.APD_UNIT
    return frozenset(scope for scope in claim.scopes if scope.endswith("cm²") == by_area)


def _speaks_for(scopes: Scopes, finding: Finding) -> bool:
    own = finding.quantity if finding.unit == label.APD_UNIT else finding.region or ""
    return not scopes or own.startswith(tuple("trunk" if s == HOTSPOT else s for s in scopes))
