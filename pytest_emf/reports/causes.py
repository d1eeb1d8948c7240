"""What changed since the baseline, as inputs, each with the findings that it moved."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from pytest_emf.gate.baseline import listed
from pytest_emf.gate.changes import Change
from pytest_emf.reports.effects import effects
from pytest_emf.reports.movement import LARGE_GAIN_DB, has_moved, moves
from pytest_emf.reports.results import Record, Results, worst_first
from pytest_emf.standards.finding import blocks, severity

_MOST_OF_ONE_FILE = 4
_NO_CHANGE = "No recorded input has changed, so look to the tests' code or the packages' versions"
_NO_FACTS = "No cause can be named, since a version 1 file does not record the inputs"
_SLIP = "So large a gain is more often a slip than an improvement: check it"


@dataclass
class Cause:
    """Inputs that changed, and the findings that moved with them, worst first."""

    changes: list[Change]
    """Empty if no input is known to have changed."""
    records: list[Record]
    tolerance_db: float
    unnamed: str = ""
    """What to say in place of the changes, if there are none."""

    @property
    def title(self) -> str:
        """What changed: "firmware/power_table.csv, line 34, DSI1: 21 → 22 dBm"."""
        return listed(self.changes) or self.unnamed

    @property
    def effect(self) -> str:
        """What followed: "6 results are 1 dB worse; 2 sums exceed 1, the worst 1.06"."""
        own = set(self.changes)
        shares_sums = any(r.finding.shares and not own.issuperset(r.changes) for r in self.records)
        text = effects(self.records, self.tolerance_db, shares_sums=shares_sums)
        text = text[:1].upper() + text[1:]
        return f"{text}. {_SLIP}" if self.is_suspect else text

    @property
    def is_suspect(self) -> bool:
        """Whether something improved by so much that it should be checked."""
        return min(self.own_moves, default=0) <= -LARGE_GAIN_DB

    @property
    def own_moves(self) -> list[float]:
        """Those of its single results, or else of its sums, which other inputs may move too."""
        singles = [record for record in self.records if not record.finding.shares]
        return [move for r in singles or self.records for move in moves(r, self.tolerance_db)]

    def __str__(self) -> str:
        return f"{self.title}. {self.effect}"


def causes(results: Results) -> list[Cause]:
    """Worst first. A finding that several inputs moved is under each of them."""
    news = results.baseline
    if news is None:
        return []
    tolerance_db = news.tolerance_db
    moved = [record for record in results.records if has_moved(record, tolerance_db)]
    new = [r for r in results.records if r.finding.cause == "no-baseline" and not r.shifts]
    by_change = _by_change(moved, tolerance_db)
    unexplained_new = _add_new_results(by_change, new, results)
    single = [
        Cause([change], sorted(own, key=worst_first), tolerance_db)
        for change, own in by_change.items()
    ]
    single.sort(key=_rank)
    found = _joined(single, _same_findings(single))
    found = _joined(found, _same_file(found))
    if unexplained := [record for record in moved if not record.changes]:
        words = _NO_CHANGE if news.has_facts else _NO_FACTS
        found.append(Cause([], unexplained, tolerance_db, words))
    if unexplained_new:
        found.append(Cause([], unexplained_new, tolerance_db, "New checks"))
    return sorted(found, key=_rank)


def _rank(cause: Cause) -> tuple[int, bool, bool, float]:
    """By its worst verdict; then rises, suspect gains and other gains; then by size."""
    kind, _ = severity(cause.records[0].finding)
    largest_rise = max(cause.own_moves, default=0)
    return kind, largest_rise < 0, not cause.is_suspect, -largest_rise


def _by_change(moved: Sequence[Record], tolerance_db: float) -> dict[Change, list[Record]]:
    """The findings that each input moved. A cut in power is not blamed for a sum that rose."""
    worsens = {id(r): any(move > 0 for move in moves(r, tolerance_db)) for r in moved}
    pushes: dict[Change, set[bool]] = {}
    for record in moved:
        for change in () if record.finding.shares else record.changes:
            pushes.setdefault(change, set()).add(worsens[id(record)])
    records: dict[Change, list[Record]] = {}
    for record in moved:
        own = worsens[id(record)]
        fitting = [change for change in record.changes if own in _ways(change, pushes)]
        for change in fitting or record.changes:
            records.setdefault(change, []).append(record)
    return records


def _ways(change: Change, pushes: dict[Change, set[bool]]) -> set[bool]:
    """Whether a change worsens, improves or may do either. A lost lab row is taken to improve."""
    lost_row = change.kind == "lab" and change.new is None
    return pushes.get(change) or ({False} if lost_row else {False, True})


def _add_new_results(
    by_change: dict[Change, list[Record]], new: Sequence[Record], results: Results
) -> list[Record]:
    """Put each new result under those of its inputs that a sum finds new. Gives the rest."""
    added = {
        (record.file, change.id): change
        for record in results.records
        for change in record.changes
        if change.old is None
    }
    rest = []
    for record in new:
        keys = [(record.file, fact.id) for fact in record.finding.facts]
        own = [added[key] for key in keys if key in added]
        for change in own:
            by_change.setdefault(change, []).append(record)
        rest += [record] * (not own)
    return rest


def _same_findings(single: Sequence[Cause]) -> dict[Change, Hashable]:
    """Inputs that moved the very same findings cannot be told apart."""
    return {cause.changes[0]: frozenset(map(id, cause.records)) for cause in single}


def _same_file(single: Sequence[Cause]) -> dict[Change, Hashable]:
    """Many edits of one file read as one. Suspect gains stay apart from the others."""
    files = {
        cause.changes[0]: (cause.changes[0].place.partition(", ")[0], cause.is_suspect)
        for cause in single
    }
    edits = Counter(files.values())
    return {
        change: file if edits[file] > _MOST_OF_ONE_FILE else change
        for change, file in files.items()
    }


def _joined(found: Sequence[Cause], group_of: dict[Change, Hashable]) -> list[Cause]:
    """The causes, with those whose first changes are in one group made one."""
    groups: dict[Hashable, list[Cause]] = {}
    for cause in found:
        groups.setdefault(group_of[cause.changes[0]], []).append(cause)
    joined = []
    for group in groups.values():
        records = {id(record): record for cause in group for record in cause.records}
        changes = [change for cause in group for change in cause.changes]
        joined.append(
            Cause(changes, sorted(records.values(), key=worst_first), group[0].tolerance_db)
        )
    return joined


def idle_changes(results: Results, found: Sequence[Cause]) -> list[Change]:
    """The inputs that changed, and moved nothing by more than the tolerance."""
    told = {change for cause in found for change in cause.changes}
    every = dict.fromkeys(change for record in results.records for change in record.changes)
    return [change for change in every if change not in told]


def folded_tests(results: Results) -> set[str]:
    """The tests whose failures only repeat a named cause and a clause that a worse one shows."""
    explained: set[int] = set()
    worst: set[int] = set()
    for cause in (cause for cause in causes(results) if cause.changes):
        failed = [record for record in cause.records if record.finding.verdict == "fail"]
        by_clause = {(r.finding.standard, r.finding.clause): id(r) for r in reversed(failed)}
        explained.update(map(id, failed))
        worst.update(by_clause.values())
    repeats = explained - worst
    failing = [record for record in results.records if blocks(record.finding)]
    shown = {record.test for record in failing if id(record) not in repeats}
    return {record.test for record in failing} - shown
