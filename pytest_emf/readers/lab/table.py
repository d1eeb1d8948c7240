"""`load_readings`: a lab's table of results, as one Reading for each tested row."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any

from pytest_emf.physics.doubt import (
    Doubts,
    note,
)
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures import access
from pytest_emf.physics.exposures.reading import Reading
from pytest_emf.readers.containers.files import StrPath, existing_file, naming
from pytest_emf.readers.containers.headings import Heading
from pytest_emf.readers.containers.rows import Row
from pytest_emf.readers.containers.sheets import open_sheets
from pytest_emf.readers.containers.table import Score, Table, find_tables, header_at
from pytest_emf.readers.lab import columns as lab_columns
from pytest_emf.readers.lab.columns import LABELS, Columns
from pytest_emf.readers.lab.results import (
    PLACEHOLDER_HZ,
    SHEET,
    LabResult,
    LabTable,
    Untested,
    cell_of,
)
from pytest_emf.readers.lab.row import UNTESTED, LabRow, channel_and_frequency
from pytest_emf.readers.options import Options

__all__ = ["LabResult", "LabTable", "Untested", "cell_of", "load_readings", "read_lab_table"]

_OPTIONS = (
    *("columns", "mass", "area", "unit", "power_unit", "frequency", "frequency_unit"),
    *("scaled", "max_duty", "empty"),
)
_BAND = re.compile(
    r"(gsm|gprs|edge|pcs|dcs|w?cdma|umts|td-|[ft]dd|lte|nr|band|wi-?fi|wlan|802\.11|u-?nii|"
    r"bluetooth|bt|ble|nfc|uwb|[bn]\d+|[\d.]+ ?(g|[mg]hz))(?![a-z])|.*(频段|蓝牙)",
    re.IGNORECASE,
)
_CONDITION = re.compile(
    r"head|body|limb|trunk|hotspot|extremity|phablet|头|体|肢|躯干", re.IGNORECASE
)
_MODE = re.compile(r"(e?gprs|edge|802\.11)(?!.*(\d{3}|\d ?g)).*", re.IGNORECASE)
_REMARK = re.compile(r"(notes?|remarks?)\b|备?注|\*|\(?\d+[.)] ", re.IGNORECASE)
_VALUE = re.compile(r"[<>≤≥]? ?[.,]?\d")
_SUMMARY = re.compile(r"(total|sum|max|maximum|limit|合计|总计|最大值|限值)[.:]?", re.IGNORECASE)
# An empty cell of these roles may be part of a merged one while the others named stay the same.
_MERGED_WITHIN = {
    "frequency": ("band", "channel"),
    "conducted": ("band", "mode", "antenna", "channel", "frequency"),
    "tune_up": ("band", "mode", "antenna"),
    **dict.fromkeys(("tolerance", "duty", "max_duty", "duty_factor"), ("band", "mode")),
    "factor": ("band", "mode", "antenna", "channel", "frequency"),
}


def load_readings(path: StrPath, **options: Any) -> list[Reading]:
    """Read a CSV file or workbook of SAR or power density results, from every sheet that has some.

    Each Reading is scaled to its row's tune-up limit, which is its power, and has the row's
    `labels`. docs/lab-tables.md lists the options; an error names any that is due.
    """
    table = read_lab_table(path, options)
    doubts = _unread_notes(table.unread_sheets) + table.doubts
    return [access.with_doubts(each.reading, doubts) for each in table.results]


def read_lab_table(
    path: StrPath, options: Mapping[str, Any], *, frequency_optional: bool = False
) -> LabTable:
    """Everything in a lab's file. With `frequency_optional`, a channel stands for a frequency."""
    file = existing_file(path)
    with naming(path):
        given = Options(options, _OPTIONS)
        score = _scorer(lab_columns.chosen_columns(given.take("columns")))
        sheets = open_sheets(file, given)
        wanted = 'results and their conditions, as "Frequency (MHz), Measured SAR 10g (W/kg)"'
        tables = find_tables(sheets, given, score, wanted)
        rows = [row for table in tables for row in _rows(table, score, frequency_optional)]
        files = [str(file.resolve())]
        results = [
            replace(row, reading=access.with_source(row.reading, f"{path}, {row.place}", files))
            for row in rows
            if isinstance(row, LabResult)
        ]
        if not results:
            raise EmfError("no row holds a result. Check that this is the finished table.")
        given.finish("this table")
    read = {table.sheet.name for table in tables}
    others = sheets if isinstance(sheets, list) else []
    return LabTable(
        results,
        [row for row in rows if isinstance(row, Untested)],
        [sheet.title for sheet in others if sheet.held and sheet.name not in read],
        tuple(doubt for table in tables for doubt in _notes_on_titles(table)),
    )


