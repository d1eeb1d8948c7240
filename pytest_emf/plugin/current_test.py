"""Follows the running test, wherever it runs, and puts its findings on its report."""

import inspect
from collections.abc import Generator, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

from pytest_emf.physics.errors import EmfError
from pytest_emf.plugin import options

if TYPE_CHECKING:
    from pytest_emf.plugin.findings_log import FindingsLog
    from pytest_emf.plugin.run_context import RunContext

REPORT_ATTRIBUTE = "emf_outcome"
_HYPOTHESIS_SETTINGS = "_hypothesis_internal_use_settings"
_FIXTURES = {"emf", "emf_device"}


class CurrentTest:
    """A plugin that does next to nothing until a test uses ours."""

    def __init__(self, config: pytest.Config) -> None:
        self.config = config
        self.item: pytest.Item | None = None
        self._fixtures: list[pytest.FixtureDef[Any]] = []
        self._log: FindingsLog | None = None
        # Taken at collection, before xdist adds its group to the ids.
        self._ids: dict[pytest.Item, tuple[str, Path]] = {}
        self._ours: set[pytest.Item] = set()
        self._broken_files: set[str] = set()

    @cached_property
    def run(self) -> "RunContext":
        """The shared state. Making it imports the rest of the package."""
        from pytest_emf.plugin.run_context import RunContext, report_paths

        outputs = {}
        try:
            outputs = report_paths(self.config)
            return RunContext(self.config, outputs)
        except EmfError as error:
            from pytest_emf.reports.outputs import void_reports

            void_reports(outputs, str(error))
            raise pytest.UsageError(f"pytest-emf: {error}") from None

    @property
    def folder(self) -> Path:
        """The folder of the fixture being set up, or else of the running test."""
        if self._fixtures:
            function = inspect.unwrap(self._fixtures[-1].func)
            return Path(inspect.getfile(function)).parent
        return self.item.path.parent if self.item else self.config.invocation_params.dir

    def findings_log(self) -> "FindingsLog":
        """Where the running test's findings go."""
        from pytest_emf.plugin.findings_log import FindingsLog

        shared = [fixture for fixture in self._fixtures if fixture.scope != "function"]
        if shared or self.item is None:
            place = f"the {shared[0].scope} fixture {shared[0].argname}" if shared else "this code"
            raise EmfError(
                f"findings belong to one test, and {place} does not. Load data there, and assert "
                "in a test."
            )
        if self._log is None:
            test, path = self._ids.get(self.item) or (self.item.nodeid, self.item.path)
            self._log = FindingsLog(
                self.run, self._test_id(test, path), self._baseline_id(test, path)
            )
        return self._log

    def census(self) -> dict[str, list[str]]:
        """What was collected, selected or not. It tells a stale entry from an untested one."""
        census = {"tests": [self._test_id(*self._ids[item]) for item in self._ours]}
        if "run" in vars(self):
            census["devices"] = [
                self.run.relative(path, self.run.root) for path in self.run.devices
            ]
        if options.text(self.config, "baseline"):
            here = self.config.invocation_params.dir
            picked = {
                (here / a.partition("::")[0]).resolve() for a in self.config.args if "::" in a
            }
            files = {
                path
                for test, path in self._ids.values()
                if test.partition("::")[0] not in self._broken_files
            }
            whole = [] if self.config.getoption("lf", False) else files
            census["collected"] = [self._baseline_id(*ids) for ids in self._ids.values()]
            census["whole_files"] = [
                self._baseline_id("", path) for path in whole if path.resolve() not in picked
            ]
        return census

    def _test_id(self, test: str, path: Path) -> str:
        """The node id. Outside its root directory pytest drops the folder, so that ids collide."""
        root = self.config.rootpath
        return test if path.is_relative_to(root) else self.run.node_id(test, path, root)

    def _baseline_id(self, test: str, path: Path) -> str:
        """A node id whose path starts from the baseline, since pytest's root directory can move."""
        baseline = self.run.baseline_path
        return self.run.node_id(test, path, baseline.parent) if baseline else test

    def pytest_itemcollected(self, item: pytest.Item) -> None:
        self._ids[item] = (item.nodeid, item.path)
        if item.get_closest_marker("emf"):
            self._ours.add(item)
        elif self._uses_our_fixtures(item):
            item.add_marker("emf")
            self._ours.add(item)

    def _uses_our_fixtures(self, item: pytest.Item) -> bool:
        """An unrelated project may have its own parameter or fixture called emf."""
        if _FIXTURES.isdisjoint(getattr(item, "fixturenames", ())):
            return False
        known = getattr(getattr(item, "_fixtureinfo", None), "name2fixturedefs", {})
        chosen: Sequence[Any] = [known[name][-1] for name in _FIXTURES if known.get(name)]
        return any(each.func.__module__ == f"{__package__}.hooks" for each in chosen)

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        if not report.passed:
            self._broken_files.add(report.nodeid.partition("::")[0])

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_setup(self, item: pytest.Item) -> Generator[None]:
        __tracebackhide__ = True
        self.item, self._log = item, None
        if item in self._ours:
            self.findings_log()
        return (yield)

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(self, fixturedef: pytest.FixtureDef[Any]) -> Generator[None, Any, Any]:
        __tracebackhide__ = True
        self._fixtures.append(fixturedef)
        try:
            return (yield)
        finally:
            self._fixtures.pop()

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_call(self, item: pytest.Item) -> None:
        if self._log is not None:
            _lift_deadline(getattr(item, "function", None))

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_makereport(
        self, item: pytest.Item, call: pytest.CallInfo[None]
    ) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        if call.excinfo and call.excinfo.errisinstance(EmfError):
            _hide_our_frames(call.excinfo, self.config)
        report = yield
        if self._log is not None and item is self.item:
            self._log.see(report, call)
            if call.when == "teardown":
                # One string: other types can break xdist in a way that ends in exit code 0.
                setattr(report, REPORT_ATTRIBUTE, self._log.close())
                self._log = None
        if call.when == "teardown" and item is self.item:
            self.item = None
        return report

    def pytest_sessionfinish(self) -> None:
        if hasattr(self.config, "workeroutput"):
            self.config.workeroutput["emf_census"] = self.census()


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
