"""What the manual must say (clauses 6.1 and 6.2)."""

import re
from collections.abc import Iterable
from dataclasses import replace
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.files import StrPath
from pytest_emf.readers.manual import read_manual
from pytest_emf.standards.finding import Finding
from pytest_emf.standards.label import sentence as label
from pytest_emf.standards.label.claims import Claim, find_claims, folded, unbroken
from pytest_emf.standards.library import Standards, load_standards
from pytest_emf.standards.standard import DEFAULT_STANDARD, LabelRule, Standard
from pytest_emf.standards.term import open_finding

_DEVICES = {
    "pacemakers (心脏起搏器)": "起搏器",
    "hearing aids (助听器)": "助听器",
    "cochlear implants (植入耳蜗)": "植入[式的]?耳蜗|人工耳蜗|耳蜗植入|电子耳蜗",
}
_KINDS = {label.SAR_UNIT: "SAR", label.APD_UNIT: "power density"}
_EDITIONS = ("2020", "2022")


def check_manual(
    path: StrPath, findings: Iterable[Finding], *, standard: Standards = DEFAULT_STANDARD
) -> list[Finding]:
    """The label against the device's findings (clause 6.1), and the precautions (6.2)."""
    given = list(findings)
    if not all(isinstance(finding, Finding) for finding in given):
        raise EmfError("check_manual needs findings: give what check_sar and check_apd return.")
    labelled = [(each, each.label) for each in load_standards(standard) if each.label]
    if not labelled:
        raise EmfError("none of these standards has a clause on the manual. Name gb21288-2020.")
    text = folded(read_manual(path))
    found = []
    for each, rule in labelled:
        own = [finding for finding in given if finding.standard == each.id]
        found += [
            _check_label(_draft(each, rule.clause, path), text, own, rule),
            _check_precautions(_draft(each, rule.precautions_clause, path), unbroken(text)),
        ]
    return found


def _draft(standard: Standard, clause: str, path: StrPath) -> Finding:
    return open_finding(
        standard,
        clause,
        standard.outline.clauses[clause],
        source=str(path),
        inputs=(str(Path(path).resolve()),),
    )


def _check_precautions(draft: Finding, text: str) -> Finding:
    draft = replace(draft, notes=("a program sees that each device is named, not what is advised",))
    if missing := [name for name, words in _DEVICES.items() if not re.search(words, text)]:
        reason = f"the manual has no precautions for users of {', '.join(missing)}. Add them."
        return replace(draft, verdict="fail", cause="limit", reasons=(reason,))
    return replace(draft, verdict="pass")


def _check_label(draft: Finding, text: str, findings: list[Finding], rule: LabelRule) -> Finding:
    if reason := label.obstacle(findings):
        return replace(draft, reasons=(reason,))
    values = find_claims(text)
    claims = [claim for claim in values if claim.is_maximum]
    if faults := _faults(claims, label.by_unit(findings)):
        taken_as = {True: "the maximum", False: "a limit, or no maximum"}
        read = [f"read as {taken_as[each.is_maximum]}: …{each.quote}" for each in values[:8]]
        remedy = f"write: {label.sentence(findings, rule.cites)}"
        return replace(draft, verdict="fail", cause="limit", reasons=(*faults, *read, remedy))
    notes: tuple[str, ...] = ()
    if any(rule.cites[-4:] not in claim.editions for claim in claims):
        notes = (f"the label does not cite the edition checked, {rule.cites}",)
    return replace(draft, verdict="pass", notes=notes)


def _faults(claims: list[Claim], device: dict[str, list[Finding]]) -> list[str]:
    if not claims:
        return [
            "the manual has no sentence that states the maximum with its unit and cites GB 21288"
        ]
    faults = [
        f"the label cites the {edition} edition{', which has been replaced' * (edition == '2007')}"
        for edition in sorted({edition for claim in claims for edition in claim.editions})
        if edition not in _EDITIONS
    ]
    if not any(claim.conforms for claim in claims):
        faults.append("the label does not say that the standard is met (符合)")
    for unit, kind in _KINDS.items():
        stated = [claim for claim in claims if claim.unit == unit]
        if stated and unit in device:
            faults += _value_faults(stated, device[unit])
        elif stated:
            faults.append(f"the label is of the wrong kind: it states {kind}, and none was checked")
        elif unit in device:
            faults.append(f"the label is of the wrong kind: it states no maximum {kind}")
    return list(dict.fromkeys(faults))


def _value_faults(stated: list[Claim], findings: list[Finding]) -> list[str]:
    faults = []
    top = max(stated, key=lambda claim: claim.value)
    scoped = [claim for claim in stated if _scopes(claim)]
    unclaimed = [f for f in findings if not any(_speaks_for(claim, f) for claim in scoped)]
    for claim in stated:
        own = [finding for finding in findings if _speaks_for(claim, finding)]
        where = f" for {' and '.join(sorted(_scopes(claim)))}" if claim in scoped else ""
        says = f"the label states {claim.value:f} {claim.unit}{where}"
        limit = _limit_for(claim, own, findings)
        if float(claim.value) > limit:
            faults.append(f"{says}, above the limit of {limit:g} {claim.unit}")
        if not where:  # a general value may leave out only limbs that have their own
            apart = any("limb" in _scopes(each) for each in scoped)
            own = [f for f in own if not (apart and f.region == "limb")] or own
        if covered := own + unclaimed * (claim is top and stated == scoped):
            peak = label.highest(covered)
            if claim.value < _rounded_like(claim, peak):
                faults.append(f"{says}, below the device's maximum of {peak:.4g} {claim.unit}")
    return faults


def _limit_for(claim: Claim, own: list[Finding], findings: list[Finding]) -> float:
    limit = max(finding.limit or 0 for finding in own or findings)
    # Table 1, for a region that this run did not check.
    return 2 * limit if not own and "limb" in claim.scopes else limit


def _rounded_like(claim: Claim, peak: float) -> Decimal:
    # The mandated sentence has one decimal, so a whole number is no coarser than that.
    digits = Decimal(1).scaleb(min(int(claim.value.as_tuple().exponent), -1))
    return Decimal(f"{peak:.12g}").quantize(digits, ROUND_HALF_UP)


def _scopes(claim: Claim) -> set[str]:
    """A power density has no region, and SAR no area."""
    by_area = claim.unit == label.APD_UNIT
    return {scope for scope in claim.scopes if scope.endswith("cm²") == by_area}


def _speaks_for(claim: Claim, finding: Finding) -> bool:
    own = finding.quantity if claim.unit == label.APD_UNIT else finding.region or ""
    return not _scopes(claim) or own.startswith(tuple(_scopes(claim)))
