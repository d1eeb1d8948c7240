"""The roles of one table's columns, from their headings and the caller's options."""

import re
from dataclasses import dataclass, field
from functools import cached_property

from pytest_emf.physics import units
from pytest_emf.physics.doubt import Doubt, note
from pytest_emf.physics.errors import EmfError, one_of
from pytest_emf.readers.containers.headings import Heading
from pytest_emf.readers.containers.table import Table
from pytest_emf.readers.lab import words
from pytest_emf.readers.lab.roles import (
    KINDS,
    LABELS,
    POWERS,
    ROLES,
    is_result,
    role_of,
    without_limit,
)
from pytest_emf.readers.powers import power_unit

UPPER_LIMIT = re.compile(r"max|limit|最大|上限")
TARGET = re.compile(r"target|nominal|目标")
_NUMERIC = ("drift", "duty_factor", "max_duty", "duty", "factor", "tolerance", *POWERS, "frequency")
_LOOSE_POWERS = {
    "conducted": re.compile(
        r"(p )?(meas|measured|cond|test|tested|actual|ave)( power| pwr)?"
        r"|(测试|测量|平均|实际|測試|測量|實際)功率|实测值?"
    ),
    "tune_up": re.compile(r"upper limit|(标称|功率)?上限"),
}
_PER_WATT = words.pattern(
    r"(norm(ali[sz]ed|\.)?[ _(]*(to)?|[归歸]一化?[到至为]?)[ _]*1(\.0)?[ _]?(w(att)?(?![a-z/])|瓦)",
    r"(?<![\d.])1 ?w[ _]?(normali[sz]ed|[归歸]一)|per[ _]watt|每瓦",
)
_MEANINGS = {
    "tune_up": "the highest power that the phone may send, tolerance included",
    "conducted": "the power that was measured for the test",
    "factor": "the factor from the measured power to the tune-up limit",
    "frequency": "the frequency of the test",
}


@dataclass
class Columns:
    """The columns of each role. Results may have several; the highest of them counts."""

    headings: list[Heading]
    """The table's, less any limit that they quote."""
    by_role: dict[str, list[int]] = field(default_factory=dict)
    named: set[int] = field(default_factory=set)
    """Those whose role the caller gave."""
    set_aside: set[int] = field(default_factory=set)
    """Those that the caller ignores, or that another of the same role has replaced."""
    notes: list[Doubt] = field(default_factory=list)

    def one(self, role: str) -> int | None:
        """The column of a role that has only one."""
        return self.by_role[role][0] if role in self.by_role else None

    def of(self, *roles: str) -> list[int]:
        """The columns of these roles."""
        return [n for role in roles for n in self.by_role.get(role, ())]

    @cached_property
    def read(self) -> list[int]:
        """Every column that has a role."""
        return self.of(*self.by_role)

    @cached_property
    def results(self) -> list[int]:
        """The columns of measured and reported values."""
        return self.of(*filter(is_result, self.by_role))

    @cached_property
    def labels(self) -> list[int]:
        """The columns of the labels."""
        return self.of(*LABELS)

    @cached_property
    def keys(self) -> list[str]:
        """The averages that the table holds, such as "sar_10g"."""
        return [key for key in KINDS if self.of(key, f"reported_{key}")]

    @cached_property
    def derived(self) -> set[int]:
        """The columns that a lab works out from others that are here too."""
        found = {n for key in KINDS if key in self.by_role for n in self.of(f"reported_{key}")}
        if all(role in self.by_role for role in POWERS):
            found.update(self.of("factor"))
        return found

    @property
    def numeric(self) -> list[int]:
        """The columns that show the table's decimal mark."""
        return self.results + self.of(*_NUMERIC)


def chosen_columns(given: object) -> dict[str, str]:
    """The option `columns`: the heading for each of some roles."""
    if given is None:
        return {}
    if not isinstance(given, dict) or not all(isinstance(text, str) for text in given.values()):
        raise EmfError(f'columns is {given!r}. Give headings by role, as {{"tune_up": "Max"}}.')
    return {one_of(role, ROLES, "role in columns"): text for role, text in given.items()}


def ignored_columns(given: object) -> list[str]:
    """The option `ignore`: the headings of columns that play no part."""
    texts = [given] if isinstance(given, str) else [] if given is None else given
    if not isinstance(texts, list | tuple) or not all(isinstance(text, str) for text in texts):
        raise EmfError(f'ignore is {given!r}. Give a list of headings, as ["Weight"].')
    return list(texts)


