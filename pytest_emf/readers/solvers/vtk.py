"""VTK's rectilinear grid, a `.vtr` file, which openEMS writes unless it is told otherwise."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.arrays import Floats, midpoints, space_axes
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.files import naming
from pytest_emf.readers.containers.headings import Heading, heading
from pytest_emf.readers.containers.rows import Sheet
from pytest_emf.readers.containers.table import Table
from pytest_emf.readers.containers.vtk_xml import VtkFile, vtk_type
from pytest_emf.readers.fields import cells, point_table, value_columns
from pytest_emf.readers.fields.field import SAR, Field, already_averaged, partial_field, value_unit
from pytest_emf.readers.options import Options

_OPENEMS_UNITS = {"SAR-local": "W/kg", "E-Field": "V/m", "H-Field": "A/m"}
_OPENEMS_AVERAGES = re.compile(r"SAR_\d+g")
_OPENEMS_OTHERS = re.compile(r"(J|RotH|D|B)-Field|SAR_raw_data")
_FREQUENCY = re.compile(r"_f=(\d+(?:\.\d+)?(?:e\+?\d+)?)")


def recognises(head: bytes) -> bool:
    """Whether a file's first bytes are those of a rectilinear grid."""
    return vtk_type(head) == "RectilinearGrid"


def read(path: Path, options: Options, want: str | None) -> Field:
    """The field in the file. openEMS puts its frequency in the file's name."""
    grid = _Grid(path, options)
    for name in grid.arrays:
        if _OPENEMS_AVERAGES.fullmatch(name) and len(grid.arrays) == 1:
            raise already_averaged(f"its array is {name}")
        if _OPENEMS_OTHERS.fullmatch(name) and len(grid.arrays) == 1:
            raise EmfError(
                f"the file holds openEMS's {name}. Dump local SAR (dump_type=20), or use "
                "file_type=1 with a raw dump (dump_type=29)."
            )
    if list(grid.arrays) in (["E-Field"], ["H-Field"]):
        field = _openems_field(path, grid, options, want)
    else:
        field = _named_arrays(grid, options, want)
    field.kind = "volume"
    if min(field.shape) > 1 and not grid.at_points:
        field.edges_m = grid.nodes_m
    elif min(field.shape) > 1 and field.quantity == SAR and "SAR-local" in grid.arrays:
        field.edges_m = [cells.edges_around(axis, centres=True) for axis in field.points_m]
    if (found := _FREQUENCY.search(path.name)) and 0 < float(found[1]) < math.inf:
        field.frequency_hz = float(found[1])
    return field


class _Grid:
    """The axes of a file's one piece, and its arrays at the points or else in the cells."""

    def __init__(self, path: Path, options: Options) -> None:
        self._file = VtkFile(path, options)
        pieces = self._file.root.findall("RectilinearGrid/Piece")
        if len(pieces) != 1:
            raise EmfError(f"the grid is in {len(pieces)} pieces. Save it as one.")
        piece = pieces[0]
        sizes = _sizes(piece.get("Extent"))
        whole = self._file.root.find("RectilinearGrid[@WholeExtent]")
        axes = piece.findall("Coordinates/DataArray")
        if len(axes) != 3 or (whole is not None and _sizes(whole.get("WholeExtent")) != sizes):
            raise EmfError("the file holds only a part of its grid. Save the whole grid as one.")
        options.allow_cells(math.prod(sizes))
        stated = None if "length_unit" in options else "m"
        metres = options.unit_factor("length_unit", "length", stated, "its coordinates")
        nodes = [self._file.array(axis, n) * metres for axis, n in zip(axes, sizes, strict=True)]
        if max(np.ptp(axis) for axis in nodes) > 4 and stated:
            raise EmfError('the grid is over 4 m long. Give its unit, as length_unit="mm".')
        self.nodes_m = space_axes(nodes, "the coordinates", 3, least=1)
        at_points, in_cells = (_arrays(piece, tag) for tag in ("PointData", "CellData"))
        self.at_points = _lies_at_points(at_points, in_cells, options)
        self.arrays = at_points if self.at_points else in_cells
        centres = [midpoints(axis) if axis.size > 1 else axis for axis in self.nodes_m]
        self.points_m = self.nodes_m if self.at_points else centres

    def components(self, name: str) -> int:
        return {"1": 1, "3": 3}.get(self.arrays[name].get("NumberOfComponents", "1"), 0)

    def columns(self, name: str) -> Floats:
        """An array as `[point, component]`, with x changing fastest."""
        count, width = math.prod(axis.size for axis in self.points_m), self.components(name)
        return self._file.array(self.arrays[name], count * width).reshape(count, width)

    def spread(self, values: NDArray[Any]) -> NDArray[Any]:
        shape = [axis.size for axis in self.points_m]
        return values.reshape(*shape[::-1], *values.shape[1:]).swapaxes(0, 2)


