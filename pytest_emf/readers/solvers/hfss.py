"""The field calculator's export on a grid, from Ansys HFSS: a `.fld` file."""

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
    already_averaged,
    averaged_sign,
    value_unit,
)
from pytest_emf.readers.fields.value_columns import partial_field
from pytest_emf.readers.options import Options

_DATA = re.compile(r'(?:X, Y, Z, )?((?:Complex )?(?:Scalar|Vector)) data "(.*)"', re.IGNORECASE)
# The calculator writes SI units, and names only the expression.
_UNITS = {
    r"local_?sar": "W/kg",
    r"volume_?-?loss_?density": "W/m3",
    r"complexmag_e|<ex,ey,ez>|cmplxmag\(<ex,ey,ez>\)": "V/m",
    r"complexmag_h|<hx,hy,hz>|cmplxmag\(<hx,hy,hz>\)": "A/m",
    r"(vector_real)?poynting": "W/m2",
    r"voltage|phi": "V",
}


def recognises(sheet: TextSheet) -> bool:
    """Whether the calculator wrote the file."""
    return any(_DATA.match(line.strip()) for line in sheet.head[:4])


def read(sheet: TextSheet, options: Options, want: str | None) -> Field:
    """The field in the file."""
    number, (form, name) = next(
        (number, found.groups())
        for number, line in enumerate(sheet.head, 1)
        if (found := _DATA.match(line.strip()))
    )
    above = " ".join(sheet.head[: number - 1])
    plain = re.sub(r"\s", "", name).lower()
    plain = re.sub(r"^smooth\((.*)\)$", r"\1", plain)
    if re.search(r"(average|certification)_?sar", plain):
        raise already_averaged(name)
    if re.search(r"(?<![a-z])(mag|vector)_[eh]\b|atphase|scalar[xyz]\(.*<[eh]x", plain):
        raise partial_field(f"{name} is one component, or the field at one phase")
    unit = next((u for pattern, u in _UNITS.items() if re.fullmatch(pattern, plain)), None)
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
