"""Keeps pytest's own output short when one changed input fails dozens of tests."""

from collections.abc import Generator
from typing import Any

import pytest


class FoldedFailures:
    """Hides some failures from pytest's FAILURES and short summary, and from nothing else."""

    def __init__(self, reporter: Any, node_ids: set[str]) -> None:
        self._stats: dict[str, list[Any]] = reporter.stats
        self._all = self._stats.get("failed", [])
        self._shown = [report for report in self._all if report.nodeid not in node_ids]
        self.count = len(self._all) - len(self._shown)

    # pytest writes one section before the plugins' summaries and one after, from its own wrapper.

    @pytest.hookimpl(wrapper=True, tryfirst=True, specname="pytest_terminal_summary")
    def pytest_terminal_summary_around_pytest(self) -> Generator[None]:
        return (yield from self._swapped(self._shown, self._all))

    @pytest.hookimpl(wrapper=True, trylast=True, specname="pytest_terminal_summary")
    def pytest_terminal_summary_around_plugins(self) -> Generator[None]:
        return (yield from self._swapped(self._all, self._shown))

    def _swapped(self, inside: list[Any], outside: list[Any]) -> Generator[None]:
        self._stats["failed"] = inside
        try:
            return (yield)
        finally:
            self._stats["failed"] = outside
