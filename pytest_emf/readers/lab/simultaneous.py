"""Tables of simultaneous transmission that give each radio a row, and state no sum."""

from collections.abc import Hashable, Iterable, Sequence

from pytest_emf.physics.doubt import Doubt, assumption
from pytest_emf.readers.containers.headings import folded
from pytest_emf.readers.lab import words
from pytest_emf.readers.lab.results import SHEET, LabResult

_TOGETHER = words.pattern(
    r"(?<!non-)(?<!non )(?<!not )(?<!no )(?<![a-z])(simul(?!at)|concurrent|co-?(locat|transmi))",
    r"multi-?(tx|transmi)|(?<![非不])(同[时時]|[并並併][发發]|多[发發])",
)
_POINTS_ELSEWHERE = words.pattern(r"\b(see|refer)\b|[参參详詳另][见見]")
_UPPER_BANDS_HZ = 3e9  # parts Wi-Fi at 2.4 GHz from Wi-Fi at 5 GHz


def says_simultaneous(titles: Iterable[str]) -> bool:
    """Whether any of these titles says that the radios under it send together."""
    return any(_TOGETHER.search(text) and not _POINTS_ELSEWHERE.search(text) for text in titles)


def unsummed_doubts(results: Sequence[LabResult]) -> dict[LabResult, list[Doubt]]:
    """For a caller who checks each row alone: what the other radios would add to it."""
    sheets: dict[str, dict[Hashable, list[LabResult]]] = {}
    for row in results:
        if row.lacks_sum:
            sheets.setdefault(row.cells[SHEET], {}).setdefault(_radio(row), []).append(row)
    doubts = {}
    for radios in sheets.values():
        summed = {_spot(row) for rows in radios.values() for row in rows if _is_sum(row)}
        for radio, rows in radios.items():
            others = [each for name, each in radios.items() if name != radio]
            for row in rows:
                if others and _spot(row) not in summed:
                    doubts[row] = [_doubt(row, others)]
    return doubts


def _radio(row: LabResult) -> Hashable:
    labels, hertz = row.labels, row.reading.frequency_hz
    texts = " ".join([labels.get("mode", ""), *(row.cells[n] for n in row.condition_columns)])
    named = frozenset(found[0].lower() for found in words.RADIO.finditer(texts))
    band = labels.get("band", "")
    if not band or says_simultaneous([band]):
        band = labels.get("mode") or str(hertz)
    return band, labels.get("antenna"), named, hertz > _UPPER_BANDS_HZ


def _spot(row: LabResult) -> tuple[str, ...]:
    return tuple(folded(row.labels.get(name, "")) for name in ("position", "separation"))


def _is_sum(row: LabResult) -> bool:
    """Whether a row is called a sum, or names its parts, as "LTE B3 + WLAN" does."""
    names = (row.labels.get(name, "") for name in ("band", "mode"))
    return any(
        (words.SUM.search(name) and not says_simultaneous([name]))
        or sum(bool(words.RADIO.search(part)) for part in name.split("+")) > 1
        for name in names
    )


def _doubt(row: LabResult, others: Sequence[list[LabResult]]) -> Doubt:
    # A radio with no row at this position may have it under another name.
    beside = [[each for each in rows if _spot(each) == _spot(row)] or rows for rows in others]
    keys = [
        key
        for key, value in row.values.items()
        if value and all(key in each.values for rows in beside for each in rows)
    ]
    factors = (
        1 + sum(max(each.values[key] for each in rows) for rows in beside) / row.values[key]
        for key in keys
    )
    text = (
        "the table is of radios that send together and states no sum, but this row is checked "
        "alone."
    )
    remedy = "Add the radios in a device file, or give the table a row for each sum."
    return assumption("sum-table", text, remedy, max(factors, default=None))
