"""The summary at the end of a run: findings, worst first."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from pytest_emf.reports import assumed, digest
from pytest_emf.reports.results import Results
from pytest_emf.standards import wording
from pytest_emf.standards.finding import blocks

Line = tuple[str, str | None]
"""Text and its colour."""
Item = TypeVar("Item")

_MOST_BLOCKING, _MOST_OTHERS = 50, 10
_COLOURS = {"fail": "red", "inconclusive": "yellow", "pass": "green"}


def lines(results: Results, *, everything: bool = False) -> Iterator[Line]:
    """Long lists are cut short unless `everything` is asked for."""
    case_name = digest.namer(results)

    def first(items: Sequence[Item], most: int = _MOST_OTHERS) -> Sequence[Item]:
        return items if everything else items[:most]

    def rest(items: Sequence[object], noun: str, most: int = _MOST_OTHERS) -> Iterator[Line]:
        if not everything and len(items) > most:
            yield (
                f"... and {digest.counted(len(items) - most, f'more {noun}')} (-v lists all)",
                None,
            )

    for problem in first(results.problems, _MOST_BLOCKING):
        cause = problem.message.strip().partition("\n")[0]
        yield wording.one_line(f"ERROR {problem.test}: {cause}"), "red"
    yield from rest(results.problems, "error", _MOST_BLOCKING)

    blocking = sum(blocks(record.finding) for record in results.records)
    most = min(max(blocking, _MOST_OTHERS), _MOST_BLOCKING)
    for record in first(results.records, most):
        finding = record.finding
        text = f"{digest.mark(finding)} [{case_name(record)}] {wording.headline(finding)}"
        yield text, _COLOURS.get(finding.verdict) if blocks(finding) else None
    yield from rest(results.records, "finding", most)

    for assumption, records in assumed.open_assumptions(results):
        others = f" and {len(records) - 1} more" * (len(records) > 1)
        text = f"assumption {assumption.name} [{case_name(records[0])}{others}] {assumption}"
        yield wording.one_line(text), "yellow"
    for acceptance, _ in assumed.accepted(results):
        yield wording.one_line(f"accepted {assumed.acceptance_text(acceptance)}"), None
    for acceptance in assumed.unneeded(results):
        yield wording.one_line(assumed.unneeded_text(acceptance)), "yellow"

    notes = digest.notes(results)
    for note, records in first(notes):
        others = f" and {len(records) - 1} more" * (len(records) > 1)
        yield f"note [{case_name(records[0])}{others}] {note}", None
    yield from rest(notes, "note")

    if news := results.baseline:
        moved = [r for r in digest.changes(results) if not blocks(r.finding)]
        for record in first(moved):
            finding = record.finding
            about = wording.citation(finding)
            word = "improved" if (finding.value or 0) < (finding.baseline or 0) else "changed"
            change = wording.one_line(digest.change_text(finding)).replace("→", "to")
            yield f"{word} [{case_name(record)}] {about}: {change}", None
        yield from rest(moved, "change")
        for entry in first(news.stale):
            yield f"stale baseline entry: {wording.one_line(entry)}", "yellow"
        yield from rest(news.stale, "stale one")
        for action in news.actions:
            yield wording.one_line(f"{news.path}: {action}"), None
    verdict = results.verdict
    yield (
        f"RF exposure: {verdict.upper()} ({digest.totals(results)})",
        _COLOURS.get(verdict, "yellow"),
    )
