"""Updating the baseline, and telling its stale entries from those that a run did not reach."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from pytest_emf.gate import baseline
from pytest_emf.gate.baseline_file import write_entries
from pytest_emf.plugin.findings_log import Outcome
from pytest_emf.plugin.run_context import RunContext
from pytest_emf.reports.results import BaselineNews, Progress


def keep_baseline(
    run: RunContext,
    path: Path,
    outcomes: Sequence[Outcome],
    census: Mapping[str, set[str]],
    whole: bool,
) -> tuple[BaselineNews, dict[str, Progress]]:
    """Do what the flags ask, and give the news and the tests that only the baseline knows of.

    `whole` says that every collected test ran to a conclusion.
    """
    # Read again: another shard may have written since this run began.
    entries = baseline.read_baseline(path, may_be_missing=run.updating)
    before = {test: dict(own) for test, own in entries.items()}
    stale, unreached = _unseen(entries, path.parent, outcomes, census)
    absent: dict[str, Progress] = {}
    collected = census.get("collected", set()) | {outcome.baseline_id for outcome in outcomes}
    removed = {test for test, _ in stale}
    for test in entries.keys() - collected:
        file = path.parent / test.partition("::")[0]
        absent[run.node_id(test, file, run.root)] = "removed" if test in removed else "not run"
    actions = []
    if run.updating:
        actions.append(_update(entries, outcomes))
    if run.pruning and whole and not unreached:
        for test, key in stale:
            del entries[test][key]
        actions.append(f"stale entries removed: {len(stale)}")
        stale = []
    elif run.pruning:
        example = f" (it did not reach {unreached[0][0]})" if unreached else ""
        actions.append(f"nothing was removed, since this was not a full, conclusive run{example}")
    elif stale:
        actions.append("to remove stale entries, run every test with --emf-prune-baseline")
    if entries != before or not path.exists():
        write_entries(path, entries)
    listed = [f"{test}: {key}" for test, key in sorted(stale)]
    has_facts = _note_changes(run, outcomes)
    name = run.relative(path, run.root)
    return BaselineNews(name, run.tolerance_db, listed, actions, has_facts), absent


def _note_changes(run: RunContext, outcomes: Sequence[Outcome]) -> bool:
    """Tell each record what has changed. Gives whether every entry could say."""
    has_facts = True
    for outcome in outcomes:
        entries = run.baseline.get(outcome.baseline_id, {})
        for record in outcome.records:
            if old := entries.get(record.key):
                record.note_changes(old, run.tolerance_db)
                has_facts &= old.facts is not None
    return has_facts


def _update(entries: baseline.Entries, outcomes: Sequence[Outcome]) -> str:
    added = changed = refused = 0
    for outcome in outcomes:
        tracked = set(outcome.tracked)
        for record in outcome.records:
            new = baseline.stored(record.finding)
            if new is None or record.key not in tracked:
                continue
            if record.finding.verdict != "pass":
                refused += 1
                continue
            own = entries.setdefault(outcome.baseline_id, {})
            added += record.key not in own
            old = own.get(record.key, new)
            changed += (old.value, old.combinations) != (new.value, new.combinations)
            own[record.key] = new
    left = f"; {refused} not written, since only a pass can be a baseline" * bool(refused)
    return f"entries added: {added}, changed: {changed}{left}"


def _unseen(
    entries: baseline.Entries,
    folder: Path,
    outcomes: Sequence[Outcome],
    census: Mapping[str, set[str]],
) -> tuple[list[tuple[str, str]], list[tuple[str, str]]]:
    """The entries with no finding in this run: those that are stale, and those that may not be."""
    ran = {outcome.baseline_id: outcome for outcome in outcomes}
    stale: list[tuple[str, str]] = []
    unreached: list[tuple[str, str]] = []
    for test, own in entries.items():
        file = test.partition("::")[0]
        if outcome := ran.get(test):
            gone = outcome.complete
        elif test in census.get("collected", ()):
            gone = False
        else:
            gone = file in census.get("whole_files", ()) or not (folder / file).exists()
        seen = set(outcome.tracked if outcome else ())
        (stale if gone else unreached).extend((test, key) for key in own if key not in seen)
    return stale, unreached