def _scorer(chosen: dict[str, str]) -> Score:
    def score(headings: list[Heading]) -> int:
        named = sum(any(each.is_called(text) for each in headings) for text in chosen.values())
        results = any(map(lab_columns.is_result, chosen))
        known = lab_columns.score(headings)
        return known + named if known or (results and named == len(chosen)) else 0

    return score


def _unread_notes(names: list[str]) -> Doubts:
    text = f"no table of results was found in the sheet {', '.join(names)}."
    return (note("unread-sheet", text),) if names else ()


def _notes_on_titles(table: Table) -> Doubts:
    """Rows of numbers above the header may be results, under headings that we do not know."""
    for row in table.titles:
        if len(set(filter(_VALUE.match, row.cells))) > 1:
            text = f"the numbers in {table.place(row)}, above the header, are not read."
            return (note("unread-rows", text),)
    return ()


def _blocks(table: Table, score: Score) -> Iterator[tuple[Table, list[Row]]]:
    """The rows under each header: a report may start anew, with other columns, for each band."""
    rows = [row for row in table.sheet.rows() if row.number > table.last_header_row]
    start = index = 0
    while index < len(rows):
        header = header_at(rows, index, score) if len(set(rows[index].cells) - {""}) > 1 else None
        if header is None:
            index += 1
            continue
        yield table, list(table.data(rows[start:index]))
        start = index = header.stop
        table = replace(table, headings=header.headings, titles=())
    yield table, list(table.data(rows[start:]))


def _rows(first: Table, score: Score, frequency_optional: bool) -> Iterator[LabResult | Untested]:
    headed: dict[str, str] = {}
    titles = [first.sheet.name, *(_sole_text(row) or "" for row in first.titles)]
    for title in filter(_BAND.match, titles):
        headed["band"] = title
    for table, rows in _blocks(first, score):
        columns = lab_columns.find_columns(table)
        number = table.numerals(columns.numeric, rows)
        empty = table.options.choice("empty", ["above", "untested"])
        conditions = _conditions(table, columns)
        above: Row | None = None
        for row in rows:
            if text := _heading_text(row, columns):
                headed, above = _under_heading(headed, text, columns), None
                continue
            if _is_aside(row, columns):
                continue
            row, notes = _filled(table, columns, row, above, empty == "above")
            above = row
            labels = MappingProxyType(headed | _labels(table, columns, row))
            place = re.sub("^line", "row", table.place(row))
            cells = {h.text: c for h, c in zip(table.headings, row.cells, strict=False) if h.text}
            cells[SHEET] = table.sheet.title
            if not _is_tested(table, columns, row, empty):
                yield Untested(labels, place, cells, conditions)
                continue
            stated = "frequency" in columns.by_role or "frequency" in table.options
            known = stated or not frequency_optional
            lab = LabRow(table, columns, number, row)
            reading = lab.reading(None if known else f"{PLACEHOLDER_HZ} Hz")
            gap = re.fullmatch(r"(\d+\.?\d*) ?mm", labels.get("separation", ""))
            yield LabResult(
                access.with_doubts(access.with_labels(reading, labels), notes),
                place,
                cells,
                conditions,
                known,
                lab.conducted_w,
                lab.tested_duty,
                lab.allowed_duty,
                float(gap[1]) / 1000 if gap else None,
            )


def _conditions(table: Table, columns: Columns) -> tuple[str, ...]:
    used = {n for held in columns.by_role.values() for n in held}
    return tuple(
        each.text
        for n, each in enumerate(table.headings)
        if each.text and n not in used and not each.unit and "plot" not in each.name
    )


def _sole_text(row: Row) -> str | None:
    texts = set(row.cells) - {""}
    return texts.pop() if len(texts) == 1 else None


