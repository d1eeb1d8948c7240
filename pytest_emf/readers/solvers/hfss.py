"""The field calculator's export on a grid, from Ansys HFSS: a `.fld` file."""

import math
import re
from dataclasses import replace

import numpy as np

from pytest_emf.physics import units
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.headings import Heading, tidy
from pytest_emf.readers.containers.sheets import SPACE, TextSheet
from pytest_emf.readers.containers.table import Table
from pytest_emf.readers.fields import point_table, value_columns
from pytest_emf.readers.fields.field import Field, averaged_sign, partial_field, value_unit
from pytest_emf.readers.options import Options
from pytest_emf.readers.solvers.hfss_expressions import meaning_of
from pytest_emf.readers.solvers.number_rows import NumberRows

_FORMAT = "Ansys HFSS"
_DATA = re.compile(
    r"(?P<axes>(?:\w+, ){3})?(?P<form>Complex(?: Scalar| Vector)?|Scalar|Vector)"
    r' data "(?P<name>.*)"',
    re.IGNORECASE,
)
_LENGTH = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)([a-zA-Z]*)")
_OWN_UNITS = {
    **{"meter": 1.0, "km": 1e3, "dm": 0.1, "nm": 1e-9, "pm": 1e-12, "fm": 1e-15},
    **{"mil": 25.4e-6, "uin": 25.4e-9, "in": 0.0254, "ft": 0.3048, "yd": 0.9144},
}
_ON_A_GRID = "Use the calculator's Export On Grid, with Cartesian coordinates."


def recognises(sheet: TextSheet) -> bool:
    """Whether the calculator wrote the file."""
    return any(_DATA.match(tidy(line)) for line in sheet.head[:4])


def read(sheet: TextSheet, options: Options, want: str | None) -> Field:
    """The field in the file, with or without its coordinates."""
    number, data = next(
        (number, found)
        for number, line in enumerate(sheet.head, 1)
        if (found := _DATA.match(tidy(line)))
    )
    above = tidy(" ".join(sheet.head[: number - 1]))
    _require_cartesian_grid(data["axes"] or "", above, sheet.head[number : number + 2])
    headings = _value_headings(data["form"].lower(), data["name"], options, want)
    bounds = _bounds(above)
    width = len("".join(sheet.head[number : number + 1]).split())
    if data["axes"] or width == 3 + len(headings):
        metres = _row_metres(above, options)
        axes = [Heading(axis, axis, "m") for axis in "xyz"]
        table = Table(replace(sheet, separator=SPACE), axes + headings, number, options)
        field = point_table.read(table, _FORMAT, want, metres=metres)
        _require_bounds(field, bounds)
    else:
        field = _without_coordinates(Table(sheet, headings, number, options), sheet, bounds, want)
    field.kind = "volume"
    if found := re.search(r'CS: "(?!Global")([^"]*)"', above):
        field.frame = found[1]
    if sign := averaged_sign(data["name"]):
        field.maybe_averaged = f"its expression has {sign!r}"
    return field


def _require_cartesian_grid(axes: str, above: str, below: list[str]) -> None:
    if any(line.lstrip().startswith("NumElems") for line in below):
        raise EmfError(f"the values are at the nodes of HFSS's own mesh. {_ON_A_GRID}")
    if axes.upper() not in ("", "X, Y, Z, ") or re.search("Cylindrical|Spherical", above):
        system = "spherical" if "theta" in f"{axes}{above}".lower() else "cylindrical"
        raise EmfError(f"the values are on a {system} grid. {_ON_A_GRID}")


def _value_headings(form: str, name: str, options: Options, want: str | None) -> list[Heading]:
    unit, meant = meaning_of(name)
    if unit:
        value_unit(unit, options, want, repr(name))
    if form in ("complex", "complex scalar") and unit != "W/m2":
        raise partial_field(f"{name} is one complex component")
    if form.startswith("complex") and "vector" not in form:
        raise EmfError(f"{name} is complex. Export Real(Poynting), as a vector.")
    if form == "scalar":
        return [Heading(name, meant, unit)]
    parts: tuple[str, ...] = ("re", "im") if form == "complex vector" else ("",)
    if form == "vector" and name.lower().startswith("cmplxmag"):
        parts = ("abs",)
    names = [f"{axis}{part}" for axis in "xyz" for part in parts]
    return [Heading(f"{name} {each}", f"{meant} {each}", unit) for each in names]


