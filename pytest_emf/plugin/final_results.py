"""The end of a run: the results, the baseline and the report files."""

from contextlib import suppress
from pathlib import Path

import pytest

from pytest_emf.physics.errors import EmfError
from pytest_emf.plugin.baseline_update import keep_baseline
from pytest_emf.plugin.findings_log import Outcome, read_outcome
from pytest_emf.plugin.gathered import Gathered
from pytest_emf.plugin.run_context import RunContext
from pytest_emf.reports.outputs import write_outputs
from pytest_emf.reports.pictures import Shortlist
from pytest_emf.reports.results import Problem, Progress, Results, current_versions, worst_first
from pytest_emf.standards.finding import blocks

_WELL = (pytest.ExitCode.OK, pytest.ExitCode.NO_TESTS_COLLECTED)


def finish(run: RunContext, gathered: Gathered, exit_code: int) -> tuple[Results, list[str]]:
    """The results, and the errors in writing files."""
    # A test that ran more than once, as under --dist=each, counts at its worst.
    outcomes = [max(map(read_outcome, own), key=_is_bad) for own in gathered.outcomes.values()]
    problems = [Problem(test, message) for test, message in gathered.problems.items()]
    problems += [Problem(each.test, each.problem) for each in outcomes if each.problem]
    ended = exit_code in _WELL or (exit_code == pytest.ExitCode.TESTS_FAILED and gathered.failed)
    if not (ended or problems or any(map(_is_bad, outcomes))):
        text = f"the run stopped with exit code {int(exit_code)}. See its log, and run it again."
        problems.append(Problem("pytest", text))
    results = _results(run, gathered, outcomes, problems)

    errors = []
    absent: dict[str, Progress] = dict.fromkeys(gathered.census.get("devices", ()), "not run")
    if run.baseline_path:
        doubtful = problems or results.left_out or results.counts["inconclusive"]
        whole = bool(ended and not doubtful)
        try:
            results.baseline, unseen = keep_baseline(
                run, run.baseline_path, outcomes, gathered.census, whole
            )
            absent.update(unseen)
        except EmfError as error:
            errors.append(str(error))
    results.add_tests(absent)
    return results, errors + write_outputs(results, run.outputs)


def _results(
    run: RunContext, gathered: Gathered, outcomes: list[Outcome], problems: list[Problem]
) -> Results:
    tests: dict[str, Progress] = dict.fromkeys(gathered.census.get("tests", ()), "not run")
    tests.update({file: "skipped" for file in gathered.skipped if _mentions_us(run.root, file)})
    tests.update({outcome.test: _progress(outcome) for outcome in outcomes})
    results = Results(
        records=[record for outcome in outcomes for record in outcome.records],
        problems=problems,
        tests=tests,
        standards=list({o.id: o for outcome in outcomes for o in outcome.standards}.values()),
        inputs={path: digest for outcome in outcomes for path, digest in outcome.inputs.items()},
        versions=current_versions(),
        other_failures=list(gathered.failed - {node_id for node_id, _ in gathered.outcomes}),
        strict=bool(run.settings.strict) or any(outcome.strict for outcome in outcomes),
        acceptances=sorted(
            {*run.settings.accepted, *(each for o in outcomes for each in o.acceptances)}
        ),
    )
    shortlist = Shortlist()
    for record in results.records:  # a worker sends more pictures than the whole run keeps
        if not shortlist.admits(record.finding, worst_first(record)):
            record.pictures = []

    return results


def _progress(outcome: Outcome) -> Progress:
    if outcome.skipped:
        return "skipped"
    return "ran" if outcome.records or outcome.problem else "no findings"


def _mentions_us(root: Path, node_id: str) -> bool:
    """A module that pytest skipped whole shows no tests, so its text has to tell."""
    with suppress(OSError):
        return b"emf" in (root / node_id.partition("::")[0]).read_bytes()
    return False


def _is_bad(outcome: Outcome) -> bool:
    return bool(outcome.problem) or any(blocks(record.finding) for record in outcome.records)
