"""One set of reports from the JSON files of several CI shards."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import get_args

from pytest_emf.physics.errors import EmfError
from pytest_emf.reports import digest, terminal
from pytest_emf.reports.json_report import read_results
from pytest_emf.reports.outputs import check_outputs, write_outputs
from pytest_emf.reports.results import BaselineNews, Problem, Progress, Record, Results
from pytest_emf.standards.wording import for_console

_NAME = "pytest-emf merge"


def merge(
    files: Sequence[Path],
    outputs: Mapping[str, Path],
    *,
    partial: bool = False,
    verbose: bool = False,
) -> int:
    """Write the reports and print the summary. The exit code is 0 for a pass, and otherwise 1."""
    check_outputs(outputs)
    results = merged([read_results(file) for file in files], partial=partial)
    errors = write_outputs(results, outputs)
    for text, _ in terminal.lines(results, everything=verbose):
        print(for_console(text))
    if errors:
        raise EmfError(" ".join(errors))
    return int(results.verdict != "pass" or bool(results.other_failures))


def merged(shards: Sequence[Results], *, partial: bool) -> Results:
    """The shards as one run. Unless it may be `partial`, a test that none ran is a problem."""
    tests = _furthest(shards)
    problems = {problem for shard in shards for problem in shard.problems}
    problems.update(_disagreements(shards))
    missed = [test for test, progress in tests.items() if progress == "not run"]
    if missed and not partial:
        text = (
            f"no shard ran {digest.counted(len(missed), 'test')}, such as {missed[0]}. Add the "
            "missing shard's file, or give --partial if that is meant."
        )
        problems.add(Problem(_NAME, text))
    inputs, lf_inputs = _inputs(shards)
    return Results(
        records=_records(shards),
        problems=list(problems),
        tests=tests,
        standards=list({o.id: o for shard in shards for o in shard.standards}.values()),
        inputs=inputs,
        lf_inputs=lf_inputs,
        versions=_versions(shards),
        baseline=_news([shard.baseline for shard in shards if shard.baseline]),
        other_failures=list({test for shard in shards for test in shard.other_failures}),
        strict=all(shard.strict for shard in shards),
        acceptances=[each for shard in shards for each in shard.acceptances],
    )


def _furthest(shards: Sequence[Results]) -> dict[str, Progress]:
    """How far each test got in the shard where it got furthest."""
    order = get_args(Progress)
    tests: dict[str, Progress] = {}
    for shard in shards:
        for test, progress in shard.tests.items():
            tests[test] = max(progress, tests.get(test, progress), key=order.index)
    return tests


def _disagreements(shards: Sequence[Results]) -> Iterator[Problem]:
    """The files that differ between shards by more than their line ends."""
    contents: dict[str, str] = {}
    for shard in shards:
        for path, content in shard.contents.items():
            if contents.setdefault(path, content) != content:
                text = f"the shards read different versions of {path}. Run them on one commit."
                yield Problem(_NAME, text)


def _inputs(shards: Sequence[Results]) -> tuple[dict[str, str], dict[str, str]]:
    """`inputs` and `lf_inputs`. A file that shards saw with both line ends is listed with LF."""
    inputs: dict[str, str] = {}
    contents: dict[str, str] = {}
    for shard in shards:
        for path, content in shard.contents.items():
            if path not in inputs or shard.inputs[path] == content:
                inputs[path], contents[path] = shard.inputs[path], content
    return inputs, {path: content for path, content in contents.items() if content != inputs[path]}


def _versions(shards: Sequence[Results]) -> dict[str, str]:
    versions: dict[str, set[str]] = {}
    for shard in shards:
        for package, number in shard.versions.items():
            versions.setdefault(package, set()).add(number)
    return {package: ", ".join(sorted(numbers)) for package, numbers in versions.items()}


def _records(shards: Sequence[Results]) -> list[Record]:
    """A test that two shards ran counts once if they agree; if not, both count."""
    records: dict[tuple[str, str], list[Record]] = {}
    for record in (record for shard in shards for record in shard.records):
        same_key = records.setdefault((record.test, record.key), [])
        if all(record.finding != other.finding for other in same_key):
            same_key.append(record)
    return [record for same_key in records.values() for record in same_key]


def _news(shards: list[BaselineNews]) -> BaselineNews | None:
    if not shards:
        return None
    return BaselineNews(
        path=shards[0].path,
        tolerance_db=min(shard.tolerance_db for shard in shards),
        stale=sorted({entry for shard in shards for entry in shard.stale}),
        actions=sorted({action for shard in shards for action in shard.actions}),
        has_facts=all(shard.has_facts for shard in shards),
    )
