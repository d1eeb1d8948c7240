"""Which columns of a table hold a field, and how they make up its values."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.headings import Heading, heading
from pytest_emf.readers.containers.table import Table
from pytest_emf.readers.fields import vocabulary
from pytest_emf.readers.fields.field import (
    CONDUCTIVITY,
    DENSITY,
    E_FIELD,
    FLOW,
    H_FIELD,
    QUANTITIES,
    SAR,
    averaged_sign,
    partial_field,
    quantity_of,
    value_unit,
)

_NAMES = {
    SAR: r"sar|比吸收率",
    DENSITY: r"^(rho|(mass )?density|密度)$",
    CONDUCTIVITY: r"^(sigma|conductivity|电导率)$",
}


@dataclass(frozen=True)
class Values:
    """The columns of one quantity: one for a scalar, or one or two for each component."""

    columns: list[list[int]]
    heading: Heading
    magnitudes: bool = False
    vouched_for: bool = False
    """Whether the caller named the column, and it does not look like one of a set of components."""

    @property
    def flat(self) -> list[int]:
        return [column for parts in self.columns for column in parts]

    def assemble(self, numbers: Mapping[int, NDArray[Any]]) -> NDArray[Any]:
        """A value for each row, with any components last."""
        parts = [
            numbers[p[0]] + 1j * numbers[p[1]] if len(p) == 2 else numbers[p[0]]
            for p in self.columns
        ]
        return parts[0] if len(parts) == 1 else np.stack(parts, axis=-1)


def stated_unit(heading: Heading) -> str | None:
    """The unit in a heading, known to us or not."""
    foreign = heading.bracketed or ""
    if quantity_of(foreign):
        return foreign
    is_unit = re.fullmatch(r"[^\W\d][\w/^*]*", foreign) and len(foreign) < 9
    is_unit = is_unit or foreign.lower().startswith("db")  # `unit` must not override decibels
    named = re.fullmatch(r"(?i)[ehsp][xyz]?|re|im|rms|peak|point|local|.*\..*", foreign)
    return heading.unit or (foreign if is_unit and not named else None)


def plain_headings(headings: list[Heading]) -> list[Heading]:
    """The headings, with the component Hz told from hertz, and CST's unit out of the name."""
    texts = {each.text.casefold() for each in headings}
    plain = []
    for each in headings:
        twin = re.sub(r"(?i)hz", "hx", each.text, count=1)
        if twin != each.text and twin.casefold() in texts:
            read = heading(twin)
            each = replace(read, text=each.text, name=read.name.replace("hx", "hz", 1))
        if each.bracketed and quantity_of(each.bracketed):
            each = replace(each, name=heading(each.text.replace(each.bracketed, "W/m2")).name)
        plain.append(each)
    return plain


def choose_values(table: Table, free: list[int], want: str | None) -> dict[str | None, Values]:
    """The main quantity first, then those that go with it. The key None stands for no unit."""
    headings = table.headings
    groups: dict[str | None, list[int]] = {}
    for n in free:
        groups.setdefault(_quantity(headings[n]), []).append(n)
    named = None if want else table.options.text("column")
    vouched_for = False
    if named is not None:
        chosen = table.column(named, "column")
        main = _quantity(headings[chosen])
        vouched_for = not _may_be_components(headings, groups.get(main, []), main)
        if main != E_FIELD or not vocabulary.component(headings[chosen]):
            groups[main] = [chosen]
    else:
        main = _main_quantity(headings, groups, want)
    if main is None:
        groups[None] = _unlabelled(table, groups.get(None, []), want)
    others = (DENSITY, CONDUCTIVITY, H_FIELD) if main in (E_FIELD, None) else (DENSITY,)
    held = [q for q in dict.fromkeys((main, *(() if want else others))) if q in groups]
    found = {q: _values(table, groups[q], q) for q in held}
    return found | {main: replace(found[main], vouched_for=vouched_for)}


def _may_be_components(headings: list[Heading], columns: list[int], quantity: str | None) -> bool:
    """Whether several columns of a vector quantity have names that we do not know."""
    if quantity not in (E_FIELD, H_FIELD, FLOW, None):
        return False
    kinds = [quantity] if quantity else QUANTITIES
    unknown = [n for n in columns if not any(vocabulary.names(headings[n], q) for q in kinds)]
    return len(unknown) >= (2 if quantity else 3)


