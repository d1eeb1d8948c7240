"""The findings of the running test."""

import json
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import msgspec
import pytest

from pytest_emf.gate import baseline
from pytest_emf.gate.changes import traced
from pytest_emf.physics.doubt import Acceptance
from pytest_emf.physics.errors import EmfError
from pytest_emf.plugin.run_context import RunContext
from pytest_emf.reports.pictures import pictures_of
from pytest_emf.reports.results import Record, worst_first
from pytest_emf.standards import wording
from pytest_emf.standards.finding import Finding, blocks, severity
from pytest_emf.standards.standard import Outline, Standard
from pytest_emf.standards.term import Assessment, Term

_UNCOUNTED = "pytest does not count this failure: the test caught or expected it"
_HIDDEN = (
    "The test caught or expected this failure, or left it in a thread. In strict mode it counts "
    "all the same. To test that a limit is broken, look at the verdict of a check_* function."
)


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
    warnings: list[str]
    """What would have failed the test in strict mode."""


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
        self.strict = bool(run.settings.strict)
        # Only a baseline or the JSON report needs the facts, and they cost each file's hash.
        self._keeps_facts = bool(run.baseline_path) or "json" in run.outputs
        self._lost: dict[str, bool] = {}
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
        self.strict |= strict
        self._acceptances.update(acceptances)

    def lose(self, text: str, *, warn: bool = False) -> None:
        """Take note of a check that was not made. Without strict mode, it is at most a warning."""
        self._lost[text] = warn

    def blocking_text(self) -> str:
        """The messages of the findings so far that fail the build."""
        return failure_text(self.findings)

    def add(self, found: Iterable[Assessment], standards: Sequence[Standard]) -> list[Finding]:
        """Record the assessments, and give their findings as the baseline leaves them."""
        self._standards.update({standard.id: standard for standard in standards})
        if self._keeps_facts:
            folder = self._run.baseline_folder
            found = [Assessment(traced(each.finding, folder), each.term) for each in found]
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
        """Take note of how a phase of the test ended. In strict mode, fail it if it hid one."""
        if report.failed and self._failure is None:
            text = call.excinfo.exconly() if call.excinfo else report.longreprtext
            self._failure = text.removeprefix(f"{EmfError.__module__}.") or "the test failed"
        body_to_come = call.when == "setup" and report.passed
        if self.strict and self._failure is None and not body_to_come:
            self._failure = self._hidden_failure(report, call)
            if self._failure:
                report.outcome, report.longrepr = "failed", wording.for_console(self._failure)
                vars(report).pop("wasxfail", None)
        self._skipped |= report.skipped

    def _hidden_failure(self, report: pytest.TestReport, call: pytest.CallInfo[None]) -> str | None:
        if text := self.blocking_text():
            return f"{text}\n{_HIDDEN}"
        expected = call.excinfo if hasattr(report, "wasxfail") and not self._lost else None
        if expected and (not self._entries or expected.errisinstance(EmfError)):
            error = expected.exconly().removeprefix(f"{EmfError.__module__}.")
            self.lose(f"the test was expected to fail, and left a check unmade: {error}")
        return "\n".join(f"{text.removesuffix('.')}." for text in self._lost.copy()) or None

    def close(self) -> str:
        """The `Outcome`, as JSON."""
        records = [self._record(key, entry) for key, entry in self._entries.items()]
        explained = any(blocks(record.finding) for record in records)
        outcome = Outcome(
            test=self._test,
            baseline_id=self._baseline_id,
            records=records,
            tracked=[key for key, entry in self._entries.items() if entry.tracked],
            standards=[standard.outline for standard in self._standards.values()],
            inputs=self._hashes(),
            problem=None if explained else self._failure,
            skipped=self._skipped and not self.one_step,
            complete=self.one_step or not (self._failure or self._skipped or explained),
            strict=self.strict,
            acceptances=sorted(self._acceptances),
            warnings=[]
            if self.strict
            else [f"{text}." for text, warn in self._lost.items() if warn],
        )
        return json.dumps(msgspec.to_builtins(outcome))

    def _record(self, key: str, entry: _Entry) -> Record:
        run, finding = self._run, entry.finding
        uncounted = blocks(finding) and self._failure is None
        kept = replace(
            finding,
            inputs=tuple(self._files(finding)),
            notes=(*finding.notes, _UNCOUNTED) if uncounted else finding.notes,
            facts=finding.facts if self._keeps_facts else (),
        )
        record = Record(self._test, key, kept)
        if entry.term and run.shortlist.admits(finding, worst_first(record)):
            record.pictures = pictures_of(Assessment(finding, entry.term))
        return record

    def _files(self, finding: Finding) -> dict[str, str]:
        """The path of each input, by its name in the reports."""
        files = (*finding.inputs, self._standards[finding.standard].own_file)
        return {self._run.relative(path, self._run.root): path for path in files if path}

    def _hashes(self) -> dict[str, str]:
        if not self._run.outputs.keys() & {"json", "html"}:
            return {}
        files = {name: path for each in self.findings for name, path in self._files(each).items()}
        return {name: self._run.sha256(path) for name, path in files.items()}


def under_hypothesis() -> bool:
    """Whether this is one example of many."""
    hypothesis = sys.modules.get("hypothesis")
    return bool(hypothesis and hypothesis.currently_in_test_context())


def read_outcome(text: str) -> Outcome:
    """The reverse of `FindingsLog.close`."""
    return msgspec.convert(json.loads(text), Outcome)


def failure_text(findings: Iterable[Finding]) -> str:
    """The messages of those that fail the build, worst first; empty if there are none."""
    blocking = sorted(filter(blocks, findings), key=severity)
    return wording.for_console("\n".join(map(str, blocking))) if blocking else ""
