"""The summary at the end of a run: what changed, then the findings, worst first."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from pytest_emf.reports import assumed, digest
from pytest_emf.reports.causes import Cause, causes
from pytest_emf.reports.movement import change_db, change_text
from pytest_emf.reports.results import Record, Results
from pytest_emf.reports.standing import grade, mark, standing
from pytest_emf.standards import wording
from pytest_emf.standards.finding import blocks

Line = tuple[str, str | None]
"""Text and its colour."""
Item = TypeVar("Item")

_MOST_BLOCKING, _MOST_OTHERS = 50, 10
_MOST_UNDER_A_CAUSE = 3
_COLOURS = {"fail": "red", "inconclusive": "yellow", "own-rule": "cyan"}


def lines(results: Results, *, everything: bool = False) -> Iterator[Line]:
    """Long lists are cut short unless `everything` is asked for."""
    for text, colour in Summary(results, everything=everything).lines():
        yield wording.one_line(text), colour


def verdict_line(results: Results) -> Line:
    """The last line, which CI logs are searched for."""
    text = f"RF exposure: {results.verdict.upper()} ({digest.totals(results)})"
    return text, {**_COLOURS, "pass": "green"}.get(standing(results).grade, "yellow")


class Summary:
    """The parts of the summary. Their text is not yet made safe for a terminal."""

    def __init__(self, results: Results, *, everything: bool) -> None:
        self._results = results
        self._everything = everything
        self._name = digest.namer(results)
        self._causes = causes(results)
        # Once there is a cause to read, what was true before the change must not bury it.
        self._most_asides = 1 if self._causes else _MOST_OTHERS

    def lines(self) -> Iterator[Line]:
        """All of it."""
        yield from self._problems()
        if self._causes:
            yield "Changed since the baseline:", None
        yield from self.changes()
        yield from self._other_findings()
        yield from self._assumptions()
        yield from self._notes()
        yield from self._upkeep()
        yield verdict_line(self._results)

    def cut(self, every: Sequence[Line], noun: str, most: int, indent: str = "") -> Iterator[Line]:
        """The first lines, and the number of the others."""
        yield from self._first(every, most)
        yield from self._rest(len(every), noun, most, indent)

    def _first(self, items: Sequence[Item], most: int) -> Sequence[Item]:
        return items if self._everything else items[:most]

    def _rest(self, count: int, noun: str, most: int, indent: str = "") -> Iterator[Line]:
        if not self._everything and count > most:
            more = digest.counted(count - most, f"more {noun}")
            yield f"{indent}... and {more} (-v lists all)", None

    def _problems(self) -> Iterator[Line]:
        errors: list[Line] = [
            (f"ERROR {problem.test}: " + problem.message.strip().partition("\n")[0], "red")
            for problem in self._results.problems
        ]
        return self.cut(errors, "error", _MOST_BLOCKING)

    def changes(self) -> Iterator[Line]:
        """Each cause, with the worst of its findings that no earlier cause has."""
        told: set[int] = set()
        for cause in self._first(self._causes, _MOST_OTHERS):
            suspect = "yellow" if cause.is_suspect else None
            yield str(cause), _COLOURS.get(grade(cause.records[0].finding), suspect)
            if self._everything and len(cause.changes) > _MOST_UNDER_A_CAUSE:
                yield from ((f"  {change}", None) for change in cause.changes)
            own = [record for record in cause.records if id(record) not in told]
            told.update(map(id, own))
            most = self._most_under(cause)
            for record in self._first(own, most):
                text, colour = self._moved(record)
                yield f"  {text}", colour
            yield from self._rest(len(own), "finding", most, "  ")
        yield from self._rest(len(self._causes), "change", _MOST_OTHERS)

    def _most_under(self, cause: Cause) -> int:
        if not cause.changes:
            return _MOST_OTHERS
        return _MOST_UNDER_A_CAUSE if len(self._causes) <= _MOST_UNDER_A_CAUSE else 1

    def _moved(self, record: Record) -> Line:
        finding = record.finding
        about = f"[{self._name(record)}] {wording.citation(finding)}: {change_text(record)}"
        if not blocks(finding):
            return f"{'improved' if change_db(finding) < 0 else 'changed'} {about}", None
        if mark(finding) not in ("WORSE", "NEW"):
            return self.finding(record)
        limit = wording.amount(finding.limit, finding.unit, 6)
        return f"{mark(finding)} {about}; within the limit of {limit}", _COLOURS["own-rule"]

    def finding(self, record: Record) -> Line:
        """A finding on one line."""
        finding = record.finding
        text = f"{mark(finding)} [{self._name(record)}] {digest.headline(finding)}"
        return text, _COLOURS.get(grade(finding))

    def _other_findings(self) -> Iterator[Line]:
        told = {id(record) for cause in self._causes for record in cause.records}
        records = [record for record in self._results.records if id(record) not in told]
        blocking = [record for record in records if blocks(record.finding)]
        if self._causes and not self._everything:
            records = blocking
        most = min(max(len(blocking), _MOST_OTHERS), _MOST_BLOCKING)
        yield from map(self.finding, self._first(records, most))
        yield from self._rest(len(records), "finding", most)

    def _cases(self, records: Sequence[Record]) -> str:
        return f"[{self._name(records[0])}{f' and {len(records) - 1} more' * (len(records) > 1)}]"

    def _assumptions(self) -> Iterator[Line]:
        for assumption, records in assumed.open_assumptions(self._results):
            yield f"assumption {assumption.name} {self._cases(records)} {assumption}", "yellow"
        accepted = [acceptance for acceptance, _ in assumed.accepted(self._results)]
        if len(accepted) > self._most_asides and not self._everything:
            names = ", ".join(dict.fromkeys(each.name for each in accepted))
            yield f"accepted {names} (-v gives the reasons)", None
        else:
            yield from ((f"accepted {assumed.acceptance_text(each)}", None) for each in accepted)
        for acceptance in assumed.unneeded(self._results):
            yield assumed.unneeded_text(acceptance), "yellow"

    def _notes(self) -> Iterator[Line]:
        notes: list[Line] = [
            (f"note {self._cases(records)} {note}", None)
            for note, records in digest.notes(self._results)
        ]
        return self.cut(notes, "note", self._most_asides)

    def _upkeep(self) -> Iterator[Line]:
        if news := self._results.baseline:
            stale: list[Line] = [(f"stale baseline entry: {each}", "yellow") for each in news.stale]
            yield from self.cut(stale, "stale one", _MOST_OTHERS)
            yield from ((f"{news.path}: {action}", None) for action in news.actions)
            if advice := digest.advice(self._results):
                yield advice, None
