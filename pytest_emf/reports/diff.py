"""What changed between two runs, told as a run tells what changed since its baseline."""

from collections.abc import Iterator
from dataclasses import replace

from msgspec import structs

from pytest_emf.gate import baseline
from pytest_emf.reports import assumed, digest, markdown, terminal
from pytest_emf.reports.causes import causes, idle_changes
from pytest_emf.reports.movement import moves
from pytest_emf.reports.results import BaselineNews, Record, Results
from pytest_emf.reports.standing import mark
from pytest_emf.standards import wording
from pytest_emf.standards.finding import Finding, blocks

_MOST_LISTED = 10
_ERRORS, _BLOCKING, _LOST = _BAD_NEWS = ("New errors", "Now blocking", "No longer checked")
_ASSUMED, _MENDED, _ADDED = "Newly assumed", "No longer blocking", "New checks"
_IDLE = "Changed with no effect beyond the tolerance"
_TITLES = (*_BAD_NEWS, _ASSUMED, _MENDED, _ADDED, _IDLE)


class Difference:
    """The run `new` held against the run `old`. What either said of a baseline is set aside."""

    def __init__(self, old: Results, new: Results, tolerance_db: float) -> None:
        self._old, self._new = old, new
        self._tolerance_db = tolerance_db
        # Worst first, so that of two shards that disagree the worse one stands.
        self._before = {(r.test, r.key): _plain(r.finding) for r in reversed(old.records)}
        has_facts = all(_has_facts(run) for run in (old, new))
        news = BaselineNews("", tolerance_db, has_facts=has_facts)
        records = [self._held(record, has_facts) for record in new.records]
        # Not `structs.replace`, which leaves the records unsorted.
        self._held_run = Results(**{**structs.asdict(new), "records": records, "baseline": news})
        self._causes = causes(self._held_run)

    def _held(self, record: Record, has_facts: bool) -> Record:
        finding = _plain(record.finding)
        earlier = self._before.get((record.test, record.key))
        entry = earlier and baseline.stored(earlier)
        if not entry:
            return Record(record.test, record.key, finding)
        if not has_facts:
            entry.facts = None
        finding = baseline.compared(finding, {record.key: entry}, record.key, None)
        held = Record(record.test, record.key, finding)
        held.note_changes(entry, self._tolerance_db)
        return held

    @property
    def is_worse(self) -> bool:
        """Whether a value rose, something newly blocks the build, or a check is no longer made."""
        records = [record for cause in self._causes for record in cause.records]
        rose = any(move > 0 for r in records for move in moves(r, self._tolerance_db))
        lost = any(shift.new is None for record in records for shift in record.shifts)
        lists = self._lists()
        return rose or lost or any(lists[title] for title in _BAD_NEWS)

    def _lists(self) -> dict[str, list[str]]:
        """What differs other than in value, under a title for each kind."""
        lists: dict[str, list[str]] = {title: [] for title in _TITLES}
        case_name = digest.namer(self._held_run)
        for record in self._held_run.records:
            finding = record.finding
            if title := _transition(self._before.get((record.test, record.key)), finding):
                lists[title].append(
                    f"{mark(finding)} [{case_name(record)}] {digest.headline(finding)}"
                )
        now = {(record.test, record.key) for record in self._new.records}
        old_name = digest.namer(self._old)
        lists[_LOST] += [
            f"[{old_name(record)}] {wording.citation(record.finding)}: "
            f"{wording.topic(record.finding)}"
            for record in self._old.records
            if (record.test, record.key) not in now and record.finding.verdict != "skipped"
        ]
        errors = sorted(set(self._new.problems) - set(self._old.problems))
        lists[_ERRORS] = [f"{each.test}: {each.message.strip()[:300]}" for each in errors]
        known = _trusted(self._old)
        lists[_ASSUMED] = [text for key, text in _trusted(self._new).items() if key not in known]
        lists[_IDLE] = list(map(str, idle_changes(self._held_run, self._causes)))
        return lists

    def _ending(self) -> list[str]:
        same = not (self._causes or any(self._lists().values()))
        return [
            *[f"No result differs by more than {self._tolerance_db:g} dB."] * same,
            f"Old run: {terminal.verdict_line(self._old)[0]}",
            f"New run: {terminal.verdict_line(self._new)[0]}",
        ]

    def text(self, *, everything: bool) -> Iterator[str]:
        """Lines for a terminal. Long lists are cut short unless `everything` is asked for."""
        summary = terminal.Summary(self._held_run, everything=everything)
        lines = list(summary.changes())
        for title, items in self._lists().items():
            listed: list[terminal.Line] = [(f"  {item}", None) for item in items]
            lines += [(f"{title}:", None)] * bool(items)
            lines += summary.cut(listed, "line", _MOST_LISTED, "  ")
        return map(wording.one_line, [*(text for text, _ in lines), *self._ending()])

    def markdown(self) -> str:
        """The same for a merge request."""
        subject = "".join(f" · {name}" for name in digest.device_names(self._new))
        parts = [f"## RF exposure: what changed{markdown.escaped(subject)}"]
        parts += markdown.changes(self._held_run, self._causes)
        for title, items in self._lists().items():
            parts += markdown.section(title, items)
        return "\n\n".join([*parts, *map(markdown.escaped, self._ending())]) + "\n"


def _plain(finding: Finding) -> Finding:
    """The finding as it would be in a run with no baseline."""
    notes = tuple(note for note in finding.notes if not note.startswith(baseline.CHANGED))
    finding = replace(finding, baseline=None, change_db=None, notes=notes)
    if finding.cause in ("regression", "no-baseline"):
        return replace(finding, verdict="pass", cause=None, reasons=())
    return finding


def _has_facts(results: Results) -> bool:
    return any(record.finding.facts for record in results.records)


def _transition(old: Finding | None, new: Finding) -> str | None:
    """The title under which a change of verdict is listed."""
    if blocks(new):
        return _BLOCKING if old is None or mark(old) != mark(new) else None
    if old is None:
        return _ADDED
    if new.verdict == "skipped":
        return _LOST if old.verdict != "skipped" else None
    return _MENDED if blocks(old) else _ADDED if old.verdict == "skipped" else None


def _trusted(results: Results) -> dict[object, str]:
    """Each open assumption and each acceptance in use, in words."""
    return {
        **{each.name: wording.assumed(each) for each, _ in assumed.open_assumptions(results)},
        **{
            (each.name, each.reason): f"accepted {assumed.acceptance_text(each)}"
            for each, _ in assumed.accepted(results)
        },
    }
