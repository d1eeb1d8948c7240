"""What pytest collected and selected, by which a partial run is told from a whole one."""

from collections.abc import Generator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from pytest_emf.plugin.run_context import RunContext

DEVICE_SUFFIX = ".emf.toml"
_FIXTURES = {"emf", "emf_device"}

Counts = dict[str, list[str]]
"""Lists of ids by name, which is all that a worker can safely send. `Census.counts` has the key."""


class Census:
    """A plugin that watches collection, in each process that collects."""

    def __init__(self, config: pytest.Config) -> None:
        self._config = config
        self.ours: set[pytest.Item] = set()
        self.selected: Sequence[pytest.Item] = ()
        self._has_collected = False  # under xdist, the controller never does
        # Taken at collection, before xdist adds its group to the ids.
        self._ids: dict[pytest.Item, tuple[str, Path]] = {}
        self._broken_files: set[str] = set()
        self._named_paths: set[Path] = set()
        self._passed_over: set[tuple[str, Path]] = set()
        self._last_failed = bool(config.getoption("lf", False))

    def ids_of(self, item: pytest.Item, run: "RunContext") -> tuple[str, str]:
        """The test's id in the reports, and in the baseline."""
        ids = self._ids.get(item) or (item.nodeid, item.path)
        return run.test_id(*ids), run.baseline_id(*ids)

    def counts(self, run: "RunContext") -> Counts:
        """By name:

        tests: the RF tests, selected or not, and the files that --lf passed over.
        selected: the RF tests that were to run.
        devices: the device files that were read.
        narrowed: the paths and ids to which the user held the run, if it was not whole.
        cut_files: the files of which only named tests were collected.
        """
        ours = {self._ids[item] for item in self.ours} | self._passed_over
        selected = [self._ids[item] for item in self.selected if item in self.ours]
        counts = {
            "tests": [run.test_id(*ids) for ids in ours],
            "selected": [run.test_id(*ids) for ids in selected],
            "devices": [run.relative(path, run.root) for path in run.devices],
            "narrowed": [] if self._is_whole() else list(map(str, self._named_paths)),
            "cut_files": [run.relative(path, run.root) for path in self._cut_files()],
        }
        return {**counts, **self._baseline_counts(run)}

    def _baseline_counts(self, run: "RunContext") -> Counts:
        """By name, with the baseline's ids:

        collected: every test.
        whole_files: the files of which every test was collected.
        lost_files: those that the baseline knows, and that this run should have found.
        """
        if not (run.baseline_path and self._has_collected):
            return {}
        files = {
            path
            for test, path in self._ids.values()
            if test.partition("::")[0] not in self._broken_files
        }
        whole = set() if self._last_failed else files - self._cut_files()
        return {
            "collected": [run.baseline_id(*ids) for ids in self._ids.values()],
            "whole_files": [run.baseline_id("", path) for path in whole],
            "lost_files": self._lost_files(run),
        }

    def _lost_files(self, run: "RunContext") -> list[str]:
        """A module may be ignored for good reasons, such as the platform. A device may not."""
        paths = {path for _, path in (*self._ids.values(), *self._passed_over)}
        found = {run.baseline_id("", path) for path in paths}
        scope = {self._config.rootpath} if self._is_whole() else self._named_paths
        lost = []
        for name in {test.partition("::")[0] for test in run.baseline} - found:
            path = (run.baseline_folder / name).parent.resolve() / Path(name).name
            sought = any(path.is_relative_to(each.resolve()) for each in scope)
            broken = run.relative(path, run.root) in self._broken_files
            if sought and not broken and (is_device_file(path) or not path.exists()):
                lost.append(name)
        return lost

    def _is_whole(self) -> bool:
        config = self._config
        if config.args_source is pytest.Config.ArgsSource.TESTPATHS:
            return True
        root = config.rootpath.resolve()
        return any(root.is_relative_to(path.resolve()) for path in self._named_paths)

    def _cut_files(self) -> set[Path]:
        """Under --pyargs an argument is no path, so any named file may be the one with an id."""
        with_ids = any("::" in argument for argument in self._config.args)
        return {path for path in self._named_paths if with_ids and not path.is_dir()}

    def pytest_collectstart(self, collector: pytest.Collector) -> None:
        if collector.session.isinitpath(collector.path):
            self._named_paths.add(collector.path)

    @pytest.hookimpl(wrapper=True, trylast=True)
    def pytest_make_collect_report(
        self, collector: pytest.Collector
    ) -> Generator[None, pytest.CollectReport, pytest.CollectReport]:
        """--lf drops files and tests before any other hook hears of them."""
        report = yield
        if self._last_failed and isinstance(collector, pytest.File) and report.passed:
            tests = [each for each in report.result if isinstance(each, pytest.Item)]
            nodes = filter(_is_ours, tests) if report.result else [collector]
            self._passed_over.update((node.nodeid, node.path) for node in nodes)
        return report

    def pytest_itemcollected(self, item: pytest.Item) -> None:
        self._ids[item] = (item.nodeid, item.path)
        if _is_ours(item):
            self.ours.add(item)
            if not item.get_closest_marker("emf"):
                item.add_marker("emf")

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        if not report.passed:
            self._broken_files.add(report.nodeid.partition("::")[0])

    def pytest_collection_finish(self, session: pytest.Session) -> None:
        self.selected, self._has_collected = session.items, True


def is_device_file(path: Path) -> bool:
    """macOS leaves a `._name` of metadata beside each file on a foreign disk or in an archive."""
    return path.name.lower().endswith(DEVICE_SUFFIX) and not path.name.startswith("._")


def _is_ours(item: pytest.Item) -> bool:
    """An unrelated project may have its own parameter or fixture called emf."""
    if item.get_closest_marker("emf"):
        return True
    if _FIXTURES.isdisjoint(getattr(item, "fixturenames", ())):
        return False
    known = getattr(getattr(item, "_fixtureinfo", None), "name2fixturedefs", {})
    chosen: Sequence[Any] = [known[name][-1] for name in _FIXTURES if known.get(name)]
    return any(each.func.__module__ == f"{__package__}.hooks" for each in chosen)
