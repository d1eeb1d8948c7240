"""The rows of a lab's table that are no tests: headers, headings, remarks, totals and footers."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, islice, product

from pytest_emf.readers.containers.header import Score, header_at
from pytest_emf.readers.containers.numerals import Exact
from pytest_emf.readers.containers.rows import Row
from pytest_emf.readers.containers.sheets import TextSheet
from pytest_emf.readers.containers.table import Table
from pytest_emf.readers.lab import words
from pytest_emf.readers.lab.columns import Columns
from pytest_emf.readers.lab.other_columns import number_in
from pytest_emf.readers.lab.results import Untested
from pytest_emf.readers.lab.roles import POWERS
from pytest_emf.readers.lab.simultaneous import says_simultaneous
from pytest_emf.readers.lab.words import UNTESTED

VALUE = re.compile(r"[<>≤≥]? ?[.,]?\d")
"""How a cell that holds a result starts."""

_BAND = words.pattern(
    r"(gsm|gprs|edge|pcs|dcs|w?cdma|umts|td-|[ft]dd|lte|nr|band|wi-?fi|wlan|802\.11|u-?nii|"
    r"bluetooth|bt|ble|nfc|uwb|[bn]\d+|[\d.]+ ?(g|[mg]hz))(?![a-z])",
    ".*(频段|蓝牙)",
)
_ONE_BAND = words.pattern(r"(band ?|\b[bn])\d+|(gsm|pcs|dcs) ?\d{3,4}")
_MODE = words.pattern(r"(e?gprs|edge|802\.11)(?!.*(\d{3}|\d ?g)).*")
_STANDALONE = words.pattern(r"stand-? ?alone|[单單][发發独獨]")
_REMARK = words.pattern(r"(notes?|remarks?)\b|备?注|\*|\(?\d+[.)] ")
_TOTAL = words.pattern(r"((grand |sub-?)?totals?|sum|[合总總小][计計]|总和)[.:]?")
_SUMMARY = words.pattern(
    _TOTAL.pattern,
    r"(max|maximum|highest|limit|average|avg|mean|最大值|限值|平均值?)[.:]?",
    r"(max\.?|maximum|highest)( reported| measured)? sar[.:]?",
)
_LONE_NUMBER = words.pattern(r"[<>≤≥]? ?[-+\d.,eE]+( ?m?W ?/ ?(k?g|c?m2))?")
_FOOTER = words.pattern(
    r"limit|spatial peak|uncontrolled|general p|averaged over|over 10? ?g|ansi|icnirp|限值|公众"
)
_FOOTER_WORD = words.pattern(
    r"\b(limits?|limitation|sar|apd|spatial|peak|average[ds]?|over|(un)?controlled|general|public"
    r"|population|occupational|exposure|environment|safety|basic|restrictions?|locali[sz]ed|local"
    r"|head|body|trunk|torso|limbs?|extremit\w+|hands?|wrists?|feet|ankles?|partial|whole|worn"
    r"|hotspot|ansi|ieee|icnirp|fcc|ce|eu|ised|iec|en|gb|rss|cfr|standard|regulatory|applicable"
    r"|value|max|maximum|allowed|grams?|tissue|any|and|of|for|the|in|per|to|m?w|k?g|c?m|c)\b",
    "限值|公众|职业|[暴曝]露|局部|头部?|躯干|身体|四肢|国家|国标|标准|要求|比吸收率|平均|[和与及的克]",
)
_AMOUNT = words.pattern(r"(\d+(?:[.,]\d+)?) ?\(?(?:m?W ?/|$)")


def blocks(table: Table, score: Score) -> Iterator[tuple[Table, list[Row]]]:
    """The rows under each header: a report may start anew, with other columns, for each band."""
    rows = [row for row in table.sheet.rows() if row.number > table.last_header_row]
    start = index = 0
    while index < len(rows):
        header = header_at(rows, index, score) if _may_start_header(rows[index]) else None
        if header is None:
            index += 1
            continue
        yield table, list(table.data(rows[start:index]))
        titles = [row for row in rows[start:index][-1:] if _is_words(row)]
        start = index = header.stop
        table = replace(table, headings=header.headings, titles=titles)
    yield table, list(table.data(rows[start:]))


def _is_words(row: Row) -> bool:
    return not any(VALUE.match(cell) or UNTESTED.fullmatch(cell) for cell in row.cells)


def _may_start_header(row: Row) -> bool:
    return Exact not in map(type, row.cells) and len(set(row.cells) - {""}) > 1


def sole_text(row: Row) -> str | None:
    """The text of a row that holds only one, perhaps merged over many cells."""
    texts = set(row.cells) - {""}
    return texts.pop() if len(texts) == 1 else None


class HeadingRows:
    """The labels that a sheet's name, its titles and its heading rows give to the rows below."""

    def __init__(self, table: Table) -> None:
        titles = [table.sheet.name, *(sole_text(row) or "" for row in table.titles)]
        bands = list(filter(_BAND.match, titles))
        self._labels = {"band": bands[-1]} if bands else {}
        self.untested: list[Untested] = []
        """The headings of bands that have no row under them."""
        self._awaiting_row = False
        sheet = table.sheet
        name = sheet.path.stem if isinstance(sheet, TextSheet) else sheet.title
        self._simultaneous_from = {0: says_simultaneous([name])}

    def add_titles(self, rows: Sequence[Row]) -> None:
        """Take in rows that may say whether the radios below them send together."""
        for row in rows:
            if says_simultaneous(row.cells) and not _REMARK.match(next(filter(None, row.cells))):
                self._simultaneous_from[row.number] = True
            elif any(map(_STANDALONE.match, row.cells)):
                self._simultaneous_from[row.number] = self._simultaneous_from[0]

    def simultaneous_at(self, row: Row) -> bool:
        """Whether a row stands under a title or a sheet's name such as "Simultaneous SAR"."""
        return self._simultaneous_from[max(n for n in self._simultaneous_from if n < row.number)]

    def add(self, text: str, columns: Columns, if_empty: Untested) -> None:
        """Take in a heading row."""
        self._labels = _under_heading(self._labels, text, columns)
        if _BAND.match(text) and _ONE_BAND.search(text):
            self.untested.append(if_empty)
            self._awaiting_row = True

    def of_test(self) -> dict[str, str]:
        """The labels of the next row."""
        if self._awaiting_row:
            self.untested.pop()
            self._awaiting_row = False
        return self._labels


