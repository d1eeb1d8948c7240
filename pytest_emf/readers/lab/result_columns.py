"""What the headings of the result columns leave open: units, scaling, and sums of radios."""

import re
from collections import Counter
from collections.abc import Hashable, Mapping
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


@dataclass(frozen=True)
class ResultColumn:
    """One column of measured or reported values."""

    index: int
    heading: Heading
    source: Hashable
    """Equal for columns that are other readings of one transmitter, such as a repeated test."""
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
    found: dict[str, list[ResultColumn]] = {}
    for role in filter(is_result, columns.by_role):
        names = {n: f"{groups.get(n, '')} {columns.headings[n].name}" for n in columns.of(role)}
        has_plain = not all(map(words.PERHAPS_SCALED.search, names.values()))
        repeats: Counter[str] = Counter()
        for n, name in names.items():
            own, named = columns.headings[n], n in columns.named
            repeats[name] += 1
            scaled = has_plain and words.PERHAPS_SCALED.search(name) and "reported" not in role
            in_part = _SCALED_IN_PART.search(own.name) and not _SCALED_IN_FULL.search(own.name)
            column = ResultColumn(
                index=n,
                heading=own,
                source=(words.unknown_words(name), repeats[name]),
                is_sum=bool(words.SUM.search(name) or "+" in own.text) and "ipd" not in role,
                may_be_scaled=bool(scaled),
                scaled_in_part=bool(in_part) and not named,
                is_position=len(names) > 1 and bool(words.POSITION.search(name)),
                doubts=() if named else _quantity_doubts(own),
                unit_doubts=_unit_doubts(own, named) if "unit" not in table.options else (),
            )
            found.setdefault(role, []).append(column)
    return found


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


def sum_doubts(values: Mapping[ResultColumn, Value]) -> list[Doubt]:
    """Columns for different radios add up if those are on together; only the highest is checked."""
    parts: dict[Hashable, float] = {}
    for column, value in values.items():
        if not (column.is_sum or column.may_be_scaled):
            parts[column.source] = max(parts.get(column.source, 0.0), value.amount)
    sums = [column for column in values if column.is_sum]
    highest = max(value.amount for value in values.values())
    rounding = sum(value.rounding for value in values.values())
    total = sum(parts.values())
    # Sums that name their radios are the lab's word on which of them are on together.
    listed = len(parts) > 2 and (len(sums) > 1 or any("+" in each.heading.text for each in sums))
    if len(parts) < 2 or not highest or listed or total <= highest + rounding * bool(sums):
        return []
    texts = ", ".join(repr(column.heading.text) for column in values if not column.is_sum)
    text = (
        f"of {texts} only the highest is checked. If they are radios that send together, they add "
        f"up to {total:.4g}."
    )
    remedy = (
        'Add a column for their sum, with "Sum" in place of the radio in its heading, or give each '
        "radio rows of its own and add them in a device file."
    )
    return [assumption("sum-table", text, remedy, total / highest)]
