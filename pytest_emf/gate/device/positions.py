"""What the words of a lab's row say about where the device was."""

import re
from collections.abc import Mapping
from functools import lru_cache

from pytest_emf.gate.device.lab_rows import AnyRow
from pytest_emf.gate.device.patterns import aliased, plain
from pytest_emf.readers.lab.results import SHEET, LabResult

_GAP = re.compile(r"[(（@,_-]?\s*(\d+(?:\.\d+)?)\s*(mm|cm|毫米)\b[)）]?", re.IGNORECASE)
_FILLER = re.compile(
    r"\b(head|hand|body|worn|hotspot|limb|extremity|side|edge|face|surface|of|the|eut|dut|position)\b"
    r"|头部|身体|躯干|肢体|热点|侧边|侧面|[侧边面部端]"
)
_SYNONYMS = {
    "left": r"\bleft\b|左",
    "right": r"\bright\b|右",
    "cheek": r"\b(cheek|touch(ed)?)\b|贴?脸颊?|面?颊|接触|贴合?",
    "tilt": r"\btilt(ed)?\b( ?15°?)?|倾斜( ?15[°度]?)?",
    "front": r"\bfront\b|[正前]",
    "back": r"\b(back|rear)\b|[背后]",
    "top": r"\btop\b|[顶上]",
    "bottom": r"\bbottom\b|[底下]",
}
_USUAL = {
    *("left cheek", "left tilt", "right cheek", "right tilt"),
    *("front", "back", "left", "right", "top", "bottom"),
}
_AT_THE_HEAD = re.compile(r"(?<![a-z])(cheek|tilt(ed)?)(?![a-z])|脸|颊|倾斜", re.IGNORECASE)
_REGIONS = {
    "limb": r"(?<![a-z])(limbs?|extremit\w+|hand(held)?|wrist|phablet|product specific)"
    r"(?![a-z])|肢|手持|手部|腕",
    "head": r"(?<![a-z])(head|ear|next to mouth)(?![a-z])|头|耳旁",
    "trunk": r"(?<![a-z])(body|trunk|hotspot|torso)(?![a-z])|躯干|身体|体配|体佩|热点",
}


def position_key(text: str, aliases: Mapping[str, str]) -> str:
    """One spelling for each position, so that "Rear 10 mm" and "Back" are added together."""
    return _key(aliased(text, aliases))


@lru_cache(maxsize=4096)
def _key(text: str) -> str:
    bare = re.sub(r"[\s_/,()-]+", " ", _GAP.sub(" ", text).casefold())
    rest, words = bare, []
    for word, pattern in _SYNONYMS.items():
        rest, count = re.subn(pattern, " ", rest)
        words += [word] * bool(count)
    usual = " ".join(words)
    return usual if usual in _USUAL and not _FILLER.sub("", rest).strip() else plain(bare)


def is_usual(key: str) -> bool:
    """Whether a position is a cheek, a tilt or one of the six faces."""
    return key in _USUAL


def gap_in(text: str) -> float | None:
    """The separation in metres that a text such as "Back 15 mm" states."""
    found = _GAP.search(text)
    return None if found is None else float(found[1]) * (1e-2 if found[2].lower() == "cm" else 1e-3)


@lru_cache(maxsize=4096)
def region_of(position: str, others: tuple[str, ...]) -> str | None:
    """The region that a row's position names, or else the first of its other texts to name one."""
    if _AT_THE_HEAD.search(position):
        return "head"
    named = [
        next((region for region, words in _REGIONS.items() if re.search(words, text, re.I)), None)
        for text in (position, *others)
    ]
    first = next(filter(None, named), None)
    # Labs table their limb results as "Body" rows under an "Extremity" heading, and the reverse.
    return "limb" if first == "trunk" and "limb" in named else first


def _descriptions(row: AnyRow) -> tuple[str, ...]:
    """The texts other than its position that may say where a row was tested, nearest first."""
    own = (row.cells[column] for column in row.condition_columns)
    return (*own, row.labels.get("section", ""), row.cells.get(SHEET, ""))


def region_of_row(row: AnyRow) -> str | None:
    """The part of the body that a row names, if any."""
    return region_of(row.labels.get("position", ""), _descriptions(row))


def is_within(row: AnyRow, metres: float) -> bool:
    """Whether a row shows that it was tested at most this far from the body."""
    gap_m = gap_of_row(row)
    if gap_m is None:
        return _AT_THE_HEAD.search(row.labels.get("position", "")) is not None
    return gap_m <= metres


def gap_of_row(row: AnyRow) -> float | None:
    """The separation in metres that a row states, if any."""
    if isinstance(row, LabResult) and row.separation_m is not None:
        return row.separation_m
    gaps = map(gap_in, (row.labels.get("position", ""), *_descriptions(row)))
    return next((gap for gap in gaps if gap is not None), None)
