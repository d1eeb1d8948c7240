"""The end of a run: the results, the baseline and the report files."""

from dataclasses import dataclass

import pytest

from pytest_emf.gate.changes import lf_hashes
from pytest_emf.physics.errors import EmfError
from pytest_emf.plugin.baseline_update import keep_baseline
from pytest_emf.plugin.findings_log import Outcome, read_outcome
from pytest_emf.plugin.gathered import Gathered
from pytest_emf.plugin.run_context import RunContext
from pytest_emf.plugin.run_rules import lapses, mentions_us
from pytest_emf.reports.outputs import write_outputs
from pytest_emf.reports.pictures import Shortlist
from pytest_emf.reports.results import Problem, Progress, Results, current_versions, worst_first
from pytest_emf.standards.finding import blocks

GREEN_EXIT_CODES = (pytest.ExitCode.OK, pytest.ExitCode.NO_TESTS_COLLECTED)


@dataclass
class Ending:
    """How a run ends."""

    results: Results
    errors: list[str]
    """Those in writing files."""
    run_problems: list[Problem]
    """The problems of the results that no test has reported to pytest."""
    warnings: list[Problem]
    must_fail: bool
    """Whether the exit code has to be red, whatever pytest has made of the tests."""


def finish(run: RunContext, gathered: Gathered, exit_code: int) -> Ending:
    """Make the results, keep the baseline and write the reports."""
    outcomes = _worst_outcomes(gathered)
    run_problems = [Problem("pytest", text) for text in sorted(gathered.census.get("errors", ()))]
    problems = [Problem(test, message) for test, message in gathered.problems.items()]
    problems += [Problem(each.test, each.problem) for each in outcomes if each.problem]
    ended = _ended(gathered, outcomes, exit_code)
    if not (ended or problems or any(map(_is_bad, outcomes))):
        text = f"the run stopped with exit code {int(exit_code)}. See its log, and run it again."
        problems.append(Problem("pytest", text))
    results = _results(run, gathered, outcomes, problems + run_problems)
    errors = _keep_baseline(run, results, outcomes, gathered, ended)

    found = lapses(run, results, outcomes, gathered.census)
    failing = [lapse.problem for lapse in found if lapse.strict]
    results.problems = sorted(results.problems + failing)
    errors += write_outputs(results, run.outputs)
    if errors and results.strict:  # the reports that could be written must not say PASS
        results.problems += [Problem("pytest", error) for error in errors]
        write_outputs(results, run.outputs)
    run_problems += failing
    must_fail = (
        bool(run_problems)
        or any(outcome.strict and _is_bad(outcome) for outcome in outcomes)
        or (bool(run.settings.strict) and results.blocked)
    )
    warnings = [lapse.problem for lapse in found if not lapse.strict]
    return Ending(results, errors, run_problems, warnings, must_fail)


def _worst_outcomes(gathered: Gathered) -> list[Outcome]:
    """A test that ran more than once, as under --dist=each, counts at its worst."""
    by_test: dict[tuple[str, str], list[str]] = {}
    for (node_id, file, _), texts in gathered.outcomes.items():
        by_test.setdefault((node_id, file), []).extend(texts)
    return [max(map(read_outcome, texts), key=_is_bad) for texts in by_test.values()]


def _ended(gathered: Gathered, outcomes: list[Outcome], exit_code: int) -> bool:
    """Whether the run came to its end. A plugin may fail one that did, for want of coverage."""
    if exit_code != pytest.ExitCode.TESTS_FAILED:
        return exit_code in GREEN_EXIT_CODES
    selected = gathered.census.get("selected", set())
    return bool(gathered.failed or (outcomes and selected <= {each.test for each in outcomes}))


def _keep_baseline(
    run: RunContext, results: Results, outcomes: list[Outcome], gathered: Gathered, ended: bool
) -> list[str]:
    """Add the baseline's news, and the tests that were not collected. Gives the errors."""
    errors = []
    absent: dict[str, Progress] = dict.fromkeys(gathered.census.get("devices", ()), "not run")
    if run.baseline_path:
        doubtful = results.problems or results.left_out or results.counts["inconclusive"]
        try:
            results.baseline, unseen = keep_baseline(
                run, run.baseline_path, outcomes, gathered.census, ended and not doubtful
            )
            absent.update(unseen)
        except EmfError as error:
            errors.append(str(error))
    results.add_tests(absent)
    return errors


def _results(
    run: RunContext, gathered: Gathered, outcomes: list[Outcome], problems: list[Problem]
) -> Results:
    tests: dict[str, Progress] = dict.fromkeys(gathered.census.get("tests", ()), "not run")
    skipped = (node for node in gathered.skipped if mentions_us(run.root / node.partition("::")[0]))
    tests.update(dict.fromkeys(skipped, "skipped"))
    tests.update({outcome.test: _progress(outcome) for outcome in outcomes})
    inputs = {path: digest for outcome in outcomes for path, digest in outcome.inputs.items()}
    results = Results(
        records=[record for outcome in outcomes for record in outcome.records],
        problems=problems,
        tests=tests,
        standards=list({o.id: o for outcome in outcomes for o in outcome.standards}.values()),
        inputs=inputs,
        lf_inputs=lf_hashes(inputs, run.root) if "json" in run.outputs else {},
        versions=current_versions(),
        other_failures=list(gathered.failed - {node_id for node_id, _, _ in gathered.outcomes}),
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


def _is_bad(outcome: Outcome) -> bool:
    return bool(outcome.problem) or any(blocks(record.finding) for record in outcome.records)
