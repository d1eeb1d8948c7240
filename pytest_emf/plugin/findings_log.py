"""The findings of the running test."""

import json
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import msgspec
import pytest

from pytest_emf.gate import baseline
from pytest_emf.physics.doubt import Acceptance
from pytest_emf.physics.errors import EmfError
from pytest_emf.plugin.run_context import RunContext
from pytest_emf.reports.pictures import pictures_of
from pytest_emf.reports.results import Record, worst_first
from pytest_emf.standards import wording
from pytest_emf.standards.finding import Finding, blocks, severity
from pytest_emf.standards.standard import Outline, Standard
from pytest_emf.standards.term import Assessment, Term


class Outcome(msgspec.Struct):
    """All that the controller learns of one test."""

    test: str
    baseline_id: str
    records: list[Record]
    tracked: list[str]
    """The keys of the findings that belong in the baseline."""
    standards: list[Outline]
    inputs: dict[str, str]
    problem: str | None
    skipped: bool
    complete: bool
    """Whether the test made every check that it has."""
    strict: bool
    acceptances: list[Acceptance]
    """Those of its markers, its calls or its device file."""


@dataclass
class _Entry:
    finding: Finding
    term: Term | None
    tracked: bool


class FindingsLog:
    """Compares each finding with the baseline as it comes, so that the test itself can fail."""

    def __init__(self, run: RunContext, test: str, baseline_id: str) -> None:
        self._run = run
        self._test = test
        self._baseline_id = baseline_id
        self._entries: dict[str, _Entry] = {}
        self._standards: dict[str, Standard] = {}
        self._failure: str | None = None
        self._skipped = False
        self._strict = bool(run.settings.strict)
        self._acceptances: set[Acceptance] = set()
        self.one_step = False
        """Set for a test that makes all its checks before it fails on any."""
        self.labelled = False
        """Set once a manual has been held against the findings so far."""

    @property
    def findings(self) -> list[Finding]:
        """Those recorded so far."""
        return [entry.finding for entry in self._entries.values()]

    def hold_to(self, strict: bool, acceptances: Iterable[Acceptance]) -> None:
        """Take note of what a marker, a call or a device file asks for."""
        self._strict |= strict
        self._acceptances.update(acceptances)

    def add(self, found: Iterable[Assessment], standards: Sequence[Standard]) -> list[Finding]:
        """Record the assessments, and give their findings as the baseline leaves them."""
        self._standards.update({standard.id: standard for standard in standards})
        if under_hypothesis():
            return self._add_example(list(found))
        findings = []
        for assessment in found:
            finding, run = assessment.finding, self._run
            key = first = baseline.finding_key(finding)
            repeat = 1
            while key in self._entries:
                repeat += 1
                key = f"{first} #{repeat}"
            if run.baseline_path:
                known = run.baseline.get(self._baseline_id, {})
                tolerance_db = None if run.updating else run.tolerance_db
                finding = baseline.compared(finding, known, key, tolerance_db)
            self._entries[key] = _Entry(finding, self._kept(assessment), tracked=True)
            findings.append(finding)
        return findings

    def _add_example(self, found: list[Assessment]) -> list[Finding]:
        """Of Hypothesis's examples, keep each clause's worst pass, and the last failure."""
        if any(blocks(assessment.finding) for assessment in found):
            self._entries = {
                key: entry
                for key, entry in self._entries.items()
                if entry.tracked or not blocks(entry.finding)
            }
        for assessment in found:
            finding = assessment.finding
            key = f"{finding.standard} {finding.clause}, {wording.topic(finding)}, worst example"
            if key not in self._entries or severity(finding) < severity(self._entries[key].finding):
                self._entries[key] = _Entry(finding, self._kept(assessment), tracked=False)
        return [assessment.finding for assessment in found]

    def _kept(self, assessment: Assessment) -> Term | None:
        """A term holds its whole field, so it is kept only if it may be drawn."""
        return assessment.term if "html" in self._run.outputs else None

    def see(self, report: pytest.TestReport, call: pytest.CallInfo[None]) -> None:
        """Take note of how a phase of the test ended."""
        if report.failed and self._failure is None:
            text = call.excinfo.exconly() if call.excinfo else report.longreprtext
            self._failure = text.removeprefix(f"{EmfError.__module__}.") or "the test failed"
        self._skipped |= report.skipped

    def close(self) -> str:
        """The `Outcome`, as JSON."""
        run, records, inputs = self._run, [], {}
        for key, entry in self._entries.items():
            finding = entry.finding
            files = (*finding.inputs, self._standards[finding.standard].own_file)
            paths = {run.relative(path, run.root): path for path in files if path}
            if run.outputs.keys() & {"json", "html"}:
                inputs.update({name: run.sha256(path) for name, path in paths.items()})
            notes = finding.notes
            if blocks(finding) and self._failure is None:
                notes = (
                    *notes,
                    "pytest does not count this failure: the test caught or expected it",
                )
            record = Record(self._test, key, replace(finding, inputs=tuple(paths), notes=notes))
            if entry.term and run.shortlist.admits(finding, worst_first(record)):
                record.pictures = pictures_of(Assessment(finding, entry.term))
            records.append(record)
        explained = any(blocks(record.finding) for record in records)
        outcome = Outcome(
            test=self._test,
            baseline_id=self._baseline_id,
            records=records,
            tracked=[key for key, entry in self._entries.items() if entry.tracked],
            standards=[standard.outline for standard in self._standards.values()],
            inputs=inputs,
            problem=None if explained else self._failure,
            skipped=self._skipped and not self.one_step,
            complete=self.one_step or not (self._failure or self._skipped or explained),
            strict=self._strict,
            acceptances=sorted(self._acceptances),
        )
        return json.dumps(msgspec.to_builtins(outcome))


def under_hypothesis() -> bool:
    """Whether this is one example of many."""
    hypothesis = sys.modules.get("hypothesis")
    return bool(hypothesis and hypothesis.currently_in_test_context())


def read_outcome(text: str) -> Outcome:
    """The reverse of `FindingsLog.close`."""
    return msgspec.convert(json.loads(text), Outcome)


def failure_text(findings: Iterable[Finding]) -> str:
    """The messages of those that fail the build, worst first; empty if there are none."""
    return wording.for_console("\n".join(map(str, sorted(filter(blocks, findings), key=severity))))
