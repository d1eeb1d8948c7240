"""Follows the running test, wherever it runs, and puts its findings on its report."""

import inspect
import traceback
from collections.abc import Generator, Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

from pytest_emf.physics.errors import EmfError
from pytest_emf.plugin.census import Census, Counts
from pytest_emf.plugin.thread_watch import ThreadWatch
from pytest_emf.plugin.unread_ini import unread_keys

if TYPE_CHECKING:
    from pytest_emf.plugin.findings_log import FindingsLog
    from pytest_emf.plugin.run_context import RunContext

REPORT_ATTRIBUTE = "emf_outcome"
_HYPOTHESIS_SETTINGS = "_hypothesis_internal_use_settings"
_LIBRARIES = ("pytest_emf.", "_pytest.", "hypothesis.")


class CurrentTest:
    """A plugin that does next to nothing until a test uses ours."""

    def __init__(self, config: pytest.Config) -> None:
        self.config = config
        self.item: pytest.Item | None = None
        self._fixtures: list[pytest.FixtureDef[Any]] = []
        self._log: FindingsLog | None = None
        self.census = Census(config)
        self._threads: ThreadWatch | None = None
        self._strays: list[str] = []
        self._failed_tries: dict[pytest.Item, str] = {}

    @cached_property
    def run(self) -> "RunContext":
        """The shared state. Making it imports the rest of the package."""
        from pytest_emf.plugin.run_context import RunContext, report_paths
        from pytest_emf.standards.findings import truth_listeners

        outputs = {}
        try:
            outputs = report_paths(self.config)
            run = RunContext(self.config, outputs)
        except EmfError as error:
            from pytest_emf.reports.outputs import void_reports

            void_reports(outputs, str(error))
            raise pytest.UsageError(f"pytest-emf: {error}") from None
        truth_listeners.append(self._hear_truth_value)
        self.config.add_cleanup(lambda: truth_listeners.remove(self._hear_truth_value))
        return run

    @property
    def folder(self) -> Path:
        """The folder of the fixture being set up, or else of the running test."""
        if self._fixtures:
            function = inspect.unwrap(self._fixtures[-1].func)
            return Path(inspect.getfile(function)).parent
        return self.item.path.parent if self.item else self.config.invocation_params.dir

    def findings_log(self) -> "FindingsLog":
        """Where the running test's findings go."""
        shared = [fixture for fixture in self._fixtures if fixture.scope != "function"]
        if shared or self.item is None:
            place = f"the {shared[0].scope} fixture {shared[0].argname}" if shared else "this code"
            raise EmfError(
                f"findings belong to one test, and {place} does not. Load data there, and assert "
                "in a test."
            )
        return self._log_of(self.item)

    def _log_of(self, item: pytest.Item) -> "FindingsLog":
        if self._log is None:
            from pytest_emf.plugin.findings_log import FindingsLog
            from pytest_emf.plugin.markers import is_strict

            self._log = FindingsLog(self.run, *self.census.ids_of(item, self.run))
            self._log.hold_to(is_strict(item, self.run), ())
        return self._log

    def lose(self, text: str) -> None:
        """Take note of a check that was not made, which a strict test must not outlive."""
        if item := self.item:
            self._log_of(item).lose(text)
        elif self.run.settings.strict:
            self._strays.append(f"outside any test, {text}.")

    def _hear_truth_value(self) -> None:
        from pytest_emf.standards.findings import TRUTH_VALUE

        callers = [frame for frame, _ in traceback.walk_stack(inspect.currentframe())][2:]
        # The assertTrue of unittest asks on the user's behalf; other libraries only ask for length.
        user = next((frame for frame in callers if "__unittest" not in frame.f_globals), None)
        if user is None or user.f_globals.get("__name__", "").startswith(_LIBRARIES):
            return
        from pytest_emf.plugin.markers import is_strict

        if self._log or self.run.settings.strict or (self.item and is_strict(self.item, self.run)):
            file = self.run.relative(user.f_code.co_filename, self.run.root)
            self.lose(f"at {file}, line {user.f_lineno}, {TRUTH_VALUE.removesuffix('.')}")

    def counts(self) -> Counts:
        """The census, with `strays`, checks lost outside any test, and `errors`, of the run."""
        errors = list(self._unread_ini_errors())
        if "run" not in vars(self):
            return {}
        return {**self.census.counts(self.run), "strays": self._strays, "errors": errors}

    def _unread_ini_errors(self) -> Iterator[str]:
        """Only strict mode asks anything of tests that use none of our fixtures."""
        selected = self.census.selected
        ours = {item.path for item in selected if item in self.census.ours}
        unread = unread_keys(
            self.config, {file.parent for file in {item.path for item in selected}}
        )
        for ini, keys in unread.items():
            if not any(file.is_relative_to(ini.parent) for file in ours):
                keys = {key: value for key, value in keys.items() if key == "strict"}
            if keys:
                from pytest_emf.plugin.ini_demands import unmet_demands

                if error := unmet_demands(self.run, ini, keys):
                    yield error

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_setup(self, item: pytest.Item) -> Generator[None]:
        __tracebackhide__ = True
        self.item, self._log, self._threads = item, None, None
        if item in self.census.ours:
            log = self._log_of(item)
            if _has_no_parameters(item):
                text = "the test did not run, since its list of parameters is empty"
                log.lose(f"{text}. Check the pattern or the table that they come from", warn=True)
        if earlier := self._failed_tries.get(item):
            self.lose(f"an earlier try of this test gave: {earlier}")
        return (yield)

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(self, fixturedef: pytest.FixtureDef[Any]) -> Generator[None, Any, Any]:
        __tracebackhide__ = True
        self._fixtures.append(fixturedef)
        try:
            return (yield)
        finally:
            self._fixtures.pop()

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item: pytest.Item) -> Generator[None]:
        __tracebackhide__ = True
        if self._log is None or not isinstance(item, pytest.Function):
            return (yield)
        _lift_deadline(item.function)
        self._threads = ThreadWatch(item.path, self._log.lose)
        with self._threads.watching():
            return (yield)

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_makereport(
        self, item: pytest.Item, call: pytest.CallInfo[None]
    ) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        if call.excinfo and call.excinfo.errisinstance(EmfError):
            _hide_our_frames(call.excinfo, self.config)
        report = yield
        if item is self.item:
            log = self._log
            if call.when == "teardown":
                if self._threads:
                    self._threads.check_all_ended()
                self.item, self._log = None, None
            if log is not None:
                self._tell(log, item, report, call)
        return report

    def _tell(
        self,
        log: "FindingsLog",
        item: pytest.Item,
        report: pytest.TestReport,
        call: pytest.CallInfo[None],
    ) -> None:
        log.see(report, call)
        if report.failed and log.strict and (text := log.blocking_text()):
            self._failed_tries[item] = text
        if call.when == "teardown":
            # One string: other types can break xdist in a way that ends in exit code 0.
            setattr(report, REPORT_ATTRIBUTE, log.close())

    def pytest_sessionfinish(self) -> None:
        if hasattr(self.config, "workeroutput"):
            self.config.workeroutput["emf_census"] = self.counts()


def _has_no_parameters(item: pytest.Item) -> bool:
    """For an empty list pytest makes one test, with its own placeholder for each value."""
    values = getattr(getattr(item, "callspec", None), "params", {}).values()
    return any(type(value).__name__ == "NotSetType" for value in values)


def _hide_our_frames(error: pytest.ExceptionInfo[BaseException], config: pytest.Config) -> None:
    """An EmfError says all there is to say, so end its traceback at the user's own line."""
    if config.getoption("fulltrace", False):
        return
    last = entry = error.tb
    while entry.tb_next is not None:
        entry = entry.tb_next
        if not entry.tb_frame.f_globals.get("__name__", "").startswith("pytest_emf."):
            last = entry
    last.tb_next = None
    error.traceback = type(error.traceback)(error.tb)


def _lift_deadline(function: Any) -> None:
    """The first example pays for averaging a field, which Hypothesis would call a flaky timing."""
    settings = getattr(function, _HYPOTHESIS_SETTINGS, None)
    if settings is not None and settings.deadline == type(settings).default.deadline:
        setattr(function, _HYPOTHESIS_SETTINGS, type(settings)(settings, deadline=None))


CURRENT_TEST = pytest.StashKey[CurrentTest]()
