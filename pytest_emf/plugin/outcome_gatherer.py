"""Gathers every test's outcome in the controlling process, which alone writes files."""

from typing import TYPE_CHECKING, Any

import pytest

from pytest_emf.plugin import options
from pytest_emf.plugin.current_test import REPORT_ATTRIBUTE, CurrentTest
from pytest_emf.plugin.gathered import Gathered

if TYPE_CHECKING:
    from pytest_emf.reports.results import Results

_NO_TESTS_RUN = ("collectonly", "setuponly", "setupplan", "showfixtures", "show_fixtures_per_test")


class OutcomeGatherer:
    """A plugin that holds only strings until the end of a run that used ours."""

    def __init__(self, config: pytest.Config, current: CurrentTest) -> None:
        self._config = config
        self._current = current
        self._gathered = Gathered()
        self._results: Results | None = None
        self._errors: list[str] = []

    def pytest_sessionstart(self) -> None:
        """Should this run be killed, an earlier run's reports must not speak for it."""
        if self._runs_tests() and any(options.given(self._config, n) for n in options.OUTPUTS):
            from pytest_emf.reports.outputs import void_reports

            void_reports(self._current.run.outputs, "the run did not finish. See its log.")

    def _runs_tests(self) -> bool:
        return not any(self._config.getoption(name, False) for name in _NO_TESTS_RUN)

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if str(report.outcome) == "rerun":
            return
        if (text := getattr(report, REPORT_ATTRIBUTE, None)) is not None:
            key = (report.nodeid, report.location[0])
            if getattr(report, "rerun", 0):  # the last try stands, as it does for pytest
                self._gathered.outcomes.pop(key, None)
            self._gathered.outcomes.setdefault(key, []).append(text)
        elif report.failed and report.when not in ("setup", "call", "teardown"):
            self._gathered.problems[report.nodeid] = (
                "the worker crashed during this test. Run it alone."
            )
        elif report.failed:
            self._gathered.failed.add(report.nodeid)

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        if report.skipped:
            self._gathered.skipped.add(report.nodeid)
        elif report.failed:
            lines = report.longreprtext.strip().splitlines() or [""]
            cause = next((line[1:] for line in reversed(lines) if line.startswith("E ")), lines[0])
            self._gathered.problems[report.nodeid or "collection"] = (
                f"not collected: {cause.strip()}"
            )

    @pytest.hookimpl(optionalhook=True)
    def pytest_testnodedown(self, node: Any) -> None:
        self._count(getattr(node, "workeroutput", {}).get("emf_census", {}))

    def _count(self, census: dict[str, list[str]]) -> None:
        for name, ids in census.items():
            self._gathered.census.setdefault(name, set()).update(ids)

    def pytest_sessionfinish(self, session: pytest.Session, exitstatus: int) -> None:
        if not self._runs_tests():
            return
        asked = (*options.OUTPUTS, "update_baseline", "prune_baseline")
        if not self._gathered.outcomes and not any(
            options.given(self._config, name) for name in asked
        ):
            return
        from pytest_emf.plugin.final_results import finish

        self._count(self._current.census())
        self._results, self._errors = finish(self._current.run, self._gathered, exitstatus)
        if self._errors and session.exitstatus == pytest.ExitCode.OK:
            session.exitstatus = pytest.ExitCode.USAGE_ERROR

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        if self._results is None:
            return
        from pytest_emf.reports import terminal
        from pytest_emf.standards.wording import for_console, one_line

        terminalreporter.section("RF exposure")
        verbose = self._config.getoption("verbose", 0) > 0
        for text, colour in terminal.lines(self._results, everything=verbose):
            terminalreporter.line(for_console(text), **({colour: True} if colour else {}))
        for error in self._errors:
            terminalreporter.line(f"ERROR {one_line(error)}", red=True)
        for path in self._current.run.outputs.values() if not self._errors else ():
            terminalreporter.line(f"wrote {one_line(str(path))}")