def _sizes(extent: str | None) -> list[int]:
    cells = (extent or "").split()
    if len(cells) == 6 and all(re.fullmatch(r"-?[0-9]{1,12}", cell) for cell in cells):
        sizes = [
            int(high) - int(low) + 1 for low, high in zip(cells[::2], cells[1::2], strict=True)
        ]
        if min(sizes) > 0:
            return sizes
    raise EmfError(f"the grid's extent is {extent!r}, which is damaged. Export the file again.")


def _arrays(piece: Element, tag: str) -> dict[str, Element]:
    """The arrays of values, without VTK's own masks."""
    found = piece.findall(f"{tag}/DataArray")
    named = {each.get("Name", ""): each for each in found}
    if len(named) < len(found):
        raise EmfError("two arrays have the same name. Rename or remove one.")
    return {name: each for name, each in named.items() if not name.startswith("vtk")}


def _lies_at_points(
    at_points: dict[str, Element], in_cells: dict[str, Element], options: Options
) -> bool:
    if not (at_points or in_cells):
        raise EmfError("the file holds a grid with no values. Export it again.")
    if not (at_points and in_cells):
        return bool(at_points)
    # Values at the points are often smoothed copies of those in the cells.
    if set(at_points) <= set(in_cells):
        return False
    if (column := options.text("column")) is None:
        raise EmfError(
            f"the file has arrays at its points ({', '.join(at_points)}) and in its cells "
            f"({', '.join(in_cells)}). Name the one that you mean with column=."
        )
    return not any(heading(name).is_called(column) for name in in_cells)


def _named_arrays(grid: _Grid, options: Options, want: str | None) -> Field:
    """The arrays, read as the columns of a table are."""
    headings: list[Heading] = []
    sources: list[tuple[str, int]] = []
    for name in grid.arrays:
        own = heading(name)
        own = replace(own, unit=own.unit or _OPENEMS_UNITS.get(name))
        parts = [replace(own, text=f"{name} {a}", name=f"{own.name} {a}") for a in "xyz"]
        headings += {0: [], 1: [own], 3: parts}[grid.components(name)]
        sources += [(name, n) for n in range(grid.components(name))]
    table = Table(Sheet("", []), headings, 0, options)
    chosen = value_columns.choose_values(table, list(range(len(headings))), want)
    needed = {n: sources[n] for values in chosen.values() for n in values.flat}
    arrays = {name: grid.columns(name) for name in {name for name, _ in needed.values()}}
    numbers = {n: arrays[name][:, part] for n, (name, part) in needed.items()}
    return point_table.field_of_columns(
        table, "VTK rectilinear grid", want, chosen, numbers, grid.points_m, grid.spread
    )


def _openems_field(path: Path, grid: _Grid, options: Options, want: str | None) -> Field:
    """E or H from the file of its magnitudes, with the phases from the file beside it."""
    (name,) = grid.arrays
    quantity, _, unit = value_unit(_OPENEMS_UNITS[name], options, want, repr(name))
    values: NDArray[Any] = grid.columns(name)
    if not path.stem.endswith("_abs") or values.shape[1] != 3 or (values < 0).any():
        raise EmfError(
            f"{partial_field('one instant or its phases')} For openEMS, dump in the frequency "
            "domain, and load the file whose name ends in _abs.vtr."
        )
    phases = path.with_stem(path.stem.removesuffix("_abs") + "_arg")
    if found := phases.is_file():
        with naming(phases):
            twin = _Grid(phases, options)
            same = all(map(np.array_equal, twin.points_m, grid.points_m))
            if not same or list(twin.arrays) != [name] or twin.components(name) != 3:
                raise EmfError(f"these are not the phases of {path.name}. Run openEMS again.")
            values = values * np.exp(1j * twin.columns(name))
    return Field(
        "openEMS VTK, field dump",
        quantity,
        grid.points_m,
        grid.spread(values),
        unit=unit,
        amplitude="peak",
        more_files=(phases,) * found,
    )
