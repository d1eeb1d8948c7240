"""What the headings of the result columns leave open: units, scaling, and sums of radios."""

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass

from pytest_emf.physics.doubt import Doubt, assumption
from pytest_emf.readers.containers.headings import Heading, heading
from pytest_emf.readers.containers.table import Table
from pytest_emf.readers.lab import words
from pytest_emf.readers.lab.cells import Value
from pytest_emf.readers.lab.columns import Columns
from pytest_emf.readers.lab.roles import is_result

_PER_WATT_OR_MULTIPLE = re.compile(
    r"(/ ?|per[ _]|\b1 ?)w(att)?\b(?! ?/)|×|(?<![a-z])x ?10+\b(?! ?g)|10\^|每瓦", re.IGNORECASE
)
_LOWEST = re.compile(r"\bmin(imum)?\b|lowest|median|typical|最小|典型")
_SCALED_IN_PART = re.compile(r"corrected|修正|校正|drift|duty|漂移|占空比")
_SCALED_IN_FULL = words.pattern(words.TUNE_UP.pattern, r"report|power(?! drift)|报告|報告|上报")


@dataclass(frozen=True, eq=False)
class ResultColumn:
    """One column of measured or reported values."""

    index: int
    heading: Heading
    source: Hashable
    """Equal for columns that are other readings of one transmitter, such as a repeated test."""
    radios: frozenset[str]
    """Those that its heading names."""
    is_sum: bool
    may_be_scaled: bool
    """It stands beside a plain measured column, under a word such as "Extrapolated" or "Final"."""
    scaled_in_part: bool
    """It is "corrected", perhaps only for drift or duty cycle."""
    is_position: bool
    doubts: tuple[Doubt, ...]
    unit_doubts: tuple[Doubt, ...]
    """They hold for cells with no unit of their own."""


def result_columns(table: Table, columns: Columns) -> dict[str, list[ResultColumn]]:
    """The result columns of each role."""
    groups = _groups_above(table)
    return {
        role: list(_of_role(role, columns, groups, "unit" in table.options))
        for role in filter(is_result, columns.by_role)
    }


def _of_role(
    role: str, columns: Columns, groups: Mapping[int, str], unit_given: bool
) -> Iterator[ResultColumn]:
    names = {n: f"{groups.get(n, '')} {columns.headings[n].name}" for n in columns.of(role)}
    plain = {words.unknown_words(n) for n in names.values() if not words.PERHAPS_SCALED.search(n)}
    # A word such as "Simultaneous" over all the columns marks none of them as the sum.
    common = set.intersection(*(set(_found(words.SUM, name)) for name in names.values()))
    repeats: Counter[str] = Counter()
    for n, name in names.items():
        own, named, unknown = columns.headings[n], n in columns.named, words.unknown_words(name)
        repeats[name] += 1
        radios = frozenset(_found(words.RADIO, name))
        says_sum = not radios and set(_found(words.SUM, name)) - common
        scaled = unknown in plain and words.PERHAPS_SCALED.search(name) and "reported" not in role
        in_part = _SCALED_IN_PART.search(own.name) and not _SCALED_IN_FULL.search(own.name)
        is_own_source = unknown and not words.REPEATED.search(name)
        yield ResultColumn(
            index=n,
            heading=own,
            source=(name if is_own_source else "", repeats[name]),
            radios=radios,
            is_sum=bool(says_sum or "+" in own.text) and "ipd" not in role,
            may_be_scaled=bool(scaled),
            scaled_in_part=bool(in_part) and not named,
            is_position=len(names) > 1 and not radios and bool(words.POSITION.search(name)),
            doubts=() if named else _quantity_doubts(own),
            unit_doubts=() if unit_given else _unit_doubts(own, named),
        )


def _found(known: re.Pattern[str], text: str) -> list[str]:
    return [match[0] for match in known.finditer(text)]


def _groups_above(table: Table) -> dict[int, str]:
    """The names of groups of columns, in a row above the header that added nothing to it."""
    cells = table.titles[-1].cells if table.titles else []
    if len(set(cells) - {""}) < 2:
        return {}
    groups, name = {}, ""
    for n, cell in enumerate(cells):
        groups[n] = name = heading(cell).name or name
    return groups


def _quantity_doubts(column: Heading) -> tuple[Doubt, ...]:
    if _PER_WATT_OR_MULTIPLE.search(column.text):
        text = f"{column.text!r} is taken as the SAR or power density at the power of the test."
        remedy = "It seems to be per watt, or a multiple. Give the values as they were measured."
        return (assumption("lab-unit", text, remedy),)
    if _LOWEST.search(column.name):
        text = f"{column.text!r} is taken as the highest value that was measured."
        return (assumption("lab-column", text, "Give the column of the highest values instead."),)
    return ()


def _unit_doubts(column: Heading, named: bool) -> tuple[Doubt, ...]:
    """A heading with no unit is in W/kg, unless words that we do not know may state another."""
    if column.unit:
        return ()
    name = heading(column.bracketed or "").name if named else column.name
    for known in (words.RADIO, words.SUM):
        name = re.sub(rf"\w*(?:{known.pattern})[a-z]*(?: ?\d+(?: \d)?(?:g(?:hz)?)?\b)?", " ", name)
    unknown = [word for word in words.unknown_words(name) if not word.isdigit()]
    if not unknown and "%" not in column.text:
        return ()
    text = f"{column.text!r} states no unit that is known, and is taken as W/kg."
    remedy = 'Put its true unit in the heading, as "(W/kg)" or "(mW/kg)", or give it as unit="...".'
    return (assumption("lab-unit", text, remedy),)


def _highest_total(values: Mapping[ResultColumn, Value]) -> float:
    """What the columns come to if all their radios send together, but as the lab's sums allow."""
    sums = [column for column in values if column.is_sum]
    parts: dict[Hashable, float] = {}
    left_out: dict[Hashable, float] = {}
    for column, value in values.items():
        if column.is_sum or column.may_be_scaled:
            continue
        parts[column.source] = max(parts.get(column.source, 0.0), value.amount)
        if not any(not each.radios or each.radios & column.radios for each in sums):
            left_out[column.source] = parts[column.source]
    beside_sums = max((values[column].amount for column in sums), default=0) + sum(
        left_out.values()
    )
    # Sums that name their parts are the lab's word on which radios are on together.
    listed = len(parts) > 2 and (len(sums) > 1 or any("+" in each.heading.text for each in sums))
    return beside_sums if listed else max(beside_sums, sum(parts.values()))


def sum_doubts(values: Mapping[ResultColumn, Value]) -> list[Doubt]:
    """Columns for different radios add up if those are on together; only the highest is checked."""
    highest, total = max(value.amount for value in values.values()), _highest_total(values)
    has_sum = any(column.is_sum for column in values)
    if total <= highest + has_sum * sum(value.rounding for value in values.values()):
        return []
    texts = ", ".join(repr(column.heading.text) for column in values)
    text = (
        f"of {texts} only the highest is checked. If they are radios that send together, they add "
        f"up to {total:.4g}."
    )
    remedy = (
        'Add a column for their sum, with "Sum" in place of the radio in its heading, or give each '
        "radio rows of its own and add them in a device file."
    )
    return [assumption("sum-table", text, remedy, total / highest)]
