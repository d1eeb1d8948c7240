"""Density, conductivity or H from a second file on the same grid."""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics import units
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.fields.field import H_FIELD, OPTION_FOR, SAME_FREQUENCY, Field


def joined(field: Field, second: Field, quantity: str) -> Field:
    """`field` with the `quantity` of `second` beside it."""
    option = OPTION_FOR[quantity]
    values = second.values if second.quantity == quantity else second.beside.get(quantity)
    if values is None:
        raise EmfError(f"this file holds {second.quantity}, but {option} needs the {quantity}.")
    if quantity != H_FIELD and np.iscomplexobj(values):
        raise EmfError(f"the {quantity} is complex. Export real values.")
    if quantity == H_FIELD and field.amplitude != second.amplitude:
        raise EmfError("E and H are in different formats. Export both the same way.")
    if field.frame != second.frame:
        raise EmfError("the two files are in different coordinate systems. Export both in one.")
    field.doubts += second.doubts
    ours, theirs = field.frequency_hz, second.frequency_hz
    if quantity != "density" and ours and theirs and abs(theirs / ours - 1) > SAME_FREQUENCY:
        raise EmfError(
            f"this file is for {units.show_frequency(theirs)} and the first for "
            f"{units.show_frequency(ours)}. Give files from the same run."
        )
    # A table that leaves air out may span less than the other file.
    if (places := _places(field.points_m, second.points_m)) is not None:
        beside = {key: _spread(held, places, second.shape) for key, held in field.beside.items()}
        same = field.shape == second.shape
        return dataclasses.replace(
            field,
            points_m=second.points_m,
            edges_m=second.edges_m or (field.edges_m if same else None),
            values=_spread(field.values, places, second.shape),
            beside={**beside, quantity: values},
        )
    places = _places(second.points_m, field.points_m)
    if places is None:
        raise EmfError(
            f"this file's grid ({_extent(second)}) is not that of the first ({_extent(field)}). "
            "Export both on the same points."
        )
    beside = {**field.beside, quantity: _spread(values, places, field.shape)}
    return dataclasses.replace(field, beside=beside)


def _places(inner: list[Floats], outer: list[Floats]) -> list[slice] | None:
    """Where one grid lies in another, if it is a block of it."""
    places = []
    for part, whole in zip(inner, outer, strict=True):
        start = int(np.abs(whole - part[0]).argmin())
        block = whole[start : start + part.size]
        slack = 0.02 * np.diff(whole).min() if whole.size > 1 else 1e-6
        if block.size != part.size or not (np.abs(block - part) <= slack).all():
            return None
        places.append(slice(start, start + part.size))
    return places


def _spread(values: NDArray[Any], places: list[slice], shape: tuple[int, ...]) -> NDArray[Any]:
    if values.shape[:3] == shape:
        return values
    spread = np.full(shape + values.shape[3:], np.nan, dtype=values.dtype)
    spread[tuple(places)] = values
    return spread


def _extent(field: Field) -> str:
    return f"{' × '.join(map(str, field.shape))} points from {field.place((0, 0, 0))}"
