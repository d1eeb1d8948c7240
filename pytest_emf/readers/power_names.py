"""What the name of a key or column says about its numbers."""

import re
from dataclasses import dataclass
from functools import lru_cache

from pytest_emf.readers.containers.headings import heading, tidy
from pytest_emf.readers.powers import PowerUnit, power_unit

# Steps as firmware names them: qdbm is a quarter of a dBm, and mbm is Linux's hundredth.
_STEPS = {
    **dict.fromkeys(("q", "qtr", "quarter"), 0.25),
    **dict.fromkeys(("h", "half"), 0.5),
    **dict.fromkeys(("d", "deci", "tenth", "tenths"), 0.1),
    **dict.fromkeys(("c", "centi"), 0.01),
    **dict.fromkeys(("m", "milli"), 0.001),
    "eighth": 0.125,
}
_DECIBELS = re.compile(
    r"(?<![a-z])(?:(?P<letter>[qhdcm])|(?P<word>qtr|quarter|half|deci|tenths?|centi|milli|eighth) ?"
    r"|(?<![\d.])(?P<step>0[.p]\d+|1/[1-9]\d*) ?)?db(?P<power>m)?"
    r"(?: ?[x*] ?(?P<times>2|4|8|16|10{1,3})\b|(?P<tens>10{1,2})\b)?(?![a-z])"
)
_POWER = re.compile(r"power|pwr|\btx\b|\bp ?(?:max|limit|lim)\b|功率")
_RELATIVE = re.compile(
    r"back ?off|\b(?:offsets?|deltas?|reduction|cutback|tolerance|gain|margin|loss|a?mpr|atten\w*"
    r"|hysteresis|step|bo|derat(?:e|ing)|drop|decrease|decrement)\b"
    r"|回退|偏移|增益|容差|公差|衰减|降幅|降功率|降低|减小"
)
_RECEIVED = re.compile(
    r"rssi|rsrp|rsrq|rscp|rssnr|sinr|\bsnr|rx ?lev\b|\bec ?/? ?[in][o0]\b|sensitivity|灵敏度"
)
_NOT_THE_MOST = re.compile(
    r"\b(?:min|minimum|threshold|thresh)\b|\brx (?:power|pwr|level)|最小|门限|接收功率"
)
# "Tx channel" is a label, but "Hotspot mode" and "Low band" may well head powers.
_LABEL = re.compile(
    r"(?:(?:tx|rf|ul|ant|antenna|center|centre|start|end|time) )?"
    r"(?:band|ant|antenna|chain|port|path|ch|chan|channel|state|dsi|mode|rate|mcs|bw|bandwidth"
    r"|freq|frequency|slots?|tech|technology|rat|region|country|频段|天线|信道|状态|模式|序号|带宽|频率)"
    r"|(?:\w+ )?(?:id|idx|index|no|number|name|rev|revision|version|count)|power (?:state|class)"
)


@dataclass(frozen=True)
class Stated:
    """The unit in a name: one of power, or else a step in plain dB."""

    power: PowerUnit | None = None
    step_db: float | None = None
    binds: bool = True
    """False if it stands amid the name, where the option `unit` may overrule it."""


@lru_cache(maxsize=4096)
def words(name: str) -> str:
    """A name in lower case, with spaces between its words: "maxTxPower" is "max tx power"."""
    plain = re.sub(r"(?<=[a-z]{2})dB|(?<=[a-z])D[bB]", " db", tidy(name)[:300]).replace("dB", "db")
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[^\x00-\x7f])(?=[A-Za-z])", " ", plain)
    return " ".join(re.findall(r"(?:[^\W_]|(?<=\d)[./](?=\d)|\*)+", spaced.lower()))


@lru_cache(maxsize=4096)
def stated_unit(name: str) -> Stated | None:
    """The unit in a name such as "Head (dBm)", "tx_power_qdbm" or "ear_backoff_db"."""
    text = re.sub(r"\bmbm\b", "cdbm", words(name))
    found = [*_DECIBELS.finditer(text)][-1:]
    step = _step(found[0]) if found else 1
    if (ending := power_unit(heading(name).unit)) and (step == 1 or not found[0]["power"]):
        return Stated(ending)
    if not found:
        return None
    if found[0]["power"]:
        return Stated(PowerUnit(step, 1e-3, True), binds=found[0].end() == len(text))
    return Stated(step_db=step, binds=found[0].end() == len(text))


def _step(found: re.Match[str]) -> float:
    if found["step"]:
        top, _, bottom = found["step"].replace("p", ".").partition("/")
        return float(top) / float(bottom or 1) or 1
    times = float(found["times"] or found["tens"] or 1)
    return _STEPS.get(found["letter"] or found["word"], 1) / times


def says_power(name: str) -> bool:
    """Whether a name has a word for power."""
    return bool(_POWER.search(words(name)))


def says_relative(name: str) -> bool:
    """Whether a name is that of a difference, such as a back-off or a gain."""
    return bool(_RELATIVE.search(words(name)))


def says_received(name: str) -> bool:
    """Whether a name is that of a receiver's measure."""
    return bool(_RECEIVED.search(words(name)))


def says_other(name: str) -> bool:
    """Whether a name is that of a least power, a threshold, or a time or other quantity."""
    parsed = heading(name)
    # In "wifi_5ghz" and "mode_h", the ending is part of a label.
    other_unit = len(parsed.unit or "") > 1 and not re.search(r"\d$|^$", parsed.name)
    return bool(_NOT_THE_MOST.search(words(name))) or (other_unit and not stated_unit(name))


def says_label(name: str) -> bool:
    """Whether a name is that of a number which tells rows apart, such as a channel."""
    plain = heading(words(name)).name
    if not plain and heading(name).measures("frequency"):
        return True
    return bool(_LABEL.fullmatch(plain)) and not stated_unit(name)


def without_unit(name: str) -> str:
    """A column's heading as the file spells it, less its unit of power."""
    if not stated_unit(name):
        return name
    ending = (
        r"\s*[(\[【][^()\[\]]*(?:db|w|mbm)[^()\[\]]*[)\]】]|[\s_/,]+(?:[qhdcm]?dbm?|mbm|[mu]?w)$"
    )
    return re.sub(ending, "", name, flags=re.IGNORECASE) or name
