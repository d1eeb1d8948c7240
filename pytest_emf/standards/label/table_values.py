"""The values in a manual's table, each read with its headings and the words before the table."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from pytest_emf.standards.label import words
from pytest_emf.standards.label.grids import NO_VALUE, VALUE_CELL, Grid
from pytest_emf.standards.label.stated import Stated
from pytest_emf.standards.label.words import scopes_in

_MOST_HEADING_ROWS = 3
_PLAIN = re.compile(rf"(?>{words.PLAIN_WORD})*")
_UNIT = re.compile(rf"(?<![\d.mkuμ毫])(?:{words.UNIT})")
_TOPIC = re.compile("|".join(words.TOPICS.values()))
_OTHER_QUANTITY = re.compile(
    r"距离|频率|(?<!吸收)功率(?!密度)|不确定度|\((?:[mg]hz|[mc]m|dbm?|m?w|%)\)"
)
_BAND_HEADING = re.compile("频段|频率|制式|band")
_MODEL_HEADING = re.compile("型号|机型|产品|model")
_COMPARISON = re.compile("低于|小于|超过")


class _Cell(NamedTuple):
    """A number, and the text that it stands under and beside."""

    value: re.Match[str]
    headings: list[str]
    labels: list[str]
    label_headings: list[str]
    """What stands over the labels, such as "型号"."""


def table_values(grid: Grid, before: str, span: tuple[int, int]) -> Iterator[Stated]:
    """Each number that is SAR or power density. `before` is the folded text before the table."""
    cells = list(_cells(grid))
    caption = _caption(before)
    markers = list(words.MARKER.finditer(caption))
    if any(_is_limit(text) for cell in cells for text in (*cell.headings, *cell.labels)):
        markers = [each for each in markers if not each["limit"]] or markers  # "最大值及限值如下"
    of_maxima = bool(markers) and not markers[-1]["limit"]
    for cell in cells:
        context = [*cell.labels, *cell.headings, _aside(cell)]
        unit = cell.value["unit"] or _unit_of_bare_number(cell, caption)
        if not unit or words.for_other_market("|".join(context)) or _for_other(context, caption):
            continue
        shown = list(dict.fromkeys(filter(None, [*cell.labels, *cell.headings, cell.value[0]])))
        yield Stated(
            *words.quantity(cell.value["number"], unit),
            is_maximum=_is_maximum(cell, of_maxima),
            scopes=_scopes(context)
            or _scopes(words.CLAUSE_END.split(caption)[-1:])
            or frozenset(words.call_scopes("|".join(context))),
            quote="table: " + " | ".join(text[-24:] for text in shown),
            span=span,
            series=_series(cell),
        )


def _cells(grid: Grid) -> Iterator[_Cell]:
    width = max(map(len, grid))
    top: Grid = []  # the headings of the whole table
    section: Grid = []  # and of the rows in hand
    previous: list[str] = []
    begun = False
    for row in grid:
        if any(map(VALUE_CELL.fullmatch, row)):
            begun, previous = True, _filled_down(row, previous)
            yield from _row_cells(previous, top[-_MOST_HEADING_ROWS:] + section)
            continue
        spanning = [row[0]] * width if not any(row[1:]) else row
        if begun or (len(set(spanning)) == 1 and scopes_in(row[0])):
            section = [*([] if previous else section[1 - _MOST_HEADING_ROWS :]), spanning]
        else:
            top.append(spanning)
        previous = []


def _filled_down(row: list[str], above: list[str]) -> list[str]:
    """A blank first cell continues the label above it."""
    if not row[0] and above and not VALUE_CELL.fullmatch(above[0]):
        return [above[0], *row[1:]]
    return row


def _row_cells(row: list[str], heading_rows: Grid) -> Iterator[_Cell]:
    def over(column: int) -> list[str]:
        # Where the cells do not line up, any heading may be this column's.
        return [each[column] if len(each) == len(row) else "|".join(each) for each in heading_rows]

    labels: list[str] = []
    label_headings: list[str] = []
    after_value = False
    for column, text in enumerate(row):
        if value := VALUE_CELL.fullmatch(text):
            headings = over(column)
            if len(row) == 2 and _TOPIC.search(row[0]):  # a list of specifications has no headings
                headings = [h for h in headings if "限" in h or re.fullmatch(r"\D{,8}", h)]
            units = [each for each in row[column + 1 : column + 2] if _UNIT.fullmatch(each)]
            yield _Cell(value, headings, [*labels, *units], label_headings)
            after_value = True
            if _BAND_HEADING.search("".join(headings)):
                labels, after_value = [*labels[-8:], f"band{text}"], False
        elif not after_value or _UNIT.fullmatch(text):
            labels, label_headings = [*labels[-8:], text], [*label_headings[-8:], *over(column)]
        elif scopes_in(text) or words.MARKER.search(text) or _TOPIC.search(text):
            labels, after_value = [text], False  # a second pair in the row


def _caption(before: str) -> str:
    """The clauses that lead up to the table, less those that state or judge a value."""
    sentences = re.split("[。!?]", before.rstrip(f"。{words.BREAK}"))[-2:]
    text = re.sub(r"\([^()]*\d\.\d[^()]*\)", "", ",".join(sentences))
    return ",".join(
        clause
        for clause in words.CLAUSE_END.split(text)
        if clause
        and not words.VALUE.search(clause)
        and (
            re.search("如下|下表", clause)
            or not (words.CONFORMS.search(clause) or _COMPARISON.search(clause))
        )
    )


def _scopes(context: list[str]) -> frozenset[str]:
    """The regions that all its headings name, as "头部" under "头部和躯干"; failing that, any."""
    named = [frozenset(found) for text in context if (found := scopes_in(text))] or [frozenset()]
    return frozenset.intersection(*named) or frozenset.union(*named)


def _aside(cell: _Cell) -> str:
    """What brackets say of the number, unless they give another, as in "0.8(限值2.0)"."""
    aside = cell.value["aside"] or ""
    return "" if re.search(r"\d\.\d|\d(?:m?w|瓦)", aside) else aside


def _for_other(context: list[str], caption: str) -> bool:
    """Whether the caption gives the table to another market, and the cell does not take it back."""
    ours = re.search("国标|中国|gb21288|10g", "|".join([*context, caption]))
    return not ours and words.for_other_market(caption)


def _unit_of_bare_number(cell: _Cell, caption: str) -> str | None:
    """The unit in its heading or row. One further off counts only under words that we know."""
    if found := _UNIT.search("|".join(reversed(cell.headings))):
        return found[0]
    named = [text for text in cell.labels if not _UNIT.fullmatch(text)]
    own = "|".join(cell.headings) or "".join(named)
    if _OTHER_QUANTITY.search(own) or not all(map(_is_known, cell.headings)):
        return None
    if found := _UNIT.search("|".join(cell.labels)):
        return found[0]
    if "." not in cell.value["number"] or not _has_known_labels(cell):
        return None
    found = _UNIT.search("|".join([*cell.label_headings, caption]))
    return found[0] if found else None


def _is_known(text: str) -> bool:
    """Whether a heading is about exposure, and not some other thing that the table lists."""
    about = scopes_in(text) or _TOPIC.search(text) or words.BAND.search(text)
    return bool(about or _PLAIN.fullmatch(text) or _is_limit(text))


def _has_known_labels(cell: _Cell) -> bool:
    if _MODEL_HEADING.search("|".join(cell.label_headings)):
        return True
    labels = [text for text in cell.labels if text and not _UNIT.fullmatch(text)]
    if labels and all(_OTHER_QUANTITY.search(text) and not scopes_in(text) for text in labels):
        return False
    return not labels or any(map(_is_known, labels))


def _is_limit(text: str) -> bool:
    markers = list(words.MARKER.finditer(re.sub(r"\([^()限]*\)$", "", text)))
    if words.CLAUSE_END.search(text):  # a sentence, in which the last marker counts
        markers = markers[-1:]
    return any(each["limit"] for each in markers)


def _is_maximum(cell: _Cell, of_maxima: bool) -> bool:
    context = [*cell.labels, *cell.headings, _aside(cell)]
    if cell.value["bound"] or any(map(_is_limit, context)):
        return False
    if any(map(words.MARKER.search, context)):
        return True
    corner = [text for text in cell.label_headings if words.MARKER.search(text)]
    if corner and any(map(_is_limit, corner)):
        return False
    known = all(map(_is_known, cell.headings)) and _has_known_labels(cell)
    return (of_maxima or bool(corner)) and (known or bool(cell.value["unit"]))


def _series(cell: _Cell) -> object:
    """What the values of all bands have in common; None if the value is of no one band."""
    context = [text for text in (*cell.labels, *cell.headings) if not NO_VALUE.fullmatch(text)]
    rest = tuple(text for text in context if not words.BAND.search(text))
    return rest if len(rest) < len(context) else None
