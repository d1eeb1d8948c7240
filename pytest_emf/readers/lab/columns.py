"""What each column of a lab's result table holds, from its English or Chinese heading."""

import re
from dataclasses import dataclass, field

from pytest_emf.physics import units
from pytest_emf.physics.doubt import (
    Doubt,
    note,
)
from pytest_emf.physics.errors import EmfError, one_of
from pytest_emf.readers.containers.headings import Heading
from pytest_emf.readers.containers.table import Table
from pytest_emf.readers.powers import power_unit

LABELS = ("band", "mode", "position", "channel", "antenna", "separation")
KINDS = {
    "sar_10g": "sar",
    "sar_1g": "sar",
    "apd_4cm2": "power density",
    "apd_1cm2": "power density",
}
_FACTOR = r"(factor|scal|系数|因子)"
# The first pattern that matches a heading gives its role.
_PATTERNS = {
    "drift": r"drift|漂移",
    "duty_factor": rf"(duty|占空比).*{_FACTOR}",
    "max_duty": r"(max|最大).*(duty|占空比)",
    "duty": r"duty|占空比",
    "factor": r"(?<!crest )factor|scaling|系数|因子",
    "tolerance": r"^(?!.*(max|limit|最大)).*(tolerance|容差|公差)",
    "tune_up": r"tune ?up|调谐|power limit|功率上限|^(?!.*(conducted|meas|传导|实测)).*"
    r"((max|target|nominal|rated).*(power|pwr)|(最大|目标|额定).*功率)",
    "conducted": r"conducted|(meas|average|avg|output).*(power|pwr)|^power( meas\w*)?$"
    r"|(传导|实测|输出)功率",
    "band": r"band\b(?! ?width)|频段",
    "frequency": r"freq|频率|频点|^f$",
    "channel": r"^(ch|chan|channel)\b|\bchannel$|arfcn|信道",
    "separation": r"separation|distance|\bdist\b|gap|spacing|距离|间距",
    "position": r"position|^side$|位置",
    "antenna": r"^ant\b|antenna|天线",
    "mode": r"\bmode\b|modulation|模式|制式|调制",
}
_NUMERIC = ("drift", "duty_factor", "max_duty", "duty", "factor", "tolerance")
_POWERS = ("tune_up", "conducted")
ROLES = (*_PATTERNS, *KINDS, *(f"reported_{key}" for key in KINDS))
_SAR = re.compile(r"sar|比吸收率|(?<!\d)10? ?g\b")
_APD = re.compile(r"apd|absorbed|吸收功率密度|\bs ?ab\b")
_REPORTED = re.compile(r"report|scaled|adjusted|corrected|报告|上报|修正|校正")
_NO_RESULT = re.compile(r"limit|限值|margin|\bratio|plot|factor|drift|系数|\bno$|verdict|system")
# "SAR scaled to the tune-up limit" is a result, and no limit.
_SCALED_BY = re.compile(
    r"(?<=.) (to|at|by|with|incl\w*|after|for) .*(tune ?up|power|duty|drift|scaling).*"
)
_REPEATED = re.compile(r"repeat|retest|复测|重复")
UPPER_LIMIT = re.compile(r"max|limit|最大|上限")
TARGET = re.compile(r"target|nominal|目标")
_SIZES = {
    "sar_10g": r"(?<!\d)10 ?(g|克)",
    "sar_1g": r"(?<!\d)1 ?(g|克)",
    "apd_4cm2": r"(?<!\d)4 ?cm ?2",
    "apd_1cm2": r"(?<!\d)1 ?cm ?2",
}


@dataclass
class Columns:
    """The columns of each role. Results may have several; the highest of them counts."""

    by_role: dict[str, list[int]] = field(default_factory=dict)
    doubts: list[Doubt] = field(default_factory=list)

    def one(self, role: str) -> int | None:
        """The column of a role that has only one."""
        return self.by_role[role][0] if role in self.by_role else None

    @property
    def results(self) -> list[int]:
        """The columns of measured and reported values."""
        return [n for role, held in self.by_role.items() if is_result(role) for n in held]

    @property
    def numeric(self) -> list[int]:
        """The columns that show the table's decimal mark."""
        roles = (*_NUMERIC, *_POWERS, "frequency")
        return self.results + [n for role in roles for n in self.by_role.get(role, ())]


def is_result(role: str) -> bool:
    """Whether a role is that of a measured or reported value."""
    return "sar" in role or "apd" in role


