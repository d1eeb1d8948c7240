"""Column headings, split into a name and a unit however they are spelt."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from pytest_emf.physics import units

# A heading's "10 g" or "4 cm2" is part of its name, so masses and areas are left out.
_KINDS = [kind for kind in units.UNITS if kind not in ("mass", "area", "size")]
_KNOWN = [*(unit for kind in _KINDS for unit in units.UNITS[kind]), *units.DECIBEL_POWERS]
_SPELT_OUT = {
    "s": "sec secs second seconds 秒",
    "ms": "msec millis milliseconds 毫秒",
    "us": "usec microseconds 微秒",
    "ns": "ns nanoseconds",
    "min": "minutes 分钟",
    "h": "hours",
    "d": "days",
    "W": "watt watts 瓦",
    "mW": "milliwatts 毫瓦",
    "mm": "毫米",
    "W/kg": "瓦/千克 瓦/公斤 瓦每千克 w·kg-1 wkg-1",
    "mW/g": "毫瓦/克 毫瓦每克 mw·g-1",
    "mW/kg": "毫瓦/千克 毫瓦/公斤 毫瓦每千克 mw·kg-1",
    "%": "% percent",
}
_UNITS = {
    **{unit.lower().replace("/", ""): unit for unit in _KNOWN if len(unit) > 3},
    **{unit.lower(): unit for unit in _KNOWN},
    **{word: unit for unit, words in _SPELT_OUT.items() for word in words.split()},
}
_BRACKETED = re.compile(r"[(\[{【]([^()\[\]{}【】]*)[)\]}】]")
_SCALED_POWER = re.compile(r"\d+(?:[./]\d+)? ?(?:dbm|mw)", re.IGNORECASE)
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\u200b-\u200f\ufeff]")


@dataclass(frozen=True)
class Heading:
    """The heading of one column."""

    text: str
    name: str
    """The words without the unit, in lower case, with one space between them."""
    unit: str | None = None
    bracketed: str | None = None
    """What stands in the last brackets, if that is no unit that we know."""

    def measures(self, kind: str) -> bool:
        """Whether the unit is one of that kind."""
        return self.unit is not None and units.unit_factor(self.unit, kind) is not None

    def is_called(self, wanted: str) -> bool:
        """Whether a user's name for a column means this one. It may leave the unit out."""
        theirs = heading(wanted)
        return folded(wanted) == folded(self.text) or (
            theirs.name == self.name != "" and theirs.unit in (None, self.unit)
        )


def tidy(cell: str) -> str:
    """A cell with full-width forms, odd spaces and invisible characters made plain."""
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFKC", _INVISIBLE.sub("", cell)).replace("−", "-")
    return " ".join(cell.split())


def folded(text: str) -> str:
    """A name in the form in which it is compared: no letter case, spaces or underscores."""
    return tidy(text).casefold().replace(" ", "").replace("_", "")


def known_unit(text: str) -> str | None:
    """The usual spelling of a unit, or None if `text` is no unit."""
    plain = re.sub(r"[\s^*]", "", tidy(text).lower().replace("μ", "u"))
    return _UNITS.get(plain) or (text.strip() if _SCALED_POWER.fullmatch(plain) else None)


@lru_cache(maxsize=4096)
def heading(cell: str) -> Heading:
    """Read "Power (dBm)", "x [mm]", "sar_w_per_kg", "t/s" or "MHz"."""
    text = tidy(cell)
    rest, unit, bracketed = text.lstrip("#% ")[:300], None, None
    for found in _BRACKETED.finditer(rest):
        parts = re.split(r"[,;]| (?=(?i:rms|peak)$)", found[1])
        stated = [part for part in parts if known_unit(part)]
        # "Re(H)" and "abs(S)" name a field, not hours or seconds.
        if stated and found[1] not in ("H", "S"):
            unit = known_unit(stated[0])
            rest = rest.replace(found[0], f" {' '.join(p for p in parts if p != stated[0])} ")
        elif stated and re.match(r"(?i)(time|t|duration|elapsed)\b", rest):
            unit, rest = known_unit(stated[0]), rest.replace(found[0], " ")
        else:
            bracketed = found[1].strip()
    if unit is None:
        rest, unit = _without_suffix(rest)
    name = " ".join(re.findall(r"[^\W_]+", rest.casefold()))
    return Heading(text, name, unit, None if unit else bracketed)


def _without_suffix(text: str) -> tuple[str, str | None]:
    spaced = re.sub(r"(?i)(?<=[^\W\d])(dbm|[kmg]hz)$", r" \1", text)
    spaced = re.sub(r"(?<=[a-z]{3})(M[sw]|Sec)$", r" \1", spaced)
    words = [word for word in re.split(r"[\s_/,]+", spaced) if word and word.lower() != "per"]
    for count in (2, 1):
        # A lone letter is a name, such as H.
        if len(words) < count or len(text) == 1:
            continue
        if unit := known_unit("/".join(words[-count:])):
            return re.sub(r"(?i) in$", "", " ".join(words[:-count])), unit
    return text, None
