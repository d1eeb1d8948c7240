"""Merged cells. Saved as text, they are empty in all their rows but the first."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from pytest_emf.physics.doubt import Doubt, assumption, note
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.rows import Row
from pytest_emf.readers.containers.table import Table
from pytest_emf.readers.lab.columns import Columns
from pytest_emf.readers.lab.scaling import USUAL_SCALING

# An empty cell of these roles may be part of a merged one while the others named stay the same.
_MERGED_WITHIN = {
    "frequency": ("band", "channel"),
    "conducted": ("band", "mode", "antenna", "channel", "frequency"),
    "tune_up": ("band", "mode", "antenna"),
    **dict.fromkeys(("tolerance", "duty", "max_duty", "duty_factor"), ("band", "mode")),
    "factor": ("band", "mode", "antenna", "channel", "frequency"),
}
_FILL_IN = 'Fill it in, or give empty="above" if an empty cell repeats the one above it.'


@dataclass
class Filled:
    """A row with its merged cells filled in."""

    row: Row
    doubts: list[Doubt] = field(default_factory=list)
    unless_reported: list[Doubt] = field(default_factory=list)
    """Doubts about the scaling, which a reported value settles."""
    labels: frozenset[str] = frozenset()
    """The labels that were empty, and are only taken to repeat those above."""


class MergedCells:
    """Fills the rows of one table, each from the one above it."""

    def __init__(
        self,
        table: Table,
        columns: Columns,
        conditions: Sequence[int],
        tests: Sequence[Row],
        frequency_optional: bool,
    ) -> None:
        self._table, self._columns, self._conditions = table, columns, conditions
        self._frequency_optional = frequency_optional
        self._always = table.options.choice("empty", ["above", "untested"]) == "above"
        # Where a column writes out its repeats, an empty cell is a slip, and no merge.
        self._written_out = {
            n
            for n in (*columns.labels, *conditions)
            if any(upper.cells[n] == lower.cells[n] != "" for upper, lower in pairwise(tests))
        }
        self._merged_conditions = [
            n
            for n in conditions
            if self._always or (tests and tests[0].cells[n] and n not in self._written_out)
        ]

    def filled(self, row: Row, above: Row | None, tested: bool) -> Filled:
        """The row, completed from the filled row `above`."""
        if above is None:
            return Filled(row)
        filled = Filled(type(row)(row.number, list(row.cells)))
        cells = filled.row.cells
        blank = [n for n in self._columns.labels if not cells[n] and above.cells[n]]
        for n in (*blank, *self._merged_conditions):
            cells[n] = cells[n] or above.cells[n]
        if blank and not self._always:
            self._doubt_labels(filled, above, blank)
            roles = self._columns.by_role.items()
            filled.labels = frozenset(role for role, held in roles if set(held) & set(blank))
        for role in _MERGED_WITHIN:
            column = self._columns.one(role)
            if column is None or cells[column] or not above.cells[column]:
                continue
            same = self._same(filled.row, above, *_MERGED_WITHIN[role])
            if self._always or (blank and same):
                self._fill(filled, row, above, role)
            elif tested and not self._may_be_empty(role, same):
                raise EmfError(f"{self._table.place(row, column)}: the cell is empty. {_FILL_IN}")
        return filled

    def _same(self, row: Row, above: Row, *roles: str) -> bool:
        return all(row.cells[n] == above.cells[n] for n in self._columns.of(*roles))

    def _may_be_empty(self, role: str, same_test: bool) -> bool:
        if role == "frequency":
            return self._frequency_optional and not same_test
        return role == "factor" or ("duty" in role and not same_test)

    def _text(self, column: int, above: Row) -> str:
        heading = self._table.headings[column].text
        return f"the empty {heading!r} is taken as merged with the {above.cells[column]} above it."

    def _doubt_labels(self, filled: Filled, above: Row, blank: Sequence[int]) -> None:
        """A wrong band, antenna, position or distance would put the row in the wrong sum."""
        telling = self._columns.of("band", "position")
        if self._same(filled.row, above, "band"):
            telling += self._columns.of("antenna", "separation")
        for n in blank:
            if n in telling and n in self._written_out:
                filled.doubts.append(assumption("merged-cell", self._text(n, above), _FILL_IN))

    def _fill(self, filled: Filled, written: Row, above: Row, role: str) -> None:
        column, cells = self._columns.by_role[role][0], filled.row.cells
        cells[column], text = above.cells[column], self._text(column, above)
        filled.doubts.append(note("merged-cell", text))
        if self._always or role == "frequency":
            return
        # Powers change with the power state and the distance; and a lab that writes the tune-up
        # limit anew has measured anew.
        settings = (*self._conditions, *self._columns.of("separation"))
        changed = any(cells[n] != above.cells[n] for n in settings)
        anew = role != "tune_up" and any(written.cells[n] for n in self._columns.of("tune_up"))
        unbounded = "duty" not in role and (changed or anew)
        doubt = assumption("merged-cell", text, _FILL_IN, None if unbounded else USUAL_SCALING)
        filled.unless_reported.append(doubt)
