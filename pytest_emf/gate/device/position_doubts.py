"""Rows that may belong to another test position than the one at which they are added."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from pytest_emf.gate.device.lab_rows import FILL_IN
from pytest_emf.gate.device.positions import is_usual
from pytest_emf.gate.device.shares import Share, shown_ratio
from pytest_emf.gate.device.sum_table import SumTable
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.doubt import Doubt, assumption

_MOST_LISTED = 10
_JOIN = 'If that is another name for a position, add it under [aliases], as "LC" = "Left Cheek".'


def position_doubts(table: SumTable, totals: Floats) -> Iterator[Doubt]:
    """Each has the factor by which the worst sum would rise if its rows counted everywhere."""
    if len(table.positions) == 1 or not totals.max():
        return
    shares = [share for row in table.rows for share in row.shares if share.position]
    for doubt, unplaced in (*_odd_names(table, shares), *_empty_cells(shares)):
        factor = float(table.totals(table.levels(shown_ratio, unplaced)).max() / totals.max())
        if factor > 1 + 1e-9:
            yield replace(doubt, factor=factor)


def _odd_names(table: SumTable, shares: list[Share]) -> Iterator[tuple[Doubt, set[Share]]]:
    users: dict[str, set[str]] = {key: set() for key in table.positions}
    for share in shares:
        users[share.position or ""].add(share.state.transmitter)
    if odd := [key for key in users if _may_be_another(key, users)]:
        names = ", ".join(repr(table.positions[key]) for key in odd[:_MOST_LISTED])
        text = f"the rows at {names} are added only to rows whose position has the same name."
        yield assumption("position-name", text, _JOIN), {s for s in shares if s.position in odd}


def _empty_cells(shares: list[Share]) -> Iterator[tuple[Doubt, set[Share]]]:
    if filled := list(filter(_has_filled_position, shares)):
        state = max(filled, key=shown_ratio).state
        text = (
            f"{state.lab and state.lab.place} has no position, and is added at the "
            f"{state.position} above it."
        )
        yield assumption("merged-cell", text, FILL_IN), set(filled)


def _has_filled_position(share: Share) -> bool:
    result = share.state.result
    return result is not None and "position" in result.filled and not share.state.data.position


def _may_be_another(position: str, users: Mapping[str, set[str]]) -> bool:
    """`users` holds the transmitters that were tested at each position."""
    if is_usual(position):  # "Left" is an edge, but beside "Left Cheek" it may be short for that
        return any(other.startswith(f"{position} ") for other in users)
    own = users[position]
    return len(own) == 1 or any(is_usual(key) or not own & users[key] for key in users)
