"""What a column of a lab's result table holds, from its English or Chinese heading."""

import re
from dataclasses import replace
from functools import lru_cache

from pytest_emf.readers.containers.headings import Heading, heading
from pytest_emf.readers.lab import words
from pytest_emf.readers.powers import power_unit

LABELS = ("band", "mode", "position", "channel", "antenna", "separation")
SIZES = {
    "sar_10g": r"(?<!\d)10 ?(g|克)",
    "sar_1g": r"(?<!\d)1 ?(g|克)",
    "apd_4cm2": r"(?<!\d)4 ?cm ?2",
    "apd_1cm2": r"(?<!\d)1 ?cm ?2",
    "ipd_4cm2": r"(?<!\d)4 ?cm ?2",
    "ipd_1cm2": r"(?<!\d)1 ?cm ?2",
    "ipd_20cm2": r"(?<!\d)20 ?cm ?2",
}
KINDS = {key: "sar" if key.startswith("sar") else "power density" for key in SIZES}
SI_UNITS = {"sar": "W/kg", "power density": "W/m2"}
POWERS = ("tune_up", "conducted")

_FACTOR, _DUTY = r"(factor|scal|系数|係數|因子)", r"(duty|占空比|佔空比)"
# The first pattern that matches a heading gives its role.
_PATTERNS = {
    "drift": r"drift|漂移|^(power )?variation$",
    "duty_factor": rf"{_DUTY}.*{_FACTOR}|^(?!.*(tune|power|功率)).*{_FACTOR}.*{_DUTY}",
    "max_duty": rf"(max|最大).*{_DUTY}",
    "duty": _DUTY,
    "factor": r"(?<!crest )factor|scaling|系数|係數|因子",
    "tolerance": r"^(?!.*(max|limit|最大)).*(tolerance|\btol\b|容差|公差)",
    "tune_up": r"tune ?up|调谐|調諧|power limit|功率上限|^(?!.*(conducted|meas|传导|实测)).*"
    r"((max|target|nominal|rated).*(power|pwr)|(最大|目标|额定).*功率)",
    "conducted": r"conducted|(meas|average|avg|output).*(power|pwr)|^power( meas\w*)?$"
    r"|(传导|实测|输出|傳導|實測|輸出)功率",
    "band": r"band\b(?! ?width)|频段",
    "frequency": r"freq|频率|頻率|频点|^f$",
    "channel": r"^(ch|chan|channel)\b|\bchannel$|arfcn|信道",
    "separation": r"separation|distance|\bdist\b|gap|spacing|距离|间距",
    "position": r"position|^side$|位置",
    "antenna": r"^ant\b|antenna|天线",
    "mode": r"\bmode\b|modulation|模式|制式|调制",
}
ROLES = (*_PATTERNS, *KINDS, *(f"reported_{key}" for key in KINDS))

SAR = re.compile(r"sar|比吸收率|(?<!\d)10? ?g\b")
APD = re.compile(r"apd|absorbed|吸收功率密度|\bs ?ab\b")
_TOTAL_IPD = re.compile(r"ipd|incident|入射|pd ?tot|\btotal (ps|s)?pd\b|pd total")
_PART_OF_IPD = re.compile(r"normal\b|pd ?(n|mod)\b|法向")
_REPORTED = re.compile(r"report|scaled|adjusted|corrected|报告|報告|上报|上報|修正|校正")
_NOT_YET_SCALED = re.compile(
    r"\b(un|non|not|before|without|w o|pre) ?(scal|correct|adjust)|未经?(修正|校正)|(修正|校正)前"
    rf"|({_REPORTED.pattern}).* (meas\w*|实测值?)( sar)?( ?10? ?g)?$"
)
_DRIFT_ONLY = re.compile(r"drift (corrected|scaled|adjusted)|漂移(修正|校正)")
_NO_RESULT = re.compile(
    r"limit|限值|margin|裕量|余量|\bratio|plot|factor|drift|漂移|系数|\bno$|verdict|system|target|目标"
)
# "SAR scaled to the tune-up limit" is a result, and no limit.
_SCALED_BY = re.compile(
    r"(?<=.) (to|at|by|with|incl\w*|plus|after|for)( .*)? "
    r"(tune ?up|power|duty|drift|scaling|uncert).*"
    r"|drift (?=correct|compensat|scaled|adjusted)|漂移(?=修正|校正|补偿)|含不确定度"
)
_MASS = r"10? ?(?:g|克)\b"
_BARE_RESULT = re.compile(r"(meas\w*|report\w*|scaled)( value)?|(实测|测量|报告)值?")
_SUB_COLUMN = words.pattern(
    words.POSITION.pattern, r"\b(low|mid|middle|high)( ch\w*)?$|[高中低]信道$"
)
_STATED_LIMIT = words.pattern(
    r"[(\[][^()\[\]]*(?:limit|限值|≤|<)[^()\[\]]*\d[^()\[\]]*[)\]]",
    rf"(?:sar ?)?(?:limits?|限值)\D{{0,20}}(?:{_MASS}\D{{0,8}})?\d[\d.,]* ?\(?(?:w/kg|mw/g|w/m2)\)?"
    rf"(?: ?\((?:w/kg|mw/g|{_MASS})\))*",
    r"^(?:sar ?)?(?:limits?|限值)(?: of sar)?(?: ?\((?:w/kg|mw/g)\))? (?=meas|report|实测|报告)",
)


