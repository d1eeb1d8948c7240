"""The highest power to set, allowing for every check that a transmitter is part of."""

import math
from dataclasses import replace

from pytest_emf.reports.results import Record, Results
from pytest_emf.standards import wording
from pytest_emf.standards.finding import Finding, blocks
from pytest_emf.standards.ter import TITLE

_Subject = tuple[str, str | None, str | None]
"""A device file, a condition and a transmitter."""


class Headroom:
    """A device's "up to" powers hold together: all can be set at once, and every sum passes."""

    def __init__(self, results: Results) -> None:
        self._singles: dict[_Subject, list[Finding]] = {}
        self._factors: dict[_Subject, float] = {}
        self._unknown: set[tuple[str, str | None]] = set()
        # A test that did not run may be the sum that binds.
        absent = [*results.left_out, *(problem.test for problem in results.problems)]
        self._partial_files = {test.partition("::")[0] for test in absent}
        for record in results.records:
            if record.finding.condition and record.finding.verdict != "skipped":
                self._add(record.file, record.finding)

    def _add(self, file: str, finding: Finding) -> None:
        if finding.quantity != TITLE:
            subject = (file, finding.condition, finding.transmitter)
            self._singles.setdefault(subject, []).append(finding)
        elif not finding.headroom:
            self._unknown.add((file, finding.condition))
        for transmitter, factor in finding.headroom:
            subject = (file, finding.condition, transmitter)
            self._factors[subject] = min(factor, self._factors.get(subject, math.inf))

    def highest_setting(self, record: Record) -> str:
        """For the finding's transmitter and condition, before the tune-up tolerance; or ""."""
        finding = record.finding
        if not finding.condition:
            return lowest_setting([finding])
        unknown = (record.file, finding.condition) in self._unknown
        if unknown or record.file in self._partial_files or finding.quantity == TITLE:
            return ""
        subject = (record.file, finding.condition, finding.transmitter)
        return lowest_setting(self._singles.get(subject, []), self._factors.get(subject, math.inf))


def lowest_setting(findings: list[Finding], factor: float = math.inf) -> str:
    """The highest setting at which all pass, with none above `factor` times its power today."""
    exposing = [each for each in findings if each.value != 0 or blocks(each)]
    if not exposing or not all(each.max_power_w and each.power_w for each in exposing):
        return ""

    def highest_w(finding: Finding) -> float:
        return min(finding.max_power_w or 0, (finding.power_w or 0) * factor)

    binding = min(exposing, key=lambda each: highest_w(each) / 10 ** (each.tolerance_db / 10))
    dbm = wording.passing_dbm(
        replace(binding, max_power_w=highest_w(binding)), binding.tolerance_db
    )
    return f"{dbm} mean" if dbm and binding.window_s else dbm