def role_of(heading: Heading) -> str | None:
    """A role, or "sar" or "apd" for a result whose mass or area is not stated."""
    name = heading.name
    kind = "apd" if _APD.search(name) else None
    if heading.measures("sar") or (not kind and not heading.unit and _SAR.search(name)):
        kind = "sar"
    if kind and not _NO_RESULT.search(_SCALED_BY.sub("", name)):
        sizes = [key for key in _SIZES if key.startswith(kind) and re.search(_SIZES[key], name)]
        return "reported_" * bool(_REPORTED.search(name)) + (sizes[0] if len(sizes) == 1 else kind)
    if heading.measures("frequency"):
        return None if re.search(r"bw|width|scs|spacing|带宽|band$", name) else "frequency"
    if re.fullmatch(r"(freq\w*|频率) (ch|chan|channel|信道)( no)?", name):  # a group's sub-column
        return "channel"
    # A tolerance is often headed dBm, although it is in dB.
    powered = power_unit(heading.unit) is not None and name not in ("tolerance", "容差", "公差")
    for role, pattern in _PATTERNS.items():
        if (role in _POWERS or not powered) and re.search(pattern, name):
            return role
    return None


def score(headings: list[Heading]) -> int:
    """How much of a lab's header is understood."""
    roles = {role for role in map(role_of, headings) if role}
    results = {role for role in roles if is_result(role)}
    if not results or len({each.text for each in headings if each.text}) < 2 or roles == results:
        return 0
    return len(roles) + sum(role[-1] in "g2" for role in results)


def chosen_columns(given: object) -> dict[str, str]:
    """The option `columns`: the heading for each of some roles."""
    if given is None:
        return {}
    if not isinstance(given, dict) or not all(isinstance(text, str) for text in given.values()):
        raise EmfError(f'columns is {given!r}. Give headings by role, as {{"tune_up": "Max"}}.')
    return {one_of(role, ROLES, "role in columns"): text for role, text in given.items()}


def find_columns(table: Table) -> Columns:
    """The roles of a table's columns. The option `columns` overrides what the headings say."""
    chosen = chosen_columns(table.options.take("columns"))
    columns = Columns({role: [table.column(text, role)] for role, text in chosen.items()})
    taken = {held[0] for held in columns.by_role.values()}
    for n, heading in enumerate(table.headings):
        role = None if n in taken else role_of(heading)
        if role is not None and role not in chosen:
            columns.by_role.setdefault(role, []).append(n)
        elif n not in taken and heading.measures("power density") and "limit" not in heading.name:
            columns.doubts.append(
                note(
                    "unread-column",
                    f"{heading.text!r} is not read: it may be incident power density.",
                )
            )
    _prefer_limit(table, columns)
    for role, held in columns.by_role.items():
        if len(held) > 1 and not is_result(role) and role not in LABELS:
            texts = [table.headings[n].text for n in held]
            raise EmfError(
                f"{texts} may each be the {role}. Choose one, as "
                f'columns={{"{role}": "{texts[0]}"}}.'
            )
    for kind, option, example in (("sar", "mass", "10 g"), ("apd", "area", "4 cm2")):
        _settle_size(table, columns, kind, option, example)
    return columns


def _prefer_limit(table: Table, columns: Columns) -> None:
    """Beside the tune-up limit itself, a target power adds nothing."""
    names = {n: table.headings[n].name for n in columns.by_role.get("tune_up", ())}
    rest = [n for n, name in names.items() if UPPER_LIMIT.search(name) or not TARGET.search(name)]
    if len(rest) == 1 and UPPER_LIMIT.search(names[rest[0]]):
        columns.by_role["tune_up"] = rest


def _settle_size(table: Table, columns: Columns, kind: str, option: str, example: str) -> None:
    """Give results whose heading has no mass or area the one that `option` or the others state."""
    roles = columns.by_role
    for prefix in ("", "reported_"):
        if not (unsized := roles.pop(prefix + kind, None)):
            continue
        text = table.headings[unsized[0]].text
        keys = [key for key in KINDS if key.startswith(kind)]
        stated = [key for key in keys if key in roles or f"reported_{key}" in roles]
        repeated = any(_REPEATED.search(table.headings[n].name) for n in unsized)
        if (size := table.options.quantity(option, option)) is not None:
            shown = units.show_mass(size) if kind == "sar" else units.show_area(size)
            key = one_of(f"{kind}_{shown.replace(' ', '').replace('²', '2')}", keys, "result")
        elif len(stated) == 1 and (repeated or prefix + stated[0] not in roles):
            key = stated[0]
        elif not repeated and any(prefix + key in roles for key in keys):
            columns.doubts.append(
                note("unread-column", f"{text!r} is not read: it states no {option}.")
            )
            continue
        else:
            raise EmfError(
                f"{text!r} does not say over what {option} it is averaged, and one average does "
                f'not stand in for another. Give {option}="{example}" if that is so.'
            )
        roles.setdefault(prefix + key, []).extend(unsized)
