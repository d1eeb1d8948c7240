"""The summaries that the terminal, Markdown and HTML reports share."""

import math
from collections.abc import Callable
from typing import NamedTuple

from pytest_emf.gate.baseline import CHANGED
from pytest_emf.gate.device.file import SUFFIX
from pytest_emf.physics.ports.antenna import ACCEPTS
from pytest_emf.reports.assumed import trusted_names
from pytest_emf.reports.results import Record, Results
from pytest_emf.reports.standing import grade, mark, standing, tally
from pytest_emf.standards import wording
from pytest_emf.standards.finding import ROUNDING, Finding
from pytest_emf.standards.label import sentence as label
from pytest_emf.standards.standard import Outline

_MOST_KINDS = 6


class Coverage(NamedTuple):
    """How far one clause was exercised."""

    clause: str
    about: str
    status: str
    """One of "fail", "inconclusive", "within limit", "pass", "skipped" and "never exercised"."""
    grade: str
    tally: str


def totals(results: Results) -> str:
    """The findings counted, with whatever went unchecked."""
    parts = [tally(record.finding for record in results.records) or "no findings"]
    if standing(results).grade == "own-rule":
        parts.insert(0, "no limit is exceeded")
    if names := trusted_names(results):
        parts.append(f"assuming {', '.join(names)}")
    if results.problems:
        parts.append(counted(len(results.problems), "error"))
    if left_out := results.left_out:
        parts.append(f"partial run: {counted(len(left_out), 'test')} did not run")
    if idle := list(results.tests.values()).count("no findings"):
        parts.append(f"{counted(idle, 'test')} asserted nothing")
    if results.other_failures:
        parts.append(f"{counted(len(results.other_failures), 'other test')} failed")
    return "; ".join(parts)


def counted(number: int, noun: str) -> str:
    """A number and its noun: "1 test", "2 tests"."""
    return f"{number} {noun}{'s' * (number != 1)}"


def device_names(results: Results) -> list[str]:
    """The names of the devices that were checked."""
    return sorted({record.finding.device for record in results.records if record.finding.device})


def headline(finding: Finding) -> str:
    """The finding on one line, with a sum's worst combination and position."""
    text = wording.headline(finding)
    where = [finding.combination, finding.test_position] if finding.shares else []
    unsaid = [wording.one_line(part) for part in where if part and part not in text]
    return f"{text} ({', '.join(unsaid)})" if unsaid else text


def advice(results: Results) -> str:
    """What to do about failures that only the baseline causes, if there are any."""
    marks = {mark(record.finding) for record in results.records}
    if marks.isdisjoint(("WORSE", "NEW")):
        return ""
    start = "Mend what breaks a limit first. Then, if" if "FAIL" in marks else "If"
    return f"{start} the change is meant, run with --emf-update-baseline and commit the baseline."


def namer(results: Results) -> Callable[[Record], str]:
    """What gives each record the shortest name that tells a reader which case it is."""
    several = len(_device_files(results)) > 1

    def name(record: Record) -> str:
        finding = record.finding
        if record.file.endswith(SUFFIX):
            parts = [record.file * several, finding.name or finding.source]
        else:
            parts = [record.test.partition("::")[2], finding.name]
        return wording.one_line(", ".join(filter(None, parts)) or record.file)

    return name


def _device_files(results: Results) -> list[str]:
    return sorted({record.file for record in results.records if record.file.endswith(SUFFIX)})


def margin_text(finding: Finding) -> str:
    """The margin with its sign: "+1.25 dB"."""
    margin = finding.margin_db
    if margin is None or math.isinf(margin):
        return "" if margin is None else "no exposure"
    return (
        f"{margin:+.1g} dB" if finding.cause == "limit" and margin > -0.005 else f"{margin:+.2f} dB"
    )


def value_text(finding: Finding) -> str:
    """The value against its limit: "1.5 / 2 W/kg"."""
    if finding.value is None:
        return ""
    value = wording.show_value(finding).removesuffix(finding.unit).strip()
    return f"{value} / {wording.amount(finding.limit, finding.unit, 4)}"


def sum_text(total: float) -> str:
    """Three decimals, rounded up if a sum over 1 would otherwise read as 1."""
    return f"{max(total, 1.001) if total > 1 + ROUNDING else total:.3f}"


def kind_of(finding: Finding) -> str:
    """What a manager knows a value as: "10 g SAR, head", or "total exposure ratio"."""
    if finding.shares:
        return finding.quantity
    region = finding.region if finding.unit.endswith("/kg") else None
    return ", ".join(filter(None, (finding.quantity, region)))


def whereabouts(finding: Finding) -> str:
    """For a finding at a lab's test position: "NR n78 ANT3, head, Left Cheek"."""
    parts = (finding.transmitter, finding.condition, finding.test_position)
    return ", ".join(filter(None, parts)) if finding.test_position else ""


def highest(results: Results) -> list[Record]:
    """For each kind of value, the finding that is nearest its limit, or furthest over it."""
    valued = [record for record in results.records if record.finding.margin_db is not None]
    nearest: dict[str, Record] = {}
    for record in sorted(valued, key=lambda record: record.finding.margin_db or 0):
        nearest.setdefault(kind_of(record.finding), record)
    return list(nearest.values())[:_MOST_KINDS]


def coverage(results: Results, outline: Outline) -> list[Coverage]:
    """Each clause of a standard, with the worst of its verdicts."""
    by_clause: dict[str, list[Finding]] = {clause: [] for clause in outline.clauses}
    for record in results.records:
        if record.finding.standard == outline.id:
            by_clause.setdefault(record.finding.clause, []).append(record.finding)
    rows = []
    for clause, own in by_clause.items():
        worst = grade(own[0]).replace("close", "pass") if own else "never"
        status = {"own-rule": "within limit", "never": "never exercised"}.get(worst, worst)
        rows.append(
            Coverage(clause, outline.clauses.get(clause, "scope"), status, worst, tally(own))
        )
    return rows


def labels(results: Results) -> list[tuple[Outline, list[str], str]]:
    """For each standard with a label and each device: the files covered, and the sentence.

    Where none can be written, the text says why.
    """
    devices = _device_files(results)
    everything = sorted({record.file for record in results.records})
    found = []
    for files in [[file] for file in devices] if len(devices) > 1 else [everything]:
        findings = [record.finding for record in results.records if record.file in files]
        for outline in results.standards:
            own = [finding for finding in findings if finding.standard == outline.id]
            if not (outline.label_cites and own):
                continue
            if results.problems or results.left_out:
                text = "No label: some tests gave no result, so the maximum is not known."
            elif label.obstacle(own):
                text = "No label: it needs SAR or power density, all conclusive and within limits."
            else:
                text = label.sentence(own, outline.label_cites)
            found.append((outline, files, text))
    return found


def skips(results: Results) -> list[tuple[str, list[str]]]:
    """Each distinct waiver or other reason for a skip, with the names of its cases."""
    cases: dict[str, dict[str, None]] = {}
    case_name = namer(results)
    for record in results.records:
        if record.finding.verdict == "skipped":
            cases.setdefault("; ".join(record.finding.reasons), {})[case_name(record)] = None
    return [(reason, list(names)) for reason, names in cases.items()]


def notes(results: Results) -> list[tuple[str, list[Record]]]:
    """Each distinct note, with the findings that carry it."""
    carriers: dict[str, list[Record]] = {}
    for record in results.records:
        for note in dict.fromkeys(record.finding.notes):
            if not note.startswith((CHANGED, ACCEPTS)):  # the reports open with those
                carriers.setdefault(wording.one_line(note), []).append(record)
    return list(carriers.items())
