"""What the manual must say (clauses 6.1 and 6.2)."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from pytest_emf.physics.doubt import Doubt, accepting, assumed_factor
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.files import StrPath
from pytest_emf.readers.manual import read_manual
from pytest_emf.standards.finding import Finding, resting_on
from pytest_emf.standards.findings import Findings
from pytest_emf.standards.label import sentence as label
from pytest_emf.standards.label.claims import Claims, find_claims
from pytest_emf.standards.label.value_faults import value_faults
from pytest_emf.standards.label.words import folded, unbroken
from pytest_emf.standards.library import Standards, load_standards
from pytest_emf.standards.policy import Policy, policy_of_call
from pytest_emf.standards.standard import DEFAULT_STANDARD, LabelRule, Standard
from pytest_emf.standards.term import open_finding

_DEVICES = {
    "pacemakers (心脏起搏器)": "起搏器|心[律脏]调节器|心[律脏]节律器",
    "hearing aids (助听器)": "助听器",
    "cochlear implants (植入耳蜗)": "植入[式的]?耳蜗|人工耳蜗|耳蜗植入|电子耳蜗|人工电子耳",
}
_KINDS = {label.SAR_UNIT: "SAR", label.APD_UNIT: "power density"}
_PUBLISHED, _DRAFT = "2022", "2020"
_WRONG_EDITIONS = {"2007": ", which has been replaced", _DRAFT: ", which was never published"}
_MOST_SHOWN = 8


def check_manual(
    path: StrPath,
    findings: Iterable[Finding],
    *,
    standard: Standards = DEFAULT_STANDARD,
    strict: bool = False,
    accept: Mapping[str, str] | None = None,
) -> list[Finding]:
    """The label against the device's findings (clause 6.1), and the precautions (clause 6.2).

    The label rests on whatever assumptions those findings rest on.

    >>> from pathlib import Path
    >>> reading = pe.Reading(frequency="1950 MHz", sar_10g="1.23 W/kg")
    >>> findings = pe.check_sar(reading, "head", standard="gb21288-2022", strict=True)
    >>> _ = Path("label.txt").write_text(pe.label_sentence(findings), encoding="utf-8")
    >>> checked = pe.check_manual("label.txt", findings, standard="gb21288-2022", strict=True)
    >>> [(each.clause, each.verdict) for each in checked]  # it has no precautions yet
    [('6.1', 'pass'), ('6.2', 'fail')]
    """
    return Findings(manual_findings(path, findings, standard, policy_of_call(None, strict, accept)))


def manual_findings(
    path: StrPath, findings: Iterable[Finding], standards: Standards, policy: Policy
) -> list[Finding]:
    """`check_manual`, for callers that have a policy. Its margin does not apply to a label."""
    given = list(findings)
    if not all(isinstance(finding, Finding) for finding in given):
        raise EmfError("check_manual needs findings: give what check_sar and check_apd return.")
    labelled = [(each, each.label) for each in load_standards(standards) if each.label]
    if not labelled:
        raise EmfError("none of these standards has a clause on the manual. Name gb21288-2022.")
    text = read_manual(path)
    found = []
    for each, rule in labelled:
        own = [finding for finding in given if finding.standard == each.id]
        on_label = _check_label(_draft(each, rule.clause, path), text, own, rule)
        if on_label.verdict == "pass":
            on_label = _with_assumptions(on_label, own, _beyond_label(text, own, rule), policy)
        found += [
            on_label,
            _check_precautions(_draft(each, rule.precautions_clause, path), text),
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
    note = "the check sees only that each medical device is named, and not what is advised"
    draft, text = replace(draft, notes=(note,)), unbroken(folded(text))
    if missing := [name for name, words in _DEVICES.items() if not re.search(words, text)]:
        reason = f"the manual has no precautions for users of {', '.join(missing)}. Add them."
        return replace(draft, verdict="fail", cause="limit", reasons=(reason,))
    return replace(draft, verdict="pass")


def _check_label(draft: Finding, text: str, findings: list[Finding], rule: LabelRule) -> Finding:
    draft = replace(draft, notes=(rule.caveat,) if rule.caveat else ())
    if reason := label.obstacle(findings):
        return replace(draft, reasons=(reason,))
    claims = find_claims(text)
    if faults := _faults(claims, label.by_unit(findings), rule.cites[-4:]):
        taken_as = {True: "the maximum", False: "a limit, or as no maximum"}
        read = [f"read as {taken_as[x.is_maximum]}: {x.quote}" for x in claims.values[:_MOST_SHOWN]]
        remedy = f"write: {label.sentence(findings, rule.cites)}"
        reasons = (*faults[:_MOST_SHOWN], *read, remedy)
        return replace(draft, verdict="fail", cause="limit", reasons=reasons)
    if not claims.editions:
        note = f"the label cites no edition. Add the year, as in GB 21288-{_PUBLISHED}"
        draft = replace(draft, notes=(*draft.notes, note))
    return replace(draft, verdict="pass")


def _beyond_label(text: str, findings: list[Finding], rule: LabelRule) -> list[Doubt]:
    """The assumptions that are too small to break a limit, but could put a value over its label."""
    doubtful = [each for each in findings if each.value and each.minor_assumptions]
    if not doubtful:
        return []
    claims = find_claims(text)

    def understates(raised: list[Finding]) -> bool:
        worst = [
            replace(each, value=(each.value or 0) * assumed_factor(each.minor_assumptions))
            for each in raised
        ]
        return bool(_faults(claims, label.by_unit([*findings, *worst]), rule.cites[-4:]))

    culprits = (each for each in doubtful if understates([each])) if understates(doubtful) else ()
    return [
        doubt.within_sum(finding.name or "")
        for finding in culprits
        for doubt in finding.minor_assumptions
    ]


def _with_assumptions(
    passed: Finding, findings: list[Finding], more: list[Doubt], policy: Policy
) -> Finding:
    """A label is only as sure as the findings that it was checked against."""
    behind = [finding for finding in findings if finding.population is not None]
    doubts = (
        each if each.source else each.within_sum(finding.name or "")
        for finding in behind
        for each in finding.assumptions
    )
    assumed = accepting(dict.fromkeys((*doubts, *more)), policy.accepted)
    needed = {each for finding in behind for each in finding.accepted}
    needed |= {each.accepted for each in assumed if each.accepted}
    passed = replace(passed, accepted=tuple(sorted(needed)))
    return resting_on(passed, [each for each in assumed if not each.accepted], policy.strict)


def _faults(claims: Claims, device: dict[str, list[Finding]], edition: str) -> list[str]:
    maxima = [each for each in claims.values if each.is_maximum]
    if not maxima:
        return [
            "the manual has no sentence or table that states the maximum (最大值) with its unit, "
            "near a citation of GB 21288"
        ]
    cited = claims.editions | (claims.all_editions & {_DRAFT})
    faults = [
        f"the manual cites the {year} edition{_WRONG_EDITIONS.get(year, '')}"
        for year in sorted(cited - {edition, _PUBLISHED})
    ]
    if not claims.conforms:
        faults.append("the label does not say that the standard is met (符合)")
    for unit, kind in _KINDS.items():
        stated = [claim for claim in maxima if claim.unit == unit]
        if stated and unit in device:
            faults += value_faults(stated, device[unit])
        elif stated:
            faults.append(f"the label is of the wrong kind: it states {kind}, and none was checked")
        elif unit in device:
            faults.append(f"the label is of the wrong kind: it states no maximum {kind}")
    return list(dict.fromkeys(faults))
