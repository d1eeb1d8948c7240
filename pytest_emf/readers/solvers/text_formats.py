"""The text exports of CST, Ansys HFSS and COMSOL, and plain tables: each has its own header."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from pytest_emf.physics import units
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.headings import Heading, heading
from pytest_emf.readers.containers.sheets import SPACE, SPACES, TextSheet, open_sheets
from pytest_emf.readers.containers.table import Table, find_tables, only_table
from pytest_emf.readers.fields import point_table
from pytest_emf.readers.fields.field import (
    Field,
    already_averaged,
    averaged_sign,
    choose_frequency,
    value_unit,
)
from pytest_emf.readers.fields.value_columns import partial_field
from pytest_emf.readers.options import Options
from pytest_emf.readers.solvers import cst

_HFSS_DATA = re.compile(
    r'(?:X, Y, Z, )?((?:Complex )?(?:Scalar|Vector)) data "(.*)"', re.IGNORECASE
)
# The calculator writes SI units, and names only the expression.
_HFSS_UNITS = {
    r"local_?sar": "W/kg",
    r"volume_?-?loss_?density": "W/m3",
    r"complexmag_e|<ex,ey,ez>|cmplxmag\(<ex,ey,ez>\)": "V/m",
    r"complexmag_h|<hx,hy,hz>|cmplxmag\(<hx,hy,hz>\)": "A/m",
    r"(vector_real)?poynting": "W/m2",
    r"voltage|phi": "V",
}
_COMSOL_FACT = re.compile(r'"?% ?([A-Za-z ]+?)"?[:,;\t]\s*"?(.*?)"?[,;\s]*')
_COMSOL_FREQUENCY = re.compile(r"\bfreq(?:\(\d+\))?=([\d.]+(?:[eE][-+]?\d+)?) ?([kMG]?Hz)?")


def read(path: Path, options: Options, want: str | None) -> Field:
    """The field in a text file or workbook."""
    sheets = open_sheets(path, options)
    if isinstance(sheets, TextSheet):
        if any(_HFSS_DATA.match(line.strip()) for line in sheets.head[:4]):
            return _read_hfss(sheets, options, want)
        if any(re.match(r'"?% (Nodes|Version\W+COMSOL)', line) for line in sheets.head[:20]):
            return _read_comsol(sheets, options, want)
    table = only_table(find_tables(sheets, options, point_table.score, point_table.HEADER))
    if not _is_cst(table):
        return point_table.read(table, "table", want)
    field = point_table.read(table, "CST ASCII", want)
    return cst.labelled(field, " ".join(each.name for each in table.headings), options)


def _is_cst(table: Table) -> bool:
    sheet = table.sheet
    if not isinstance(sheet, TextSheet) or sheet.separator not in (SPACE, SPACES):
        return False
    below = "".join(sheet.head[table.last_header_row :][:1])
    return below.startswith("-" * 20) and table.headings[0].text.lower().startswith("x [")


def _read_hfss(sheet: TextSheet, options: Options, want: str | None) -> Field:
    number, (form, name) = next(
        (number, found.groups())
        for number, line in enumerate(sheet.head, 1)
        if (found := _HFSS_DATA.match(line.strip()))
    )
    above = " ".join(sheet.head[: number - 1])
    plain = re.sub(r"\s", "", name).lower()
    plain = re.sub(r"^smooth\((.*)\)$", r"\1", plain)
    if re.search(r"(average|certification)_?sar", plain):
        raise already_averaged(name)
    if re.search(r"(?<![a-z])(mag|vector)_[eh]\b|atphase|scalar[xyz]\(.*<[eh]x", plain):
        raise partial_field(f"{name} is one component, or the field at one phase")
    unit = next((u for pattern, u in _HFSS_UNITS.items() if re.fullmatch(pattern, plain)), None)
    if unit:
        value_unit(unit, options, want, repr(name))
    # The rows are in metres whatever unit the bounds have, unless the first line says otherwise.
    length = found[1] if (found := re.search(r'Unit: "(\w+)"', above)) else "m"
    if form.lower() == "complex scalar":
        raise partial_field(f"{name} is one complex component")
    parts = ("re", "im") if form.lower() == "complex vector" else ("",)
    names = [f"{a}{part}" for a in "xyz" for part in parts] if "vector" in form.lower() else [""]
    headings = [heading(f"{axis} ({length})") for axis in "xyz"]
    headings += [Heading(f"{name} {n}".strip(), f"e{n}" if n else "value", unit) for n in names]
    table = Table(replace(sheet, separator=SPACE), headings, number, options)
    field = point_table.read(table, "Ansys HFSS", want)
    _require_bounds(field, above)
    field.kind = "volume"
    if sign := averaged_sign(name):
        field.maybe_averaged = f"its expression has {sign!r}"
    return field


def _require_bounds(field: Field, line: str) -> None:
    """Hold the rows against the grid that the first line states."""
    stated = re.findall(r"(?:Min|Max|Size): \[([^\]]*)\]", line)
    found = [re.findall(r"([-+]?\d+\.?\d*(?:[eE][-+]?\d+)?)([a-z]+)", part) for part in stated]
    bounds = np.array(
        [
            float(number) * (units.unit_factor(unit.replace("meter", "m"), "length") or np.nan)
            for part in found
            for number, unit in part
        ]
    )
    if bounds.size != 9 or not np.isfinite(bounds).all():
        return
    for name, axis, (low, high, step) in zip(
        "xyz", field.points_m, bounds.reshape(3, 3).T, strict=True
    ):
        # The last step may fall short of the maximum.
        if abs(axis[0] - low) > 0.01 * step + 1e-7 or axis[-1] < high - 0.999 * step - 1e-7:
            raise EmfError(
                f"the first line has {name} from {low * 1e3:g} to {high * 1e3:g} mm, but the rows "
                f"run from {axis[0] * 1e3:g} to {axis[-1] * 1e3:g} mm. The file is cut short, or "
                "in another unit or coordinate system. Export it again, in global coordinates."
            )
    if field.left_out:
        raise EmfError(f"{field.left_out}, and HFSS writes them all. Export the file again.")


def _read_comsol(sheet: TextSheet, options: Options, want: str | None) -> Field:
    comments = [(n, line) for n, line in enumerate(sheet.head, 1) if re.match(r'"?%', line)]
    if any(re.match(r"% (Grid|Coordinates|Data|Elements)\b", line) for _, line in comments):
        raise EmfError("this is COMSOL's grid or sectionwise layout. Export as Spreadsheet.")
    number, last = comments[-1]
    matches = (_COMSOL_FACT.fullmatch(line.strip()) for _, line in comments[:-1])
    facts = {found[1].lower(): found[2] for found in matches if found}
    separator = found[1] if (found := re.match(r'"?% ?\w+"?([,;\t|])', last)) else SPACE
    names = _comsol_names(last.strip().replace('"', "").lstrip("% "), separator)
    headings, frequency_hz = _comsol_headings(names, facts.get("length unit"), options)
    table = Table(replace(sheet, separator=separator), headings, number, options)
    nodes = int(facts["nodes"]) if re.fullmatch(r"[0-9]{1,18}", facts.get("nodes", "")) else None
    options.allow_rows(nodes or 0)
    field = point_table.read(table, "COMSOL", want, imaginary=True, rows_due=nodes)
    field.kind, field.frequency_hz = "volume", frequency_hz
    return field


def _comsol_names(line: str, separator: str) -> list[str]:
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


def _comsol_headings(
    names: list[str], length: str | None, options: Options
) -> tuple[list[Heading], float | None]:
    """The headings, of which those of other frequencies are blank, and the chosen frequency."""
    headings, frequencies = [], []
    for name in names:
        own = heading(name.partition("@")[0])
        if point_table.axis_of(own) and length and not own.unit:
            own = heading(f"{own.text} ({length})")
        headings.append(replace(own, text=name.strip()) if "@" in name else own)
        found = _COMSOL_FREQUENCY.search(name.partition("@")[2])
        frequencies.append(found and f"{found[1]} {found[2] or 'Hz'}")
    _refuse_other_units(headings, options)
    stated = [text and _comsol_hertz(text, options) for text in frequencies]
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


def _comsol_hertz(text: str, options: Options) -> float:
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
