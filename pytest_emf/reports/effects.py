"""What a change did to a set of findings, in one sentence."""

import math
from collections.abc import Iterator, Sequence

from pytest_emf.reports.movement import direction, moves
from pytest_emf.reports.results import Record
from pytest_emf.standards import wording
from pytest_emf.standards.finding import ROUNDING


def effects(records: Sequence[Record], tolerance_db: float, *, shares_sums: bool) -> str:
    """For findings given worst first: "6 results are 1 dB worse; 2 sums exceed 1, the worst 1.06".

    Each combination of a group counts as a sum.
    """
    singles = [record for record in records if not record.finding.shares]
    sums = [record for record in records if record.finding.shares]
    of_sums = list(_of_sums(sums, tolerance_db))
    if of_sums and shares_sums:
        of_sums[0] = f"together with other changes, {of_sums[0]}"
    return "; ".join([*_of_singles(singles, tolerance_db), *of_sums, *_of_verdicts(records)])


def _of_singles(records: Sequence[Record], tolerance_db: float) -> Iterator[str]:
    yield from _sizes([move for r in records for move in moves(r, tolerance_db)], "result")
    if over := [record.finding for record in records if record.finding.cause == "limit"]:
        worst = f"{wording.show_value(over[0])} against {wording.amount(over[0].limit, '', 6)}"
        if len(over) == 1:
            yield f"1 exceeds its limit, at {worst}"
        else:
            yield f"{len(over)} exceed their limit, the worst at {worst}"


def _of_sums(records: Sequence[Record], tolerance_db: float) -> Iterator[str]:
    over = [record for record in records if record.finding.cause == "limit"]
    if over:
        count = sum(max(_combinations_over(record), 1) for record in over)
        worst = wording.show_value(over[0].finding)
        yield (
            f"1 sum exceeds 1, at {worst}"
            if count == 1
            else f"{count} sums exceed 1, the worst {worst}"
        )
    within = [move for record in records for move in _moves_within(record, tolerance_db)]
    yield from _sizes(within, "other sum" if over else "sum")
    shifts = [shift for record in records for shift in record.shifts]
    if new := sum(shift.old is None for shift in shifts):
        yield f"{_are(new, 'combination')} new"
    if gone := sum(shift.new is None for shift in shifts):
        yield f"{_are(gone, 'combination')} no longer checked"


def _combinations_over(record: Record) -> int:
    return sum(total > 1 + ROUNDING for _, total in record.finding.combinations)


def _moves_within(record: Record, tolerance_db: float) -> list[float]:
    """The moves of the sums that stay at or under 1."""
    if record.finding.cause != "limit":
        return moves(record, tolerance_db)
    return [s.change_db for s in record.shifts if s.change_db and (s.new or 0) <= 1 + ROUNDING]


def _of_verdicts(records: Sequence[Record]) -> Iterator[str]:
    findings = [record.finding for record in records]
    if short := sum(finding.cause == "margin" for finding in findings):
        yield f"{_are(short, 'check')} short of your margin"
    if unknown := sum(finding.verdict == "inconclusive" for finding in findings):
        yield f"{_are(unknown, 'check')} inconclusive"
    if new := sum(finding.baseline is None for finding in findings):
        yield f"{_are(new, 'result')} not in the baseline"


def _sizes(changes_db: Sequence[float], noun: str) -> Iterator[str]:
    """How many are worse and how many better, and by how much."""
    for sign in (1, -1):
        if sizes := [sign * change for change in changes_db if sign * change > 0]:
            if max(sizes) == math.inf:
                extreme = f"{sizes.count(math.inf)} {'up from' if sign > 0 else 'down to'} zero"
                yield f"{_are(len(sizes), noun)} {direction(sign)}, {extreme}"
            else:
                span = " to ".join(dict.fromkeys(map(_decibels, (min(sizes), max(sizes)))))
                yield f"{_are(len(sizes), noun)} {span} dB {direction(sign)}"


def _decibels(size: float) -> str:
    return f"{round(size, 2):g}" if size >= 0.005 else f"{size:.1g}"


def _are(count: int, noun: str) -> str:
    return f"1 {noun} is" if count == 1 else f"{count} {noun}s are"
