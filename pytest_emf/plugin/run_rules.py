"""What strict mode asks of a run as a whole, beyond the verdict of each test."""

import os
from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatch
from pathlib import Path
from typing import NamedTuple

from pytest_emf.plugin.census import is_device_file
from pytest_emf.plugin.findings_log import Outcome
from pytest_emf.plugin.run_context import RunContext
from pytest_emf.reports.results import Problem, Results

_NOT_SEARCHED = (".*", "*.egg", "build", "dist", "node_modules", "venv", "__pycache__")


class Lapse(NamedTuple):
    """A check that was not made. It fails a strict run, and any other run warns of it."""

    problem: Problem
    strict: bool


def lapses(
    run: RunContext, results: Results, outcomes: Sequence[Outcome], census: Mapping[str, set[str]]
) -> list[Lapse]:
    """Each way in which the run checked less than it seems to have."""
    strict = bool(run.settings.strict)
    found = [Lapse(Problem("pytest", text), strict) for text in census.get("strays", ())]
    found += [Lapse(Problem(o.test, text), False) for o in outcomes for text in o.warnings]
    found += [Lapse(problem, strict) for problem in _lost_files(run, results, census)]
    found += _idle_devices(results, outcomes, census)
    if results.blocked:
        return sorted(found)
    if unreached := census.get("selected", set()) - {outcome.test for outcome in outcomes}:
        if results.strict:
            text = f"the run ended before {min(unreached)} had run. See its log, and run it again."
            found.append(Lapse(Problem("pytest", text), True))
    elif strict and not found and not results.counts["pass"] and not _is_part(run, results, census):
        text = (
            "nothing was checked: no test held an exposure against a limit. See that the device "
            "file's name ends in .emf.toml, that the RF tests are not skipped, and that they call "
            "an assertion of the emf fixture."
        )
        found.append(Lapse(Problem("pytest", text), True))
    return sorted(found)


def _lost_files(
    run: RunContext, results: Results, census: Mapping[str, set[str]]
) -> Iterator[Problem]:
    if not results.baseline:
        return
    pruned = run.pruning and not results.baseline.stale
    for name in census.get("lost_files", ()):
        path = run.baseline_folder / name
        if path.exists():
            text = (
                "the baseline has results for this device, but pytest did not collect it. Look for "
                "--ignore, testpaths, norecursedirs or collect_ignore. To leave it out of one run, "
                "use --deselect."
            )
        elif pruned:
            continue
        else:
            text = (
                "the baseline has results for this file, but it is no longer there. Restore it or, "
                "if it has moved or gone for good, run every test with --emf-update-baseline and "
                "--emf-prune-baseline."
            )
        yield Problem(run.relative(path, run.root), text)


def _idle_devices(
    results: Results, outcomes: Sequence[Outcome], census: Mapping[str, set[str]]
) -> Iterator[Lapse]:
    """The device files that ran whole, and of which no exposure was held against a limit."""
    by_file: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        by_file.setdefault(outcome.test.partition("::")[0], []).append(outcome)
    unrun = {test.partition("::")[0] for test in results.left_out}
    for file in by_file.keys() - unrun - census.get("cut_files", set()):
        own = by_file[file]
        if is_device_file(Path(file)) and not any(map(_judged_an_exposure, own)):
            text = (
                "nothing of this device was checked, since every transmitter is waived or "
                "exempt. Give data for at least one."
            )
            yield Lapse(Problem(file, text), any(outcome.strict for outcome in own))


def _judged_an_exposure(outcome: Outcome) -> bool:
    """A failure counts too, as it needs no second message. A manual that passes does not."""
    findings = (record.finding for record in outcome.records)
    return bool(outcome.problem) or any(
        finding.verdict != "skipped" and (finding.verdict != "pass" or bool(finding.frequency_hz))
        for finding in findings
    )


def _is_part(run: RunContext, results: Results, census: Mapping[str, set[str]]) -> bool:
    """Whether the user left RF tests out. If only their paths show it, the results now do too."""
    if census.get("tests", set()) - census.get("selected", set()):
        return True
    if not (named := [Path(path) for path in census.get("narrowed", ())]):
        return False
    if "not run" not in results.tests.values():
        others = {run.relative(path, run.root) for path in _rf_files_outside(run.root, named)}
        results.add_tests(dict.fromkeys(others, "not run"))
    return bool(census.get("cut_files")) or "not run" in results.tests.values()


def _rf_files_outside(root: Path, named: Sequence[Path]) -> Iterator[Path]:
    for folder, folders, names in os.walk(root):
        here = Path(folder)
        if "pyvenv.cfg" in names or here in named:
            folders.clear()
            continue
        folders[:] = [f for f in folders if not any(fnmatch(f, p) for p in _NOT_SEARCHED)]
        for path in (here / name for name in names):
            is_module = fnmatch(path.name, "*test*.py") and path.name != "conftest.py"
            if path not in named and (is_device_file(path) or (is_module and mentions_us(path))):
                yield path


def mentions_us(module: Path) -> bool:
    """A module that was not collected shows no tests, so its text has to tell."""
    try:
        return b"emf" in module.read_bytes()
    except OSError:
        return False
