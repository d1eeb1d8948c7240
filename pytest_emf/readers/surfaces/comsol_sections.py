"""COMSOL's Sectionwise export of a surface: points, then triangles, then each expression."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.sheets import TextSheet
from pytest_emf.readers.fields.field import Field
from pytest_emf.readers.fields.scatter import Scatter
from pytest_emf.readers.options import Options
from pytest_emf.readers.solvers import comsol
from pytest_emf.readers.surfaces.arrays import field_of_arrays

_POINTS, _TRIANGLES = "Coordinates", "Elements (triangles)"
_DATA = re.compile(r"Data(?: \((.*)\))?")


def recognises(sheet: TextSheet) -> bool:
    """Whether the file is in this layout."""
    return comsol.recognises(sheet) and any(line.strip() == f"% {_POINTS}" for line in sheet.head)


def read(sheet: TextSheet, options: Options, want: str | None) -> Field:
    """The field on the surface."""
    with sheet.opened() as stream:
        sections = _sections(stream, options)
    if _TRIANGLES not in sections:
        raise EmfError(
            "this Sectionwise export holds no triangles. Export a Surface data set on the skin. "
            "For SAR, export a regular grid in the Spreadsheet layout."
        )
    facts = {key.lower(): v.strip() for key, _, v in (title.partition(":") for title in sections)}
    points = _numbers(sections, _POINTS, 3, facts.get("nodes")).real
    triangles = _numbers(sections, _TRIANGLES, 3, facts.get("elements")).real - 1
    titles = {title: found[1] or "value" for title in sections if (found := _DATA.fullmatch(title))}
    if facts.get("expressions", str(len(titles))) != str(len(titles)):
        raise _cut_short(f"{facts['expressions']} expressions", len(titles))
    headings, frequency_hz = comsol.headings_of(list(titles.values()), None, options)
    arrays = {
        each.text.partition("@")[0].strip(): _numbers(sections, title, 1, str(len(points)))[:, 0]
        for title, each in zip(titles, headings, strict=True)
        if each.text
    }
    metres = options.unit_factor("length_unit", "length", facts.get("length unit"), "its points")
    scatter = Scatter(points * metres, triangles)
    field = field_of_arrays("COMSOL sectionwise", scatter, {"points": arrays}, options, want)
    field.frequency_hz = frequency_hz
    return field


def _sections(lines: Iterable[str], options: Options) -> dict[str, list[str]]:
    """The rows under each line that starts with %."""
    sections: dict[str, list[str]] = {}
    rows: list[str] = []
    for line in filter(None, map(str.strip, lines)):
        if not line.startswith("%"):
            rows.append(line)
            options.allow_rows(len(rows))
        elif (title := line.lstrip("% ")) in sections:
            raise EmfError(f"the section {title!r} comes twice. Export one solution to each file.")
        else:
            rows = sections[title] = []
    return sections


def _numbers(
    sections: dict[str, list[str]], title: str, width: int, due: str | None
) -> NDArray[Any]:
    rows = sections[title]
    if not rows or due not in (None, str(len(rows))):
        raise _cut_short(f"{due or 'some'} rows under {title!r}", len(rows))
    try:
        block = np.loadtxt((row.replace("i", "j") for row in rows), complex, comments=None, ndmin=2)
    except ValueError as error:
        raise EmfError(f"the section {title!r} is damaged ({error}) Export it again.") from None
    if block.shape[1] != width:
        raise EmfError(
            f"the section {title!r} has {block.shape[1]} columns, not {width}. Export a surface "
            "of a 3D model."
        )
    return block if block.imag.any() else block.real


def _cut_short(promised: str, found: int) -> EmfError:
    return EmfError(
        f"the header promises {promised}, but there are {found}: the file is cut short or edited. "
        "Export it again."
    )
