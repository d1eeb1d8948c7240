"""A solved power table in words."""

import csv
import io
from collections.abc import Iterator

from pytest_emf.gate.solve.solution import Solution, SolvedCell
from pytest_emf.physics.errors import EmfError
from pytest_emf.standards import wording
from pytest_emf.standards.finding import severity
from pytest_emf.standards.label import sentence as label


def lines(solution: Solution) -> Iterator[str]:
    """Each change with what binds it, the cells above the lab's level, and the label."""
    changes = [cell for cell in solution.cells if cell.changed]
    risen = sum(cell.new_dbm > cell.old_dbm for cell in changes)
    yield (
        f"Of {len(solution.cells)} cells, {risen} rise, {len(changes) - risen} come down and "
        f"{len(solution.cells) - len(changes)} stay."
    )
    for cell in changes:
        change = f"{_number(cell.old_dbm)} to {_number(cell.new_dbm)} dBm"
        yield f"  {_named(cell)}: {change}, bound by {cell.bound_by}"
    if above := [cell for cell in solution.cells if cell.above_lab_db]:
        yield (
            f"{_count(above)} now above the level that the lab measured. The results are scaled "
            "up, so the lab may have to measure again:"
        )
        yield from (f"  {_named(cell)}: {cell.above_lab_db:.2f} dB above" for cell in above)
    if above := [cell for cell in solution.cells if cell.above_ceiling]:
        yield f"{_count(above)} still above the ceiling, which only stops a cell from rising:"
        yield from (f"  {_named(cell)}: {_number(cell.new_dbm)} dBm" for cell in above)
    yield from _verdict(solution)


def _count(cells: list[SolvedCell]) -> str:
    return "1 cell is" if len(cells) == 1 else f"{len(cells)} cells are"


def _verdict(solution: Solution) -> Iterator[str]:
    valued = [each for each in solution.findings if each.verdict == "pass" and each.value]
    if valued:
        worst = min(valued, key=severity)
        yield f"The gate passes. Nearest to its limit is {worst.name}: {wording.headline(worst)}"
    assumed = dict.fromkeys(each.name for finding in valued for each in finding.assumptions)
    if assumed:
        yield f"It assumes {' and '.join(assumed)}. With --strict, no table may rest on that."
    for standard in (each for each in solution.settings.checked_standards if each.label):
        own = [finding for finding in solution.findings if finding.standard == standard.id]
        try:
            sentence = label.label_sentence(own, standard=standard)
            yield f"The manual would need this label: {sentence}"
        except EmfError as error:
            yield f"There is no label for {standard.title}: {error}"


def change_list(solution: Solution) -> str:
    """The changes as CSV, to carry over into a workbook."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["Place", "Cell", "Old (dBm)", "New (dBm)", "Bound by"])
    for cell in (cell for cell in solution.cells if cell.changed):
        words = (cell.slot.cell.place, cell.slot.title, cell.bound_by)
        # A spreadsheet would run a label that starts like a formula.
        place, title, why = ("'" * each.startswith(tuple("=+-@")) + each for each in words)
        writer.writerow([place, title, _number(cell.old_dbm), _number(cell.new_dbm), why])
    return text.getvalue()


def _named(cell: SolvedCell) -> str:
    return f"{cell.slot.title} ({cell.slot.cell.place.partition(', ')[0]})"


def _number(dbm: float) -> str:
    return f"{round(dbm, 3) + 0:g}"
