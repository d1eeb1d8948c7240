"""Device files as tests."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

from pytest_emf.gate.device.checklist import Case, Checklist
from pytest_emf.physics.errors import EmfError
from pytest_emf.plugin.current_test import CURRENT_TEST
from pytest_emf.plugin.findings_log import failure_text
from pytest_emf.standards import wording


class DeviceCollector(pytest.File):
    """A `*.emf.toml` file."""

    def collect(self) -> Iterator[pytest.Item]:
        run = self.config.stash[CURRENT_TEST].run
        expected = []
        if run.baseline_path and not run.pruning:
            own = f"{run.relative(self.path, run.baseline_folder)}::"
            expected = [test.removeprefix(own) for test in run.baseline if test.startswith(own)]
        try:
            checklist = Checklist(run.device(self.path), run.settings, expected)
        except EmfError as error:
            raise self.CollectError(wording.printable(str(error))) from None
        self.add_marker("emf")
        for case in checklist.cases:
            # pytest 9.2 splits an id at its bracket only if it is given whole. Otherwise the id
            # would differ from the one in its cache, and --lf and --sw would lose the test.
            nodeid = f"{self.nodeid}::{case.name}"
            yield DeviceItem.from_parent(
                self, name=case.name, nodeid=nodeid, case=case, checklist=checklist
            )


class DeviceItem(pytest.Item):
    """One clause for one case."""

    def __init__(self, *, case: Case, checklist: Checklist, **arguments: Any) -> None:
        super().__init__(**arguments)
        self._case = case
        self._checklist = checklist

    def setup(self) -> None:
        log = self.config.stash[CURRENT_TEST].findings_log()
        log.hold_to(self._checklist.strict, self._checklist.acceptances)

    def runtest(self) -> None:
        log = self.config.stash[CURRENT_TEST].findings_log()
        findings = log.add(self._case.run(), [self._case.standard])
        log.one_step = True
        if text := failure_text(findings):
            pytest.fail(text, pytrace=False)
        if all(finding.verdict == "skipped" for finding in findings):
            reason = f"{wording.citation(findings[0])}: {findings[0].reasons[0]}"
            raise pytest.skip.Exception(wording.one_line(reason), _use_item_location=True)

    def reportinfo(self) -> tuple[Path, int, str]:
        # Given the bare name, `pytest -v` would show the clause's dots as "::".
        return self.path, 0, f"[emf] {self.name}"