def _main_quantity(
    headings: list[Heading], groups: dict[str | None, list[int]], want: str | None
) -> str | None:
    """What the table is about; None for columns with no unit."""
    if want:
        main = want if want in groups else next((q for q in QUANTITIES if q in groups), None)
    else:
        main = next((q for q in QUANTITIES[:4] if q in groups), None)
        if main is None and not any(not stated_unit(headings[n]) for n in groups.get(None, ())):
            main = next((q for q in QUANTITIES if q in groups), None)
    return main


def _quantity(heading: Heading) -> str | None:
    if unit := stated_unit(heading):
        return found[0] if (found := quantity_of(unit)) else None
    return next((q for q, pattern in _NAMES.items() if re.search(pattern, heading.name)), None)


def _unlabelled(table: Table, columns: list[int], want: str | None) -> list[int]:
    bare = [n for n in columns if not stated_unit(table.headings[n])]
    if columns and not bare:  # refuses the unit by name
        first = table.headings[columns[0]]
        value_unit(stated_unit(first), table.options, want, repr(first.text))
    if not bare:
        raise EmfError('there are only coordinates. Add a column such as "SAR (W/kg)".')
    return [n for n in bare if table.headings[n].name == "value"] or bare


def _values(table: Table, columns: list[int], quantity: str | None) -> Values:
    headings = table.headings
    vector = quantity in (E_FIELD, H_FIELD, FLOW, None)
    if vector and (components := _components(headings, columns, quantity)):
        return components
    whole = [n for n in columns if not vocabulary.is_part(headings[n])]
    scalars = whole if quantity in (E_FIELD, H_FIELD) else columns
    if not scalars:
        raise partial_field(", ".join(headings[n].text for n in columns))
    if len(scalars) > 1:
        raise _several(headings, scalars, quantity)
    return Values([scalars], headings[scalars[0]])


def _several(headings: list[Heading], columns: list[int], quantity: str | None) -> EmfError:
    """The refusal to choose among columns. It never advises one that may be a component."""
    texts = [headings[n].text for n in columns]
    found = f"{len(texts)} columns may hold the values ({', '.join(texts[:8])})."
    vector = quantity in (E_FIELD, H_FIELD, FLOW, None)
    whole = [headings[n] for n in columns if not (vector and vocabulary.is_part(headings[n]))]
    if not whole or _may_be_components(headings, columns, quantity):
        return EmfError(
            f"{found} If they are the components of a vector, all are needed: head them as ExRe, "
            "ExIm, EyRe and so on, or as Sx, Sy and Sz for power flow. If they are separate "
            "results, export each to a file of its own."
        )
    best = min(
        whole,
        key=lambda h: (bool(averaged_sign(h.text)), not vocabulary.names(h, quantity or SAR)),
    )
    return EmfError(
        f'{found} Name the one that you mean, as column="{best.text}". If they are separate '
        "results, check each in turn."
    )


def _components(headings: list[Heading], columns: list[int], quantity: str | None) -> Values | None:
    """The columns as a vector, if they hold all three components in one unit."""
    labels = {n: label for n in columns if (label := vocabulary.component(headings[n]))}
    at = {(label.axis, label.part): n for n, label in labels.items()}
    same_unit = len({stated_unit(headings[n]) for n in labels}) == 1
    if same_unit and len(at) == len(labels):
        for parts in (("re", "im"), ("abs",), ("",), *([("re",)] if quantity == FLOW else ())):
            if all((axis, part) in at for axis in "xyz" for part in parts):
                found = [[at[axis, part] for part in parts] for axis in "xyz"]
                strange = (n for parts in found for n in parts if not _known(headings[n]))
                first = next(strange, found[0][0])
                return Values(found, headings[first], parts == ("abs",))
    return None


def _known(each: Heading) -> bool:
    return any(vocabulary.names(each, quantity) for quantity in (E_FIELD, H_FIELD, FLOW))


def require_whole_field(values: Values, numbers: NDArray[Any], quantity: str) -> None:
    """Refuse an E or H that is one component, a snapshot at one phase, or the other field."""
    named, other = values.heading, H_FIELD if quantity == E_FIELD else E_FIELD
    if vocabulary.names(named, other) and not vocabulary.names(named, quantity):
        raise EmfError(
            f"{named.text!r} is the {other}, but its unit is that of the {quantity}. Load the "
            "file of E in V/m, and give a file of H in A/m as h_field."
        )
    if numbers.ndim == 1 and vocabulary.is_part(named):
        raise partial_field(named.text)
    timeless = np.iscomplexobj(numbers) or values.magnitudes or vocabulary.is_rms(named.name)
    if not timeless and (numbers.ndim == 2 or (numbers < 0).any()):
        raise partial_field(f"real numbers under {named.text!r}")
