"""The end of a run: the results, the baseline and the report files."""

from collections.abc import Iterable, Mapping

import pytest

from pytest_emf.physics.errors import EmfError
from pytest_emf.plugin.ledger import Outcome, read_outcome
from pytest_emf.plugin.run import Run
from pytest_emf.plugin.upkeep import keep_baseline
from pytest_emf.reports.outputs import write_outputs
from pytest_emf.reports.pictures import Shortlist
from pytest_emf.reports.results import Problem, Progress, Results, current_versions, worst_first
from pytest_emf.standards.finding import blocks

_CUT_SHORT = (pytest.ExitCode.INTERRUPTED, pytest.ExitCode.INTERNAL_ERROR)


def finish(
    run: Run,
    texts: Iterable[list[str]],
    problems: Mapping[str, str],
    census: Mapping[str, set[str]],
    exit_code: int,
) -> tuple[Results, list[str]]:
    """The results, and the errors in writing files. `texts` has the outcomes of each test."""
    # A test that ran more than once, as under --dist=each, counts at its worst.
    outcomes = [max(map(read_outcome, own), key=_is_bad) for own in texts]
    tests: dict[str, Progress] = dict.fromkeys(census.get("tests", ()), "not run")
    tests.update({each.test: "skipped" if each.skipped else "ran" for each in outcomes})
    found = [Problem(test, message) for test, message in problems.items()]
    found += [Problem(each.test, each.problem) for each in outcomes if each.problem]
    if exit_code in _CUT_SHORT and not found and not any(map(_is_bad, outcomes)):
        found.append(Problem("pytest", "the run was cut short. Run it again, to its end."))
    results = Results(
        records=[record for outcome in outcomes for record in outcome.records],
        problems=found,
        tests=tests,
        standards=list({o.id: o for outcome in outcomes for o in outcome.standards}.values()),
        inputs={path: digest for outcome in outcomes for path, digest in outcome.inputs.items()},
        versions=current_versions(),
    )
    shortlist = Shortlist()
    for record in results.records:  # a worker sends more pictures than the whole run keeps
        if not shortlist.admits(record.finding, worst_first(record)):
            record.pictures = []

    errors = []
    if run.baseline_path:
        whole = not (found or results.left_out or exit_code in _CUT_SHORT)
        try:
            results.baseline = keep_baseline(run, run.baseline_path, outcomes, census, whole)
        except EmfError as error:
            errors.append(str(error))
    return results, errors + write_outputs(results, run.outputs)


def _is_bad(outcome: Outcome) -> bool:
    return bool(outcome.problem) or any(blocks(record.finding) for record in outcome.records)
