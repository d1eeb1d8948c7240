"""What a manual's Chinese text claims of the device's exposure (clause 6.1)."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import groupby

from pytest_emf.standards.label import words
from pytest_emf.standards.label.grids import VALUE_CELL, Grid, split_tables
from pytest_emf.standards.label.prose import prose_values
from pytest_emf.standards.label.stated import Stated
from pytest_emf.standards.label.table_values import table_values

_REACH = 250  # characters between a value and the citation that it belongs to


@dataclass(frozen=True)
class Claims:
    """The values that stand near a citation of GB 21288, and what those citations say."""

    values: list[Stated]
    editions: frozenset[str]
    """Those cited near a maximum."""
    all_editions: frozenset[str]
    """Those cited anywhere."""
    conforms: bool
    """Whether the text says, near a maximum, that the standard is met."""


def find_claims(manual: str) -> Claims:
    """What the text of a manual claims. The time taken grows in step with its length."""
    text, tables = _folded_with_tables(manual)
    stated = list(prose_values(text))
    for grid, span in tables:
        found = table_values(grid, text[max(span[0] - _REACH, 0) : span[0]], span)
        stated += [replace(x, series=None if x.series is None else (span, x.series)) for x in found]

    citations = list(words.CITATION.finditer(text))
    starts = [citation.start() for citation in citations]
    verdicts = [_conforms(text, citation) for citation in citations]
    topical: dict[tuple[tuple[int, int], str], bool] = {}
    values, reaches = [], set()
    for each in _highest_of_each_series(stated):
        start, end = each.span
        near = range(bisect_right(starts, start - _REACH), bisect_left(starts, end + _REACH))
        if (key := (each.span, each.unit)) not in topical:
            topic = re.compile(words.TOPICS[each.unit])
            topical[key] = bool(topic.search(text, max(start - _REACH, 0), end))
        if near and topical[key]:
            values.append(each)
            reaches.update([near] * each.is_maximum)
    return Claims(
        values,
        editions=_editions(citations[n] for near in reaches for n in near),
        all_editions=_editions(citations),
        conforms=any({verdicts[n] for n in near} - {None} == {True} for near in reaches),
    )


def _folded_with_tables(manual: str) -> tuple[str, list[tuple[Grid, tuple[int, int]]]]:
    """The folded text without its tables' numbers, and each table with its place in that text."""
    pieces, tables, length = [], [], 0
    for is_prose, parts in groupby(split_tables(manual), lambda part: isinstance(part, str)):
        run = list(parts)
        if is_prose:
            pieces.append(words.with_units_after(words.folded("\n".join(map(str, run)))))
            length += len(pieces[-1])
        for grid in (part for part in run if not isinstance(part, str)):
            rows = ("|".join(x for x in row if not VALUE_CELL.fullmatch(x)) for row in grid)
            pieces.append(words.with_units_after(words.BREAK.join(["", *rows, ""])))
            tables.append((grid, (length, length := length + len(pieces[-1]))))
    return "".join(pieces), tables


def _highest_of_each_series(stated: list[Stated]) -> list[Stated]:
    best: dict[object, Stated] = {}
    for n, each in enumerate(stated):
        key = n if each.series is None else (each.series, each.unit, each.scopes, each.is_maximum)
        if key not in best or each.value > best[key].value:
            best[key] = each
    return list(best.values())


def _editions(citations: Iterable[re.Match[str]]) -> frozenset[str]:
    return frozenset(filter(None, map(_edition, citations)))


def _edition(citation: re.Match[str]) -> str | None:
    """The year after the standard's number, or before it as in "2022年版gb21288"."""
    if citation[1] or citation[2]:
        return citation[1] or f"20{citation[2]}"
    at = citation.start()
    before = words.EDITION_FIRST.search(citation.string, max(at - 16, 0), at)
    return before[1] if before else None


def _conforms(text: str, citation: re.Match[str]) -> bool | None:
    """False if the citation's own clause denies it, True if text nearby affirms it, else None."""
    at = citation.start()
    before, after = text[max(at - 60, 0) : at], text[at : at + 60]
    clause = words.CLAUSE_END.split(before)[-1] + words.CLAUSE_END.split(after)[0]
    if any(found[1] for found in words.CONFORMS.finditer(clause)):
        return False
    return any(not found[1] for found in words.CONFORMS.finditer(before + after)) or None