def is_result(role: str) -> bool:
    """Whether a role is that of a measured or reported value."""
    return role.removeprefix("reported_")[:3] in ("sar", "apd", "ipd")


@lru_cache(maxsize=1024)
def without_limit(column: Heading) -> Heading:
    """The heading less a limit that it quotes, as a group's "Limit of SAR 2.0 W/kg" does."""
    found = _STATED_LIMIT.search(column.text)
    if not found:
        return column
    rest = heading(column.text.replace(found[0], " "))
    if _BARE_RESULT.fullmatch(rest.name) and SAR.search(found[0].lower()):
        # Only the limit says what the "Measured" under it is.
        mass = re.search(rf"(?<![\d.]){_MASS}", found[0])
        rest = heading(f"{rest.text} SAR {mass[0] if mass else ''}")
    role = _role(rest)
    if role is None or not is_result(role):
        return replace(rest, text=column.text) if role and not found.start() else column
    quoted = found[0][0] in "([" or (not found.start() and "sar" in rest.name)
    if not (quoted or words.MEASURED.search(rest.name) or _REPORTED.search(rest.name)):
        return column  # "SAR 10g limit 2.0 W/kg" heads the limit itself
    return replace(rest, text=column.text, unit=rest.unit or column.unit)


@lru_cache(maxsize=1024)
def role_of(column: Heading) -> str | None:
    """A role, or "sar", "apd" or "ipd" for a result whose mass or area is not stated."""
    return _role(without_limit(column))


def _role(column: Heading) -> str | None:
    name = column.name
    if role := _result_role(column):
        return role
    if column.measures("frequency"):
        return None if re.search(r"bw|width|scs|spacing|带宽|band$", name) else "frequency"
    if re.fullmatch(r"(freq\w*|频率) (ch|chan|channel|信道)( no)?", name):  # a group's sub-column
        return "channel"
    # A tolerance or a drift is often headed dBm, although it is in dB.
    in_decibels = re.fullmatch(r"tolerance|容差|公差|(power )?drift|(功率)?漂移", name)
    powered = power_unit(column.unit) is not None and not in_decibels
    for role, known in _PATTERNS.items():
        if (role in POWERS or not powered) and re.search(known, name):
            return role
    return None


def _result_role(column: Heading) -> str | None:
    name, kind = column.name, _quantity(column)
    own = _SCALED_BY.sub("", name)
    if not kind or _NO_RESULT.search(own) or words.UNCERTAINTY.search(own):
        return None
    sizes = [key for key, size in SIZES.items() if key.startswith(kind) and re.search(size, name)]
    reported = _REPORTED.search(_DRIFT_ONLY.sub("", name)) and not _NOT_YET_SCALED.search(name)
    return "reported_" * bool(reported) + (sizes[0] if len(sizes) == 1 else kind)


def _quantity(column: Heading) -> str | None:
    name = column.name
    if column.measures("sar"):
        return "sar"
    if APD.search(name):
        return "apd"
    if not column.unit and SAR.search(name):
        return "sar"
    return "ipd" if _TOTAL_IPD.search(name) and not _PART_OF_IPD.search(name) else None


def score(headings: list[Heading]) -> int:
    """How much of a lab's header is understood."""
    roles = {role for role in map(role_of, headings) if role}
    results = {role for role in roles if is_result(role)}
    if not results or len({each.text for each in headings if each.text}) < 2 or roles == results:
        return 0
    names = {each.name for each in headings if role_of(each) in results}
    radios = {found[0] for found in map(words.RADIO.search, names) if found}
    is_split = len(radios) > 1 or sum(bool(_SUB_COLUMN.search(name)) for name in names) > 1
    return len(roles) + sum(role[-1] in "g2" for role in results) + is_split


def is_system_check(headings: list[Heading]) -> bool:
    """Whether a table compares a reference dipole with its target, and so holds no result."""
    names = " | ".join(each.name for each in headings)
    compares = re.search("target|目标|目標", names) and re.search("deviation|delta|偏差", names)
    return bool(compares) and not {"position", "tune_up"} & set(map(role_of, headings))
