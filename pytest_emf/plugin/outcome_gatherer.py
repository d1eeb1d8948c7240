"""Gathers every test's outcome in the controlling process, which alone writes files."""

from typing import TYPE_CHECKING, Any

import pytest

from pytest_emf.plugin import options
from pytest_emf.plugin.census import Counts
from pytest_emf.plugin.current_test import REPORT_ATTRIBUTE, CurrentTest
from pytest_emf.plugin.folded_failures import FoldedFailures
from pytest_emf.plugin.gathered import Gathered

if TYPE_CHECKING:
    from pytest_emf.plugin.final_results import Ending
    from pytest_emf.reports.results import Problem

_NO_TESTS_RUN = ("collectonly", "setuponly", "setupplan", "showfixtures", "show_fixtures_per_test")


class OutcomeGatherer:
    """A plugin that holds only strings until the end of a run that used ours."""

    def __init__(self, config: pytest.Config, current: CurrentTest) -> None:
        self._config = config
        self._current = current
        self._gathered = Gathered()
        self._ending: Ending | None = None
        self._folded = 0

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
            key = (report.nodeid, report.location[0], getattr(report, "worker_id", ""))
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

    def _count(self, census: Counts) -> None:
        for name, ids in census.items():
            self._gathered.census.setdefault(name, set()).update(ids)

    @pytest.hookimpl(tryfirst=True)  # before pytest writes its own JUnit file
    def pytest_sessionfinish(self, session: pytest.Session, exitstatus: int) -> None:
        if not self._runs_tests():
            return
        self._count(self._current.counts())
        asked = (*options.OUTPUTS, "update_baseline", "prune_baseline", "strict")
        used = bool(self._gathered.outcomes) or any(options.given(self._config, n) for n in asked)
        if not (used or any(map(self._gathered.census.get, ("errors", "lost_files")))):
            return
        from pytest_emf.plugin.final_results import GREEN_EXIT_CODES, finish

        ending = self._ending = finish(self._current.run, self._gathered, exitstatus)
        for problem in ending.run_problems:
            self._tell_pytest(problem)
        self._fold_failures(ending)
        if session.exitstatus == pytest.ExitCode.OK and ending.errors:
            session.exitstatus = pytest.ExitCode.USAGE_ERROR
        elif session.exitstatus in GREEN_EXIT_CODES and ending.must_fail:
            session.exitstatus = pytest.ExitCode.TESTS_FAILED

    def _tell_pytest(self, problem: "Problem") -> None:
        """Put an error of the whole run in pytest's last line and its JUnit file, and no cache."""
        report = pytest.CollectReport(problem.test, "failed", problem.message, [])
        plugins = self._config.pluginmanager
        # These would count it again, take it for a test to rerun, or say that collection goes on.
        names = ("session", "lfplugin", "terminalreporter")
        deaf = [self, *filter(None, map(plugins.get_plugin, names))]
        plugins.subset_hook_caller("pytest_collectreport", deaf)(report=report)
        if reporter := plugins.get_plugin("terminalreporter"):
            reporter.stats.setdefault("error", []).append(report)

    def _fold_failures(self, ending: "Ending") -> None:
        from pytest_emf.reports.causes import folded_tests

        reporter = self._config.pluginmanager.get_plugin("terminalreporter")
        if reporter and not self._is_verbose() and (tests := folded_tests(ending.results)):
            folder = FoldedFailures(reporter, tests)
            self._folded = folder.count
            if folder.count:
                self._config.pluginmanager.register(folder, "emf-folded-failures")

    def _is_verbose(self) -> bool:
        return self._config.getoption("verbose", 0) > 0

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        if (ending := self._ending) is None:
            return
        from pytest_emf.reports import terminal
        from pytest_emf.reports.digest import counted
        from pytest_emf.standards.wording import for_console, one_line

        if self._folded:
            more = counted(self._folded, "more test")
            terminalreporter.line(f"{more} failed for the same causes (-v shows each)", red=True)
        terminalreporter.section("RF exposure")
        for problem in ending.warnings:
            text = f"warning: {problem.test}: {problem.message} A strict run fails on this."
            terminalreporter.line(for_console(one_line(text)), yellow=True)
        for text, colour in terminal.lines(ending.results, everything=self._is_verbose()):
            terminalreporter.line(for_console(text), **({colour: True} if colour else {}))
        for error in ending.errors:
            terminalreporter.line(f"ERROR {one_line(error)}", red=True)
        for path in self._current.run.outputs.values() if not ending.errors else ():
            terminalreporter.line(f"wrote {one_line(str(path))}")