def _metres(unit: str) -> float:
    factor = _OWN_UNITS.get(unit.lower()) or units.unit_factor(unit, "length")
    if factor is None:
        raise EmfError(f"the first line has the unknown unit of length {unit!r}. Export in mm.")
    return factor


def _bounds(line: str) -> Floats | None:
    """The lowest and highest coordinate and the step of each axis, `[axis, 3]`, in metres."""
    stated = re.findall(r"(?:Min|Max|Size): ?\[([^\]]*)\]", line)
    found = [_LENGTH.fullmatch(cell) for part in stated for cell in part.replace(",", " ").split()]
    if len(found) != 9 or not all(each and (each[2] or not float(each[1])) for each in found):
        return None
    bounds = np.array([float(each[1]) * _metres(each[2] or "m") for each in found if each])
    return bounds.reshape(3, 3).T if np.isfinite(bounds).all() else None


def _row_metres(above: str, options: Options) -> float:
    """The rows are in metres whatever unit the bounds have, unless the first line names theirs."""
    given = options.text("length_unit")
    stated = _metres(found[1]) if (found := re.search(r'Unit: ?"(\w+)"', above)) else None
    if given is None:
        return stated or 1.0
    chosen = options.unit_factor("length_unit", "length", None, "its rows")
    if stated not in (None, chosen):
        raise EmfError(f"length_unit is {given!r}, but the first line names another. Leave it out.")
    return chosen


def _require_bounds(field: Field, bounds: Floats | None) -> None:
    """Hold the rows against the grid that the first line states."""
    if bounds is None:
        return
    for name, axis, (low, high, step) in zip("xyz", field.points_m, bounds, strict=True):
        # The last step may fall short of the maximum.
        if abs(axis[0] - low) > 0.01 * step + 1e-7 or axis[-1] < high - 0.999 * step - 1e-7:
            raise EmfError(
                f"the first line has {name} from {low * 1e3:g} to {high * 1e3:g} mm, but the rows "
                f"run from {axis[0] * 1e3:g} to {axis[-1] * 1e3:g} mm. The file is cut short, or "
                "in another unit or coordinate system. Export it again, in global coordinates."
            )
    if field.left_out:
        raise EmfError(f"{field.left_out}, and HFSS writes them all. Export the file again.")


def _without_coordinates(
    table: Table, sheet: TextSheet, bounds: Floats | None, want: str | None
) -> Field:
    """The points follow from the first line, with z changing fastest."""
    remedy = "Export it again, with the points included."
    if bounds is None or (bounds[:, 2] < 0).any() or (bounds[:, 1] < bounds[:, 0]).any():
        raise EmfError(f"the rows have no coordinates, and no first line gives a grid. {remedy}")
    steps = [(high - low) / step if step else 0.0 for low, high, step in bounds]
    shape = [int(min(count, 1e12) + 1e-3) + 1 for count in steps]
    table.options.allow_cells(math.prod(shape))
    rows = NumberRows(sheet, table.last_header_row + 1).read(len(table.headings))
    if len(rows) != math.prod(shape):
        raise EmfError(
            f"the first line calls for {' × '.join(map(str, shape))} points, but there are "
            f"{len(rows):,} rows. The file is cut short or edited. {remedy}"
        )
    points = [low + step * np.arange(n) for (low, _, step), n in zip(bounds, shape, strict=True)]
    chosen = value_columns.choose_values(table, list(range(len(table.headings))), want)
    numbers = dict(enumerate(rows.T))
    return point_table.field_of_columns(
        table, _FORMAT, want, chosen, numbers, points, lambda v: v.reshape(*shape, *v.shape[1:])
    )
