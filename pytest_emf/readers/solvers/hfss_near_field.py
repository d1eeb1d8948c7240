"""The near-field data of Ansys HFSS: an `.nfd` file, with E and H for each frequency."""

import re
from dataclasses import dataclass

import numpy as np

from pytest_emf.physics import units
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.sheets import TextSheet
from pytest_emf.readers.fields.field import E_FIELD, H_FIELD, Field, choose_frequency, value_unit
from pytest_emf.readers.fields.grid import place_rows
from pytest_emf.readers.options import Options
from pytest_emf.readers.solvers.number_rows import (
    NumberRows,
    complex_vectors,
    is_row,
    plain,
    plain_lines,
)

_HEADER = "#indexxyz" + "".join(f"{field}{axis}(realimag)" for field in "eh" for axis in "xyz")
_COUNT = re.compile(r"frequencies\s+([0-9]{1,9})", re.IGNORECASE)
_FREQUENCY = re.compile(r"frequency\s+(.+)", re.IGNORECASE)


@dataclass
class _Block:
    hertz: float
    line: int
    last: int = 0
    rows: int = 0


def recognises(sheet: TextSheet) -> bool:
    """Whether the file is in this format."""
    head = [plain(line) for line in sheet.head[:8]]
    return any(map(_COUNT.fullmatch, head)) and any(map(_FREQUENCY.fullmatch, head))


def read(sheet: TextSheet, options: Options, want: str | None) -> Field:
    """Complex E with H beside it, as peak values, on a grid in metres."""
    if not any("".join(plain(line).lower().split()) == _HEADER for line in sheet.head[:8]):
        raise EmfError(
            "this looks like an HFSS near field, but its header is not #Index, X, Y, Z, "
            "Ex(real, imag) and so on to Hz(real, imag). Export it again."
        )
    value_unit("V/m", options, None, "its E")
    blocks = _blocks(sheet)
    block = blocks[choose_frequency([each.hertz for each in blocks], options)]
    options.allow_cells(block.rows)
    rows = NumberRows(sheet, block.line + 1, block.last)
    numbers = rows.read(16)
    if (lost := np.sort(numbers[:, 0]) != np.arange(1, len(numbers) + 1)).any():
        raise EmfError(
            f"the row with the index {lost.argmax() + 1} is missing or repeated. Export it again."
        )
    grid = place_rows(list(numbers.T[1:4]), rows.place_of, options)
    stated = None if "length_unit" in options else "m"
    metres = options.unit_factor("length_unit", "length", stated, "its coordinates")
    if missing := grid.left_out([metres] * 3):
        raise EmfError(
            f"{missing}. The file is cut short, or its points lie on a box or a sphere. Export "
            "one rectangle for power density, or a filled grid for SAR."
        )
    return Field(
        "Ansys HFSS near field",
        E_FIELD,
        [axis * metres for axis in grid.axes],
        grid.spread(complex_vectors(numbers[:, 4:10])),
        unit="V/m",
        beside={H_FIELD: grid.spread(complex_vectors(numbers[:, 10:]))},
        frequency_hz=block.hertz,
        amplitude="peak",
    )


def _blocks(sheet: TextSheet) -> list[_Block]:
    blocks: list[_Block] = []
    promised = 0
    for number, text in plain_lines(sheet):
        if blocks and is_row(text):
            blocks[-1].last, blocks[-1].rows = number, blocks[-1].rows + 1
        elif found := _FREQUENCY.fullmatch(text):
            stated = found[1] + " Hz" * found[1][-1].isdigit()
            blocks.append(_Block(units.parse(stated, "frequency", f"line {number}"), number))
        elif found := _COUNT.fullmatch(text):
            promised += int(found[1])
        elif blocks:
            raise EmfError(f"line {number}: {text[:40]!r} is no row of numbers. Export it again.")
    if len({block.hertz for block in blocks}) != promised or len(blocks) != promised:
        raise EmfError(
            f"the file promises {promised} different frequencies, but has {len(blocks)} blocks. "
            "It is cut short or edited: export it again."
        )
    if len({block.rows for block in blocks}) > 1:
        raise EmfError("the frequencies differ in their count of rows. Export the file again.")
    return blocks
