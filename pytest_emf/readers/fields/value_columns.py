"""Which columns of a table hold a field, and how they make up its values."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.headings import Heading
from pytest_emf.readers.containers.table import Table
from pytest_emf.readers.fields.field import (
    CONDUCTIVITY,
    DENSITY,
    E_FIELD,
    FLOW,
    H_FIELD,
    QUANTITIES,
    SAR,
    quantity_of,
    value_unit,
)

_PART = r"re|im|real|imag|imaginary|abs|mag|magnitude|amp|amplitude"
_COMPONENT = re.compile(
    rf"(?:^| )(?:(?P<before>{_PART}) ?)?(?:\w+ )??(?:e|h|s|p|poav|poynting)? ?(?P<axis>[xyz])"
    rf" ?(?P<after>{_PART})?(?: rms| peak)?$"
)
_HALF = re.compile(r"\b[eh]?(re|im|real|imag|imaginary)\b|\b[eh] ?(theta|phi)\b|[实虚]部|分量")
_NAMED_AXIS = re.compile(r"\b[eh] ?([xyz])(?:\b|rms|peak|ph)|\b([xyz]) comp")
_NAMES = {
    SAR: r"sar|比吸收率",
    DENSITY: r"^(rho|(mass )?density|密度)$",
    CONDUCTIVITY: r"^(sigma|conductivity|电导率)$",
}
_PARTS = {
    "real": "re",
    **dict.fromkeys(("imag", "imaginary"), "im"),
    **dict.fromkeys(("mag", "magnitude", "amp", "amplitude"), "abs"),
}


@dataclass(frozen=True)
class Values:
    """The columns of one quantity: one for a scalar, or one or two for each component."""

    columns: list[list[int]]
    heading: Heading
    magnitudes: bool = False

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
    is_unit = re.fullmatch(r"[^\W\d][\w/^*]*", foreign) and len(foreign) < 9
    is_unit = is_unit or foreign.lower().startswith("db")  # `unit` must not override decibels
    named = re.fullmatch(r"(?i)[ehs][xyz]?|rms|peak|point|local|.*\..*", foreign)
    return heading.unit or (foreign if is_unit and not named else None)


def choose_values(table: Table, free: list[int], want: str | None) -> dict[str | None, Values]:
    """The main quantity first, then those that go with it. The key None stands for no unit."""
    headings = table.headings
    groups: dict[str | None, list[int]] = {}
    for n in free:
        groups.setdefault(_quantity(headings[n]), []).append(n)
    named = None if want else table.options.text("column")
    if named is not None:
        chosen = table.column(named, "column")
        main = _quantity(headings[chosen])
        if main != E_FIELD or not _component(headings[chosen]):
            groups[main] = [chosen]
    else:
        main = _main_quantity(headings, groups, want)
    if main is None:
        groups[None] = _unlabelled(table, groups.get(None, []), want)
    others = (
        () if want else (DENSITY, CONDUCTIVITY, H_FIELD) if main in (E_FIELD, None) else (DENSITY,)
    )
    return {q: _values(table, groups[q], q) for q in dict.fromkeys((main, *others)) if q in groups}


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


def _component(heading: Heading) -> tuple[str, str] | None:
    """The axis, and "re", "im", "abs" or "", of a heading such as ExRe or abs(emw.Ex)."""
    found = _COMPONENT.search(heading.name)
    if found is None:
        return None
    part = found["before"] or found["after"] or ("abs" if "|" in heading.text else "")
    return found["axis"], _PARTS.get(part, part)


def _is_part(heading: Heading) -> bool:
    """Whether a column of E or H holds less than the whole field. A formula may name all axes."""
    axes = {"".join(groups) for groups in _NAMED_AXIS.findall(heading.name)}
    return bool(_component(heading) or _HALF.search(heading.name) or 0 < len(axes) < 3)


def _values(table: Table, columns: list[int], quantity: str | None) -> Values:
    headings = table.headings
    vector = quantity in (E_FIELD, H_FIELD, FLOW, None)
    if vector and (components := _components(headings, columns, quantity)):
        return components
    whole = [n for n in columns if not _is_part(headings[n])]
    scalars = whole if quantity in (E_FIELD, H_FIELD) else columns
    texts = [headings[n].text for n in scalars or columns]
    if not scalars:
        raise partial_field(", ".join(texts))
    if len(scalars) > 1:
        raise EmfError(
            f"{len(texts)} columns may hold the values ({', '.join(texts[:8])}). Choose one, as "
            f'column="{texts[0]}".'
        )
    return Values([scalars], headings[scalars[0]])


def _components(headings: list[Heading], columns: list[int], quantity: str | None) -> Values | None:
    """The columns as a vector, if they hold all three components in one unit."""
    labels = {n: _component(headings[n]) for n in columns}
    at = {label: n for n, label in labels.items() if label}
    same_unit = len({headings[n].unit for n in at.values()}) == 1
    if same_unit and len(at) == sum(map(bool, labels.values())):
        for parts in (("re", "im"), ("abs",), ("",), *([("re",)] if quantity == FLOW else ())):
            if all((axis, part) in at for axis in "xyz" for part in parts):
                found = [[at[axis, part] for part in parts] for axis in "xyz"]
                return Values(found, headings[found[0][0]], parts == ("abs",))
    return None


def is_rms(heading: Heading) -> bool:
    """Whether a heading such as Erms says that its field is RMS."""
    return bool(re.search(r"rms\b|\brms|有效值|均方根", heading.name))


def require_whole_field(values: Values, numbers: NDArray[Any]) -> None:
    """Refuse an E or H that is one component, or a snapshot at one phase."""
    if numbers.ndim == 1 and _is_part(values.heading):
        raise partial_field(values.heading.text)
    timeless = np.iscomplexobj(numbers) or values.magnitudes or is_rms(values.heading)
    if not timeless and (numbers.ndim == 2 or (numbers < 0).any()):
        raise partial_field(f"real numbers under {values.heading.text!r}")


def require_normal_flow(heading: Heading, normal: str) -> None:
    """Refuse a component of the power flow other than the real one across the plane."""
    axis, part = _component(heading) or (normal, "")
    if axis != normal or part == "im":
        raise EmfError(
            f"{heading.text!r} is not the power that crosses this plane. Export the real part of "
            f"the {normal} component."
        )


def partial_field(held: str) -> EmfError:
    """The refusal of part of a field, which would understate it."""
    return EmfError(
        f"the file holds only part of the field ({held}), which would understate it. Export the "
        "magnitude, or the real and imaginary parts of all three components."
    )
