"""The rows of one transmitter, in a log whose rows name several."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from pytest_emf.physics.errors import EmfError, suggest
from pytest_emf.readers.containers.faults import fault_in
from pytest_emf.readers.containers.headings import folded
from pytest_emf.readers.containers.table import Table
from pytest_emf.readers.logs.columns import SENDER, sender_name


def own_records(
    table: Table, senders: dict[int, list[str]], transmitter: str | None, count: int
) -> np.ndarray:
    """The indices of the transmitter's rows."""
    names = {n: {cell: folded(cell) for cell in set(cells)} for n, cells in senders.items()}
    likely = _sender_columns(table, senders)
    if transmitter is None:
        for n in likely:
            if len(set(names[n].values()) - {""}) > 1:
                found = sorted(filter(None, names[n]))
                raise EmfError(
                    f"the column {table.headings[n].text!r} names several transmitters "
                    f'({", ".join(found[:20])}). Choose one, as transmitter="{found[0]}", or give '
                    "transmitter_column=False if all rows are of one."
                )
        return np.arange(count)
    wanted = folded(transmitter)
    holding = [n for n in senders if wanted in names[n].values()]
    if not holding:
        known = sorted({cell for n in likely for cell in names[n] if cell})
        remedy = suggest(transmitter, known) if known else "Leave it out: the log has only one."
        raise EmfError(f"no column or row is of the transmitter {transmitter!r}. {remedy}")
    if len(holding) > 1:
        raise EmfError(f"several columns hold {transmitter!r}. Name one with transmitter_column=.")
    cells, forms = senders[holding[0]], names[holding[0]]
    _require_clear_names(table, cells, forms, transmitter)
    own = np.flatnonzero([forms[cell] == wanted for cell in cells])
    for n in set(likely) - set(holding):
        heading = table.headings[n]
        if SENDER.fullmatch(heading.name) and _take_turns([senders[n][row] for row in own]):
            raise EmfError(
                f"the rows of {transmitter!r} take turns in {heading.text!r}. If those send at "
                "once, each row would cut the one before it short: name them apart. If not, give "
                f'transmitter_column="{table.headings[holding[0]].text}".'
            )
    return own


def _require_clear_names(
    table: Table, cells: list[str], forms: dict[str, str], transmitter: str
) -> None:
    """Refuse rows that may be the transmitter's though they do not quite name it."""
    wanted = folded(transmitter)
    if "" in forms:
        raise EmfError(f"{table.place_of(cells.index(''))}: the row names no transmitter. Add it.")
    for cell, form in forms.items():
        if fault := fault_in(cell):
            raise EmfError(f"{table.place_of(cells.index(cell))}: {fault}")
        if form != wanted and sender_name(form) == sender_name(wanted):
            raise EmfError(
                f"{table.place_of(cells.index(cell))}: {cell!r} may be {transmitter!r} misspelt, "
                "and its rows would be lost. Spell them alike, or clearly apart."
            )


def _sender_columns(table: Table, senders: dict[int, list[str]]) -> list[int]:
    """The columns of text that seem to name each row's transmitter."""
    return [
        n
        for n, cells in senders.items()
        if "transmitter_column" in table.options
        or SENDER.fullmatch(table.headings[n].name)
        or (all(cell[:1].isalpha() for cell in set(cells)) and _take_turns(cells))
    ]


def _take_turns(cells: Sequence[str]) -> bool:
    """Whether a few names alternate down a column, as those of transmitters do."""
    names = set(cells)
    if not 1 < len(names) <= min(16, len(cells) / 3):
        return False
    return sum(a != b for a, b in pairwise(cells)) > len(cells) / 4