def find_columns(table: Table) -> Columns:
    """The roles of a table's columns. The options override what the headings say."""
    chosen = chosen_columns(table.options.take("columns"))
    ignored = ignored_columns(table.options.take("ignore"))
    columns = Columns(list(map(without_limit, table.headings)))
    columns.by_role = {role: [table.column(text, role)] for role, text in chosen.items()}
    columns.named = set(columns.of(*chosen))
    for n, each in enumerate(table.headings):
        if n in columns.named:
            continue
        role = role_of(each)
        if role in chosen or any(map(each.is_called, ignored)):
            columns.set_aside.add(n)
        elif role is not None:
            columns.by_role.setdefault(role, []).append(n)
    _leave_per_watt(columns)
    _prefer_limit(columns)
    _take_loosely_named_powers(table, columns)
    _require_one_of_each(columns)
    _leave_unreadable_incident(table, columns)
    _settle_size(table, columns, "sar", "mass", "10 g")
    for kind in ("apd", "ipd"):
        _settle_size(table, columns, kind, "area", "4 cm2")
    return columns


def _leave_per_watt(columns: Columns) -> None:
    """Beside the result itself, the same result for 1 W adds nothing."""
    per_watt = {n for n, each in enumerate(columns.headings) if _PER_WATT.search(each.text)}
    per_watt -= columns.named
    plain = [
        role for role, held in columns.by_role.items() if is_result(role) and set(held) - per_watt
    ]
    for n in sorted(per_watt - columns.set_aside):
        role = role_of(columns.headings[n]) or ""
        average = role.removeprefix("reported_")
        if (role and not is_result(role)) or not any(average in each for each in plain):
            continue
        columns.set_aside.add(n)
        if role:
            columns.by_role[role].remove(n)
            if not columns.by_role[role]:
                del columns.by_role[role]


def _prefer_limit(columns: Columns) -> None:
    """Beside the tune-up limit itself, a target power adds nothing."""
    names = {n: columns.headings[n].name for n in columns.of("tune_up")}
    rest = [n for n, name in names.items() if UPPER_LIMIT.search(name) or not TARGET.search(name)]
    if len(rest) == 1 and UPPER_LIMIT.search(names[rest[0]]):
        columns.set_aside.update(set(names) - set(rest))
        columns.by_role["tune_up"] = rest


def _take_loosely_named_powers(table: Table, columns: Columns) -> None:
    """Where nothing else can scale the results, a heading such as "Meas. (dBm)" is enough."""
    roles = columns.by_role
    if "scaled" in table.options or any(role.startswith(("reported", "factor")) for role in roles):
        return
    taken = {*columns.of(*roles), *columns.set_aside}
    for role, known in _LOOSE_POWERS.items():
        found = [
            n
            for n, each in enumerate(columns.headings)
            if n not in taken and power_unit(each.unit) and known.fullmatch(each.name)
        ]
        if len(found) == 1:
            roles.setdefault(role, found)


def _require_one_of_each(columns: Columns) -> None:
    for role, held in columns.by_role.items():
        if len(held) > 1 and not is_result(role) and role not in (*LABELS, "drift"):
            texts = [columns.headings[n].text for n in held]
            meaning = f" that holds {_MEANINGS[role]}" if role in _MEANINGS else ""
            raise EmfError(
                f"{texts} may each be the {role}. Name the one{meaning}, as "
                f'columns={{"{role}": "its heading"}}.'
            )


def _leave_unreadable_incident(table: Table, columns: Columns) -> None:
    """Beside other results, incident power density is read only if it states its area and unit."""
    roles = columns.by_role
    incident = [role for role in roles if "ipd" in role]
    if all(role in incident for role in filter(is_result, roles)):
        return
    for role in incident:
        sized = role[-1] == "2" or "area" in table.options
        stated = all(n in columns.named or columns.headings[n].unit for n in roles[role])
        if not (sized and stated):
            del roles[role]


def _settle_size(table: Table, columns: Columns, kind: str, option: str, example: str) -> None:
    """Give results whose heading has no mass or area the one that `option` or the others state."""
    roles = columns.by_role
    keys = [key for key in KINDS if key.startswith(kind)]
    for prefix in ("", "reported_"):
        if not (unsized := roles.pop(prefix + kind, None)):
            continue
        text = columns.headings[unsized[0]].text
        stated = [key for key in keys if columns.of(key, f"reported_{key}")]
        names = " ".join(columns.headings[n].name for n in unsized)
        repeated = words.REPEATED.search(names)
        if (size := table.options.quantity(option, option)) is not None:
            shown = units.show_mass(size) if kind == "sar" else units.show_area(size)
            key = one_of(f"{kind}_{shown.replace(' ', '').replace('²', '2')}", keys, "result")
        elif len(stated) == 1 and (repeated or prefix + stated[0] not in roles):
            key = stated[0]
        elif not repeated and any(prefix + key in roles for key in keys):
            reason = f"{text!r} is not read: it states no {option}."
            columns.notes.append(note("unread-column", reason))
            continue
        else:
            raise EmfError(
                f"{text!r} does not say over what {option} it is averaged, and one average does "
                f'not stand in for another. Give {option}="{example}" if that is so.'
            )
        roles.setdefault(prefix + key, []).extend(unsized)
