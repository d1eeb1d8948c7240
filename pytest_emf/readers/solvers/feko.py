"""Feko's near fields: `.efe` for E and `.hfe` for H, with a block for each frequency."""

import dataclasses
import math
import re

import numpy as np

from pytest_emf.physics.errors import EmfError, one_of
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

_FILE_TYPE = re.compile(r"## ?File Type ?:(.*)", re.IGNORECASE)
_TYPES = {"electric near field": (E_FIELD, "V/m"), "magnetic near field": (H_FIELD, "A/m")}
_UNTURNED = {"u-vector": (1, 0, 0), "v-vector": (0, 1, 0)}


@dataclasses.dataclass
class _Block:
    """One request at one frequency. Keys and columns are in lower case."""

    line: int
    keys: dict[str, str] = dataclasses.field(default_factory=dict)
    columns: list[str] = dataclasses.field(default_factory=list)
    first: int = 0
    last: int = 0
    rows: int = 0

    @property
    def name(self) -> str:
        parts = (self.keys.get(key) for key in ("configuration name", "request name"))
        return "/".join(filter(None, parts))

    def numbers(self, key: str, count: int = 1) -> list[float]:
        try:
            found = [float(cell) for cell in self.keys[key].strip("() ").split()]
        except (KeyError, ValueError):
            found = []
        if len(found) != count or not np.isfinite(found).all():
            raise EmfError(
                f"line {self.line}: the block has no valid {key!r}. Export the file again."
            )
        return found


def recognises(sheet: TextSheet) -> bool:
    """Whether Feko wrote the file."""
    counts = (plain(line).startswith("#No. of ") for line in sheet.head[:30])
    return _file_type(sheet) is not None or any(counts)


def read(sheet: TextSheet, options: Options, want: str | None) -> Field:
    """Complex E or H on a Cartesian grid."""
    kind = _file_type(sheet) or "not stated"
    if kind not in _TYPES:
        raise EmfError(
            f"this is a Feko file of the type {kind!r}. Request a near field on a Cartesian grid, "
            "and export it as .efe and .hfe."
        )
    quantity, unit = _TYPES[kind]
    value_unit(unit, options, want, f"Feko's {kind}")
    blocks = _blocks(sheet)
    block = _chosen(blocks, options)
    _require_field(block, quantity)
    for each in blocks:
        _require_all_rows(each)
    options.allow_cells(block.rows)
    rows = NumberRows(sheet, block.first, block.last)
    numbers = rows.read(9)
    grid = place_rows(list(numbers.T[:3]), rows.place_of, options)
    metres = options.unit_factor("length_unit", "length", None, "its coordinates")
    if missing := grid.left_out([metres] * 3):
        raise EmfError(f"{missing}, and Feko writes them all. Export the file again.")
    return Field(
        "Feko near field",
        quantity,
        [axis * metres for axis in grid.axes],
        grid.spread(complex_vectors(numbers[:, 3:])),
        unit=unit,
        frequency_hz=block.numbers("frequency")[0],
        frame=_frame(block, on_plane=1 in grid.shape),
    )


def _file_type(sheet: TextSheet) -> str | None:
    found = (_FILE_TYPE.match(plain(line)) for line in sheet.head[:12])
    return next((" ".join(each[1].lower().split()) for each in found if each), None)


def _blocks(sheet: TextSheet) -> list[_Block]:
    blocks: list[_Block] = []
    for number, text in plain_lines(sheet):
        if text.startswith("#") and not text.startswith("##"):
            if not blocks or blocks[-1].rows:
                blocks.append(_Block(number))
            key, colon, value = text[1:].partition(":")
            if colon:
                blocks[-1].keys[" ".join(key.lower().split())] = value.strip()
            else:
                blocks[-1].columns = blocks[-1].columns or key.lower().split()
        elif blocks and is_row(text):
            block = blocks[-1]
            block.first, block.last, block.rows = block.first or number, number, block.rows + 1
        elif blocks and not text.startswith(("##", "**")):
            raise EmfError(f"line {number}: {text[:40]!r} is no row of Feko's. Export it again.")
    if not blocks:
        raise EmfError("the file has no block of results. Run Feko again, to the end.")
    return blocks


def _chosen(blocks: list[_Block], options: Options) -> _Block:
    names = list(dict.fromkeys(block.name for block in blocks))
    wanted = options.text("output")
    if wanted is None and len(names) > 1:
        raise EmfError(
            f"the file holds the requests {', '.join(names[:20])}. Check each in turn, as "
            f'output="{names[0]}".'
        )
    name = names[0] if wanted is None else one_of(wanted, names, "output")
    own = [block for block in blocks if block.name == name]
    held = [block.numbers("frequency")[0] for block in own]
    distinct = list(dict.fromkeys(held))
    index = held.index(distinct[choose_frequency(distinct, options)])
    if held.count(held[index]) > 1:
        raise EmfError(
            f"the file holds {held.count(held[index])} blocks for one request and frequency. "
            "Export each configuration or mode to a file of its own."
        )
    return own[index]


def _require_field(block: _Block, quantity: str) -> None:
    system = block.keys.get("coordinate system", "Cartesian")
    if system.lower() != "cartesian":
        raise EmfError(
            f"the points are in Feko's {system.lower()} coordinate system. Request the near field "
            "on a Cartesian grid: a volume for SAR, or one plane for power density."
        )
    result = block.keys.get("result type", f"{quantity} values")
    if result.lower() != f"{quantity} values":
        raise EmfError(f"the block holds {result!r}, not the {quantity}. Request the field values.")
    letter = "e" if quantity == E_FIELD else "h"
    known = [
        [*axes, *(f"{part}({letter}{axis})" for axis in axes for part in ("re", "im"))]
        for axes in ("xyz", "uvn")
    ]
    if block.columns not in known:
        raise EmfError(
            f"line {block.line}: the block's columns are "
            f"{' '.join(block.columns[:12]) or 'not named'}, and not {' '.join(known[0])}. Export "
            "the file again, as Feko writes it."
        )


def _require_all_rows(block: _Block) -> None:
    counts = [
        block.numbers(key)[0] for key in block.keys if re.fullmatch(r"no\. of .* samples", key)
    ]
    boundary = "boundary" in block.keys.get("coordinate system", "").lower()
    if not boundary and (not counts or math.prod(counts) != block.rows):
        raise EmfError(
            f"line {block.line}: the block promises {math.prod(counts) if counts else 0:,.0f} "
            f"rows, but has {block.rows:,}. The file is cut short or edited: export it again."
        )


def _frame(block: _Block, *, on_plane: bool) -> str:
    """The block's workplane, which E and H must share."""
    frame = {"origin": (0, 0, 0), **_UNTURNED}
    given = {key: np.array(block.numbers(key, 3)) for key in frame if key in block.keys}
    turned = any(
        not np.allclose(given[key], np.abs(given[key]).sum() * np.array(axis))
        for key, axis in _UNTURNED.items()
        if key in given
    )
    if turned and on_plane:
        raise EmfError(
            "the request's workplane is turned, so the direction across the plane is in doubt. "
            "Request a plane normal to x, y or z, in global coordinates."
        )
    return " ".join(f"{key} {held}" for key, held in given.items() if (held != frame[key]).any())