def _heading_text(row: Row, columns: Columns) -> str | None:
    """The text of a row that holds nothing else in the columns that are read."""
    read = (row.cells[n] for held in columns.by_role.values() for n in held)
    text = _sole_text(row) or _sole_text(Row(row.number, [row.cells[0], *read]))
    if text is None or UNTESTED.fullmatch(text) or re.fullmatch(r"[<≤]? ?[-+\d.,eE]+", text):
        return None
    # A lone "Left tilt" under Position is a test that lacks its result.
    alone = [role for role, held in columns.by_role.items() if row.cells.index(text) in held]
    leads = text == row.cells[0] or row.cells.count(text) > 1 or _BAND.match(text)
    return text if leads or alone in ([], ["band"], ["mode"]) else None


def _under_heading(headed: dict[str, str], text: str, columns: Columns) -> dict[str, str]:
    """The labels that a heading row gives to the rows below it."""
    if _REMARK.match(text):
        return headed
    # "Head" or "Battery 2" under "GSM850" must not take the rows away from their band.
    known_band = "band" in columns.by_role or _BAND.match(headed.get("band", ""))
    if known_band and _MODE.fullmatch(text):
        return headed | {"section": text}
    if _BAND.match(text) or not (known_band or _CONDITION.search(text)):
        return headed | {"band": text}
    return headed | {"section": text}


def _is_aside(row: Row, columns: Columns) -> bool:
    """Whether a row is a remark or a summary, and no test."""
    frequency = columns.one("frequency")
    first = next(cell for cell in row.cells if cell)
    if frequency is not None and row.cells[frequency][:1].isdigit():
        return first.lower() in ("total", "合计") and not any(row.cells[n] for n in columns.results)
    # A remark that is merged across the results is none of them.
    results = {row.cells[n] for n in columns.results} - {first}
    remark = _REMARK.match(first) and not any(map(_VALUE.match, results))
    labels = {row.cells[n] for label in LABELS for n in columns.by_role.get(label, ())}
    return bool(remark or (_SUMMARY.fullmatch(row.cells[0]) and labels <= {"", first}))


def _filled(
    table: Table, columns: Columns, row: Row, above: Row | None, always: bool
) -> tuple[Row, Doubts]:
    """The row with its merged cells filled in. Saved as text, they are empty below the first."""
    if above is None:
        return row, ()
    cells, notes, merged = list(row.cells), [], False
    for column in (n for label in LABELS for n in columns.by_role.get(label, ())):
        if not cells[column] and above.cells[column]:
            cells[column], merged = above.cells[column], True
    tested = _has_result(columns, row)
    for role, within in _MERGED_WITHIN.items():
        empty = columns.one(role)
        if empty is None or cells[empty] or not above.cells[empty]:
            continue
        same = [cells[n] == above.cells[n] for key in within for n in columns.by_role.get(key, ())]
        text = table.headings[empty].text
        if always or (merged and all(same)):
            cells[empty] = above.cells[empty]
            notes.append(
                note(
                    "merged-cell",
                    f"the empty {text!r} is taken as merged with the {cells[empty]} above it.",
                )
            )
        elif tested and role != "factor" and ("duty" not in role or all(same)):
            raise EmfError(
                f'{table.place(row, empty)}: the cell is empty. Fill it in, or give empty="above" '
                "if an empty cell repeats the one above it."
            )
    return Row(row.number, cells), tuple(notes)


def _has_result(columns: Columns, row: Row) -> bool:
    return any(row.cells[n] and not UNTESTED.fullmatch(row.cells[n]) for n in columns.results)


def _is_tested(table: Table, columns: Columns, row: Row, empty: str | None) -> bool:
    cells = [row.cells[n] for n in columns.results]
    if any(cell and not UNTESTED.fullmatch(cell) for cell in cells):
        return True
    if not any(cells) and empty != "untested":
        raise EmfError(
            f'{table.place(row)}: the row has no result. Fill it in, write "-" if it was not '
            'tested, or give empty="untested".'
        )
    return False


def _labels(table: Table, columns: Columns, row: Row) -> dict[str, str]:
    labels = {}
    if (n := columns.one("frequency")) is not None:
        labels["channel"] = channel_and_frequency(row.cells[n], table.headings[n])[0]
    for label in LABELS:
        parts = []
        for n in columns.by_role.get(label, ()):
            cell, unit = row.cells[n], table.headings[n].unit
            if cell and not UNTESTED.fullmatch(cell):
                parts.append(f"{cell} {unit}" if unit and cell[-1].isdigit() else str(cell))
        labels[label] = " ".join(parts) or labels.get(label, "")
    return {label: text for label, text in labels.items() if text}
