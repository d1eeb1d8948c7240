"""What the manual must say (clauses 6.1 and 6.2)."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.files import StrPath
from pytest_emf.readers.manual import read_manual
from pytest_emf.standards import label
from pytest_emf.standards.finding import Finding
from pytest_emf.standards.library import Standards, load_standards
from pytest_emf.standards.standard import DEFAULT_STANDARD, LabelRule, Standard

_DEVICES = {
    "pacemakers (心脏起搏器)": "起搏器",
    "hearing aids (助听器)": "助听器",
    "cochlear implants (植入耳蜗)": "植入式?耳蜗|人工耳蜗|耳蜗植入|电子耳蜗",
}
_TOPICS = {label.SAR_UNIT: "sar|比吸收率", label.APD_UNIT: "功率密度"}
_KINDS = {label.SAR_UNIT: "SAR", label.APD_UNIT: "power density"}
_REGIONS = {"head": "头", "trunk": "躯干|身体|体部", "limb": "肢"}
_EDITIONS = ("2020", "2022")

_CITATION = re.compile(r"gb21288(?:-*(\d{4}))?")
_VALUE = re.compile(r"(?<![\d.])(\d{1,6}(?:[.,]\d{1,6})?)\(?(w/kg|mw/g|瓦/千克|w/m\^?2|瓦/平方米)")
_LIMIT_WORDS = re.compile("限值|限制|上限|超过|低于|小于|≤|<")
_MAXIMUM_WORDS = re.compile("最大|最高")
_FULL_STOP = re.compile(r"[。!?]")
_REACH = 200  # characters from the citation within which a value belongs to its sentence


@dataclass(frozen=True)
class _Claim:
    """A maximum that the manual states."""

    value: Decimal
    unit: str
    region: str | None
    edition: str | None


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
    text = _folded(read_manual(path))
    found = []
    for each, rule in labelled:
        own = [finding for finding in given if finding.standard == each.id]
        found += [
            _check_label(_draft(each, rule.clause, path), text, own, rule),
            _check_precautions(_draft(each, rule.precautions_clause, path), text),
        ]
    return found


def _draft(standard: Standard, clause: str, path: StrPath) -> Finding:
    return Finding(
        standard=standard.id,
        standard_title=standard.title,
        clause=clause,
        quantity=standard.outline.clauses[clause],
        source=str(path),
        inputs=(str(Path(path).resolve()),),
    )


def _folded(text: str) -> str:
    """The text without the differences that typesetting makes: width, case, dashes and spaces."""
    text = unicodedata.normalize("NFKC", text).lower()
    # A space is all that parts a footnote mark or a table's cell from the number after it.
    text = re.sub(r"(?<=\d)\s+(?=\d+\s*[.,]\s*\d+\s*w)", "|", text)
    return re.sub(r"[\s\u00ad\u200b-\u200d\u2060\ufeff]", "", re.sub("[‐-―−]", "-", text))


def _check_precautions(draft: Finding, text: str) -> Finding:
    draft = replace(draft, notes=("a program sees that each device is named, not what is advised",))
    if missing := [name for name, words in _DEVICES.items() if not re.search(words, text)]:
        reason = f"the manual has no precautions for users of {', '.join(missing)}. Add them."
        return replace(draft, verdict="fail", cause="limit", reasons=(reason,))
    return replace(draft, verdict="pass")


def _check_label(draft: Finding, text: str, findings: list[Finding], rule: LabelRule) -> Finding:
    if reason := label.obstacle(findings):
        return replace(draft, reasons=(reason,))
    claims = _claims(text)
    if faults := _faults(claims, label.by_unit(findings)):
        remedy = f"write: {label.sentence(findings, rule.cites)}"
        return replace(draft, verdict="fail", cause="limit", reasons=(*faults, remedy))
    notes: tuple[str, ...] = ()
    if any(claim.edition != rule.cites[-4:] for claim in claims):
        notes = (f"the label does not cite the edition checked, {rule.cites}",)
    return replace(draft, verdict="pass", notes=notes)


def _claims(text: str) -> list[_Claim]:
    """The maxima in sentences that cite the standard. A quoted limit is no maximum."""
    claims = []
    sentences = _FULL_STOP.split(text)
    for sentence, following in zip(sentences, [*sentences[1:], ""], strict=True):
        # "...为1.2W/kg。符合国家标准..." is one statement with a stray full stop.
        cited = sentence + following * (re.match("(本产品|均)?符合", following) is not None)
        citations = list(_CITATION.finditer(cited))
        start = 0
        for value in _VALUE.finditer(sentence):
            lead, start = sentence[max(start, value.start() - _REACH) : value.start()], value.end()
            before = sentence[max(value.start() - _REACH, 0) : value.start()]
            unit = label.APD_UNIT if re.search("2|平方", value[2]) else label.SAR_UNIT
            near = [c for c in citations if abs(c.start() - value.start()) < _REACH]
            if not (near and re.search(_TOPICS[unit], before) and _MAXIMUM_WORDS.search(before)):
                continue
            phrase = re.split("[,;]", lead)[-1]
            if _LIMIT_WORDS.search(phrase):
                continue
            regions = [region for region, words in _REGIONS.items() if re.search(words, phrase)]
            citation = next((c for c in near if c.start() > value.start()), near[-1])
            region = regions[0] if len(regions) == 1 else None
            claims.append(_Claim(Decimal(value[1].replace(",", ".")), unit, region, citation[1]))
    return claims


def _faults(claims: list[_Claim], device: dict[str, list[Finding]]) -> list[str]:
    if not claims:
        return ["the manual has no sentence that states the maximum and cites GB 21288"]
    faults = [
        f"the label cites the {edition} edition{', which has been replaced' * (edition == '2007')}"
        for edition in sorted({claim.edition for claim in claims if claim.edition})
        if edition not in _EDITIONS
    ]
    for unit, kind in _KINDS.items():
        stated = [claim for claim in claims if claim.unit == unit]
        if stated and unit in device:
            faults += _value_faults(stated, device[unit])
        elif stated:
            faults.append(f"the label is of the wrong kind: it states {kind}, and none was checked")
        elif unit in device:
            faults.append(f"the label is of the wrong kind: it states no maximum {kind}")
    return list(dict.fromkeys(faults))


def _value_faults(stated: list[_Claim], findings: list[Finding]) -> list[str]:
    faults = []
    top = max(stated, key=lambda claim: claim.value)
    for claim in stated:
        own = [f for f in findings if claim.region and f.region == claim.region]
        says = f"the label states {claim.value} {claim.unit}"
        limit = max(finding.limit or 0 for finding in own or findings)
        if float(claim.value) > limit:
            faults.append(f"{says}, above the limit of {limit:g} {claim.unit}")
        # The highest claim speaks for the device; any other may speak for its own region.
        covered = own if claim.region and claim is not top else findings
        if covered:
            peak = label.highest(covered)
            if claim.value < Decimal(f"{peak:.12g}").quantize(claim.value, ROUND_HALF_UP):
                faults.append(f"{says}, below the device's maximum of {peak:.4g} {claim.unit}")
    return faults
