"""The summaries that the terminal, Markdown and HTML reports share."""

import math
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from pytest_emf.gate.baseline import CHANGED
from pytest_emf.gate.device.file import SUFFIX
from pytest_emf.physics import units
from pytest_emf.reports.assumed import trusted_names
from pytest_emf.reports.results import Record, Results
from pytest_emf.standards import wording
from pytest_emf.standards.finding import Finding
from pytest_emf.standards.label import sentence as label
from pytest_emf.standards.standard import Outline


class Coverage(NamedTuple):
    """How far one clause was exercised."""

    clause: str
    about: str
    status: str
    """One of "fail", "inconclusive", "pass", "skipped" and "never exercised"."""
    tally: str


def tally(counts: Counter[str]) -> str:
    """Counts of verdicts in words: "1 failed, 12 passed"."""
    words = {
        "fail": "failed",
        "inconclusive": "inconclusive",
        "pass": "passed",
        "skipped": "skipped",
    }
    return ", ".join(f"{counts[key]} {word}" for key, word in words.items() if counts[key])


def totals(results: Results) -> str:
    """The findings counted, with whatever went unchecked."""
    parts = [tally(results.counts) or "no findings"]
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


def mark(finding: Finding) -> str:
    """The verdict in one word. Only a broken limit is called FAIL."""
    causes = {"margin": "MARGIN", "regression": "WORSE", "no-baseline": "NEW"}
    verdicts = {"fail": "FAIL", "inconclusive": "INCONCLUSIVE", "pass": "pass", "skipped": "skip"}
    return causes.get(finding.cause or "", verdicts[finding.verdict])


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


def highest_setting(finding: Finding) -> str:
    """The highest power to set, before the tune-up tolerance, that meets the limit."""
    dbm = wording.passing_dbm(finding, finding.tolerance_db)
    return f"{dbm} mean" if dbm and finding.window_s else dbm


def value_text(finding: Finding) -> str:
    """The value against its limit: "1.5 / 2 W/kg"."""
    if finding.value is None:
        return ""
    value = wording.show_value(finding).removesuffix(finding.unit).strip()
    return f"{value} / {wording.amount(finding.limit, finding.unit, 4)}"


def coverage(results: Results, outline: Outline) -> list[Coverage]:
    """Each clause of a standard, with the worst of its verdicts."""
    counts: dict[str, Counter[str]] = {clause: Counter() for clause in outline.clauses}
    for record in results.records:
        if record.finding.standard == outline.id:
            counts.setdefault(record.finding.clause, Counter())[record.finding.verdict] += 1
    order = ("fail", "inconclusive", "pass", "skipped")
    return [
        Coverage(
            clause,
            outline.clauses.get(clause, "scope"),
            next((verdict for verdict in order if own[verdict]), "never exercised"),
            tally(own),
        )
        for clause, own in counts.items()
    ]


def changes(results: Results) -> list[Record]:
    """The findings that differ from the baseline by over its tolerance, worst change first."""
    if results.baseline is None:
        return []
    least = results.baseline.tolerance_db + 1e-9
    moved = [
        record
        for record in results.records
        if record.finding.cause == "no-baseline"
        or (record.finding.baseline is not None and abs(_change_db(record.finding)) > least)
    ]
    return sorted(moved, key=lambda r: (r.finding.baseline is None, -_change_db(r.finding)))


def change_text(finding: Finding) -> str:
    """Old, new and the change: "1.2 → 1.5 W/kg, 0.97 dB worse"."""
    if finding.baseline is None:
        return "not in the baseline"
    change = _change_db(finding)
    return (
        f"{wording.amount(finding.baseline, '')} → {wording.amount(finding.value, finding.unit)}, "
        f"{abs(change):.2f} dB {'worse' if change > 0 else 'better'}"
    )


def _change_db(finding: Finding) -> float:
    if finding.change_db is not None:
        return finding.change_db
    # JSON holds no infinity, which is the change to or from zero.
    return units.decibels(0) if finding.baseline else math.inf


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
            if not note.startswith(CHANGED):  # the reports open with those
                carriers.setdefault(wording.one_line(note), []).append(record)
    return list(carriers.items())
