"""Results that stand in prose, as in "the retest gave 2.4 W/kg"."""

import re
from collections.abc import Iterable, Iterator, Sequence

from pytest_emf.physics.doubt import Doubt, assumption
from pytest_emf.readers.containers.rows import Row
from pytest_emf.readers.lab import words
from pytest_emf.readers.lab.cells import ROUNDING
from pytest_emf.readers.lab.other_columns import number_in
from pytest_emf.readers.lab.results import LabResult

_NUMBER = words.pattern(
    r"(?<![\d.,])(\d{1,4}(?:[.,]\d+)?)"
    r"(?: ?(W ?/ ?kg|mW ?/ ?g|瓦[/每](?:千克|公斤))|(?= ?([.,;)。](?!\d)|$)))"
)
_SAYS_RESULT = words.pattern(
    rf"({words.REPEATED.pattern}|sar|measured|实测|测得)(ed)?"
    r"( ?\(?10 ?g\)?| result| value|结果|值)?"
    r" ?(gave|showed|was|reached|at|[=:为得])? ?$"
)
_SAYS_TESTED = words.pattern(words.REPEATED.pattern, "gave|measured|实测|测得")
_THRESHOLD = words.pattern(
    r"[<>≤≥]|than|below|exceed|threshold|\b(if|when)\b|[小大低高]于|超过",
    r"(limits?|限值)( is| of|为)?\W*$",
)
_OTHER_QUANTITY = words.pattern(r"dipole|system (check|valid|verif)|target|偶极子|系统|目标")
_SENTENCE_END = re.compile(r"[;。]|\. ")
_LOWEST_LIMIT = 1.6


def quoted_results(cells: Iterable[str]) -> Iterator[float]:
    """The SAR values in W/kg that these texts quote, but for limits and thresholds."""
    for cell in dict.fromkeys(cells):
        for sentence in _SENTENCE_END.split(cell):
            for found in _NUMBER.finditer(sentence):
                before = sentence[max(found.start() - 200, 0) : found.start()]
                value, said = float(found[1].replace(",", ".")), _SAYS_RESULT.search(before)
                if _THRESHOLD.search(before) or _OTHER_QUANTITY.search(before):
                    continue
                if value in words.KNOWN_LIMITS and not (said and _SAYS_TESTED.search(said[0])):
                    continue
                if found[2] or (said and not found[1].isdigit()):
                    yield value


def stray_result(remark: str) -> float:
    """A remark that is only a decimal number may be a result in the wrong column; else 0."""
    return float(remark.replace(",", ".")) if re.fullmatch(r"\d[.,]\d+", remark) else 0.0


def prose_doubts(
    name: str, rows: Iterable[tuple[str, Row]], results: Sequence[LabResult]
) -> Iterator[Doubt]:
    """The assumption `name` for each row, given with its place, that quotes an unread result."""
    quoted = [(place, value) for place, row in rows for value in quoted_results(row.cells)]
    if not quoted:
        return
    read = [value for row in results for key, value in row.values.items() if key.startswith("sar")]
    written = {number_in(cell) for row in results for cell in row.cells.values()}
    top = max(read, default=0.0)
    for place, value in quoted:
        if value in written or any(abs(value - each) <= 0.005 + ROUNDING * each for each in read):
            continue
        # Below a limb's result, a value may still be over the head's limit.
        if value > min(top, _LOWEST_LIMIT):
            text = f"{place} quotes {value:g} W/kg, which is none of the results that are read."
            remedy = "If it is a result of this device, give it a row of its own."
            yield assumption(name, text, remedy, value / top if 0 < top < value else None)