def heading_text(row: Row, columns: Columns) -> str | None:
    """The text of a row that holds nothing else in the columns that are read."""
    if any(isinstance(row.cells[n], Exact) for n in columns.results):
        return None
    read = [row.cells[0], *(row.cells[n] for n in columns.read)]
    text = sole_text(row) or sole_text(Row(row.number, read))
    if text is None or UNTESTED.fullmatch(text) or _LONE_NUMBER.fullmatch(text):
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
    if _BAND.match(text) or not (known_band or words.REGION.search(text)):
        return headed | {"band": text}
    return headed | {"section": text}


def lone_position(row: Row, columns: Columns) -> str | None:
    """The position in a row that looks like a heading or a remark, but only lacks its result."""
    for text in (row.cells[n] for n in columns.of("position")):
        is_short = row.cells.count(text) == 1 and len(text.split()) <= 4
        is_group = words.REGION.search(text) and not re.search("(?i)cheek|tilt|touch", text)
        if is_short and words.POSITION.search(text) and not is_group:
            return text
    return None


def is_aside(row: Row, columns: Columns) -> bool:
    """Whether a row is a remark, a summary or a footer, and no test."""
    frequency = columns.one("frequency")
    first = next(filter(None, row.cells))
    if (
        frequency is not None
        and row.cells[frequency][:1].isdigit()
        and not _states_limit(row.cells[frequency])
    ):
        return first.lower() in ("total", "合计") and not any(row.cells[n] for n in columns.results)
    # A remark that is merged across the results is none of them.
    results = {row.cells[n] for n in columns.results} - {first}
    remark = _REMARK.match(first) and not any(map(VALUE.match, results))
    return bool(remark or summary_word(row, columns) or _is_footer(row, columns, first))


def blind_totals(rows: Sequence[Row], columns: Columns) -> set[int]:
    """The numbers of the "Total" rows whose frequency is the sum of those above them."""
    found: set[int] = set()
    above: list[float] = []
    for row, n in product(rows, columns.of("frequency")):
        if (frequency := number_in(row.cells[n])) is None:
            continue
        sums = islice(accumulate(reversed(above)), 1, None)
        says_total = _TOTAL.fullmatch(summary_word(row, columns) or "")
        if says_total and any(math.isclose(each, frequency, rel_tol=1e-3) for each in sums):
            found.add(row.number)
        else:
            above.append(frequency)
    return found


def summary_word(row: Row, columns: Columns) -> str | None:
    """The word, such as "Total", of a row that sums up the others."""
    word = row.cells[0]
    labels = {row.cells[n] for n in columns.labels} - {"", word}
    # A total may add up the channels and distances too.
    if _TOTAL.fullmatch(word) and any(row.cells[n] for n in columns.of("frequency")):
        labels = {text for text in labels if number_in(text) is None}
    if _SUMMARY.fullmatch(word) and not labels:
        return word
    return None


def _is_footer(row: Row, columns: Columns, first: str) -> bool:
    """Whether a row quotes the limit, as many reports do under each table."""
    cells = row.cells
    results = [cells[n] for n in columns.results]
    if not (_FOOTER.search(first) or any(map(_states_limit, cells))):
        return False
    positions = (cells[n] for n in columns.of("position"))
    if any(words.POSITION.search(text) and not _FOOTER.search(text) for text in positions):
        return False
    if any(VALUE.match(cells[n]) and not _states_limit(cells[n]) for n in columns.of(*POWERS)):
        return False
    return all(map(_holds_only_limits, results))


def doubtful_footer(row: Row, columns: Columns) -> bool:
    """Whether a row that is taken for a footer has other words, as "Power limit off" does."""
    first = next(filter(None, row.cells))
    spaced = re.sub(r"([a-zA-Z]+)", r" \1 ", first)
    has_other_words = re.search(r"[^\W\d_]", _FOOTER_WORD.sub("", spaced))
    return bool(has_other_words) and _is_footer(row, columns, first)


def is_total(row: Row, columns: Columns) -> bool:
    """Whether a row gives a sum of the results above it."""
    has_sum = any(number_in(row.cells[n]) for n in columns.results)
    return has_sum and bool(_TOTAL.fullmatch(summary_word(row, columns) or ""))


def _states_limit(cell: str) -> bool:
    """Whether a cell says more than a number, as "Head 1.6 W/kg over 1 gram" does."""
    has_words = _FOOTER.search(cell) or words.REGION.search(cell) or cell.count("/") > 1
    return bool(has_words and "/" in cell and _AMOUNT.search(cell) and _holds_only_limits(cell))


def _holds_only_limits(cell: str) -> bool:
    amounts = [float(text.replace(",", ".")) for text in _AMOUNT.findall(cell)]
    if VALUE.match(cell) and not amounts:
        return False
    is_citation = _FOOTER.search(cell) and "/" not in cell and not VALUE.match(cell)
    return bool(is_citation) or all(amount in words.KNOWN_LIMITS for amount in amounts)
