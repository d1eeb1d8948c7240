"""Everything that a run found. Each report is a view of this."""

import platform
from collections import Counter
from functools import cache
from importlib.metadata import version
from typing import Literal

from msgspec import Struct, field

from pytest_emf.gate import baseline
from pytest_emf.gate.baseline_file import Stored
from pytest_emf.gate.changes import Change, Shift
from pytest_emf.physics.doubt import Acceptance
from pytest_emf.reports.pictures import Picture
from pytest_emf.standards.finding import Finding, blocks, severity
from pytest_emf.standards.standard import Outline

Progress = Literal["not run", "removed", "skipped", "no findings", "ran"]
"""How far a test got, least first. A removed one is in the baseline only."""


class Record(Struct):
    """A finding of one test. `key` tells it from the test's others, and holds no result."""

    test: str
    key: str
    finding: Finding
    pictures: list[Picture] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)
    """Its inputs that differ from the baseline's."""
    shifts: list[Shift] = field(default_factory=list)
    """Its combinations that differ from the baseline's."""

    def note_changes(self, old: Stored | None, tolerance_db: float) -> None:
        """Fill in `changes` and `shifts` from the finding's entry in the baseline."""
        self.changes = baseline.changed_inputs(self.finding, old)
        self.shifts = baseline.shifted_combinations(self.finding, old, tolerance_db)

    @property
    def file(self) -> str:
        """The test's module or device file."""
        return self.test.partition("::")[0]


class Problem(Struct, frozen=True, order=True):
    """Something that kept a check from being made: an error, a crash, an interrupt."""

    test: str
    message: str


class BaselineNews(Struct):
    """What a run has to say of its baseline, beyond the findings."""

    path: str
    tolerance_db: float
    stale: list[str] = field(default_factory=list)
    """Entries that no test gives any more."""
    actions: list[str] = field(default_factory=list)
    has_facts: bool = False
    """Whether every entry that was compared says what its inputs were, as version 1 does not."""


class Results(Struct):
    """One run, or several merged."""

    records: list[Record]
    problems: list[Problem]
    tests: dict[str, Progress]
    standards: list[Outline]
    inputs: dict[str, str]
    """The SHA-256 of each file read."""
    versions: dict[str, str]
    baseline: BaselineNews | None = None
    other_failures: list[str] = field(default_factory=list)
    """Failed tests that use none of this plugin."""
    strict: bool = False
    acceptances: list[Acceptance] = field(default_factory=list)
    """Every one that was given, whether a finding needs it or not."""
    lf_inputs: dict[str, str] = field(default_factory=dict)
    """For each text file with CRLF line ends, the SHA-256 that it would have with LF."""

    def __post_init__(self) -> None:
        # One order, however the tests were spread over workers.
        self.records.sort(key=worst_first)
        self.problems.sort()
        self.standards.sort(key=lambda outline: outline.id)
        self.other_failures.sort()
        self.acceptances = sorted(set(self.acceptances))
        self.inputs = dict(sorted(self.inputs.items()))
        self.lf_inputs = dict(sorted(self.lf_inputs.items()))
        self.add_tests({})

    def add_tests(self, more: dict[str, Progress]) -> None:
        """Add those not yet known. A bare file stands for its tests while none of them is known."""
        tests = {**more, **self.tests}
        opened = {test.partition("::")[0] for test in tests if "::" in test}
        self.tests = {test: tests[test] for test in sorted(tests) if test not in opened}

    @property
    def contents(self) -> dict[str, str]:
        """A hash of each file read that is the same in every checkout of one commit."""
        return {path: self.lf_inputs.get(path, exact) for path, exact in self.inputs.items()}

    @property
    def blocked(self) -> bool:
        """Whether anything fails the build."""
        return bool(self.problems) or any(blocks(record.finding) for record in self.records)

    @property
    def counts(self) -> Counter[str]:
        """The number of findings with each verdict."""
        return Counter(record.finding.verdict for record in self.records)

    @property
    def verdict(self) -> str:
        """One of "fail", "inconclusive", "pass" and "nothing checked"."""
        counts = self.counts
        if self.blocked:
            return "fail" if counts["fail"] else "inconclusive"
        return "pass" if counts["pass"] else "nothing checked"

    @property
    def left_out(self) -> list[str]:
        """The tests that were skipped by pytest, deselected or never reached."""
        return [test for test, got in self.tests.items() if got in ("not run", "skipped")]


def worst_first(record: Record) -> tuple[tuple[int, float], str, str]:
    """A sort key that leaves no ties."""
    return severity(record.finding), record.test, record.key


def current_versions() -> dict[str, str]:
    """The versions of what computes the findings."""
    packages = {name: _version(name) for name in ("pytest-emf", "pytest", "numpy", "scipy")}
    return {**packages, "python": platform.python_version()}


_version = cache(version)
