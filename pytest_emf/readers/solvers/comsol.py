"""COMSOL's data export in the Spreadsheet layout, as text or CSV."""

import re
from dataclasses import replace

import numpy as np

from pytest_emf.physics import units
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.headings import Heading, heading
from pytest_emf.readers.containers.sheets import SPACE, TextSheet
from pytest_emf.readers.containers.table import Table
from pytest_emf.readers.fields import point_table
from pytest_emf.readers.fields.field import (
    Field,
    choose_frequency,
    value_unit,
)
from pytest_emf.readers.options import Options

_FACT = re.compile(r'"?% ?([A-Za-z ]+?)"?[:,;\t]\s*"?(.*?)"?[,;\s]*')
_FREQUENCY = re.compile(r"\bfreq(?:\(\d+\))?=([\d.]+(?:[eE][-+]?\d+)?) ?([kMG]?Hz)?")


def recognises(sheet: TextSheet) -> bool:
    """Whether COMSOL wrote the file."""
    return any(re.match(r'"?% (Nodes|Version\W+COMSOL)', line) for line in sheet.head[:20])


def read(sheet: TextSheet, options: Options, want: str | None) -> Field:
    """The field in the file."""
    comments = [(n, line) for n, line in enumerate(sheet.head, 1) if re.match(r'"?%', line)]
    if any(re.match(r"% (Grid|Coordinates|Data|Elements)\b", line) for _, line in comments):
        raise EmfError("this is COMSOL's Grid layout. Export as Spreadsheet.")
    number, last = comments[-1]
    matches = (_FACT.fullmatch(line.strip()) for _, line in comments[:-1])
    facts = {found[1].lower(): found[2] for found in matches if found}
    separator = found[1] if (found := re.match(r'"?% ?\w+"?([,;\t|])', last)) else SPACE
    names = _names(last.strip().replace('"', "").lstrip("% "), separator)
    headings, frequency_hz = headings_of(names, facts.get("length unit"), options)
    table = Table(replace(sheet, separator=separator), headings, number, options)
    nodes = int(facts["nodes"]) if re.fullmatch(r"[0-9]{1,18}", facts.get("nodes", "")) else None
    options.allow_rows(nodes or 0)
    field = point_table.read(table, "COMSOL", want, imaginary=True, rows_due=nodes)
    field.kind, field.frequency_hz = "volume", frequency_hz or field.frequency_hz
    return field


def _names(line: str, separator: str) -> list[str]:
    if separator == SPACE:
        # A long name is followed by a single space, so a new unit also starts a new column.
        return re.split(r"\s{2,}|(?<=\S) (?=[^\s@(=]+(?<![\d,]) \()|(?<=^[xyz]) |(?<=^x y) ", line)
    names: list[str] = []
    for part in line.split(separator):
        if names and (part.startswith(" ") or names[-1].count("(") > names[-1].count(")")):
            names[-1] += separator + part  # an unquoted comma within a name
        else:
            names.append(part)
    return names


def headings_of(
    names: list[str], length: str | None, options: Options
) -> tuple[list[Heading], float | None]:
    """The headings, of which those of other frequencies are blank, and the chosen frequency."""
    headings, frequencies = [], []
    for name in names:
        own = heading(name.partition("@")[0])
        if point_table.axis_of(own) and length and not own.unit:
            own = heading(f"{own.text} ({length})")
        headings.append(replace(own, text=name.strip()) if "@" in name else own)
        found = _FREQUENCY.search(name.partition("@")[2])
        frequencies.append(found and f"{found[1]} {found[2] or 'Hz'}")
    _refuse_other_units(headings, options)
    stated = [text and _hertz(text, options) for text in frequencies]
    held = sorted({hertz for hertz in stated if hertz})
    if not held:
        return headings, None
    chosen = held[choose_frequency(held, options)]
    blank = Heading("", "")
    kept = [h if f in (None, chosen) else blank for h, f in zip(headings, stated, strict=True)]
    return kept, chosen


def _refuse_other_units(headings: list[Heading], options: Options) -> None:
    """Name the true cause when a file holds another quantity, such as pressure."""
    values = [each for each in headings if not point_table.axis_of(each)]
    if values and all(each.bracketed and "(" in each.text for each in values):
        value_unit(values[0].bracketed, options, None, repr(values[0].text))  # refuses the unit


def _hertz(text: str, options: Options) -> float:
    """COMSOL writes a frequency in the study's unit, and may not name it."""
    hertz = units.parse(text, "frequency")
    if hertz >= 1e5:
        return hertz
    wanted = options.quantity("frequency", "frequency")
    if wanted is None:
        raise EmfError(
            f"the columns say freq={text.split()[0]}, with no unit. Give the frequency, as "
            f'frequency="{text.split()[0]} {"GHz" if hertz < 300 else "MHz"}".'
        )
    scaled = [float(f"{hertz * factor:.12g}") for factor in (1e3, 1e6, 1e9)]
    return min(scaled, key=lambda each: abs(np.log(each / wanted)))
