"""Points sampled from a solver place the tissue's surface only to half a step."""

import re

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics import units
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.doubt import (
    Doubt,
    coarse_samples,
    note,
)
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures.volume import SarVolume

_SURFACE = re.compile(r"\s*([xyz])\s*=\s*([-+]?)(.*)")
_WORTH_A_NOTE = 0.02
_COARSE_M = 0.0025


def with_surface(
    edges: list[Floats], points: list[Floats], tissue: NDArray[np.bool_], surface: str
) -> list[Floats]:
    """The edges, with the one between air and tissue moved to a plane such as "z = 0 mm"."""
    if (found := _SURFACE.fullmatch(surface)) is None:
        raise EmfError(f'surface is {surface!r}. Give a plane, as surface="z = 0 mm".')
    axis = "xyz".index(found[1])
    place = units.parse(found[3], "length", "surface", allow_zero=True) * float(f"{found[2]}1")
    own = points[axis]
    around = np.r_[2 * own[0] - own[1], own, 2 * own[-1] - own[-2]]
    slack = 1e-3 * np.diff(own).min()
    brackets = (around[:-1] - slack <= place) & (place <= around[1:] + slack)
    counts = tissue.sum(axis=tuple({0, 1, 2} - {axis}))
    jumps = np.abs(np.diff(np.r_[0, counts, 0])) * brackets
    if not jumps.any():
        raise EmfError(f"surface is {surface!r}, but the tissue does not end there. Correct it.")
    moved = edges[axis].copy()
    moved[jumps.argmax()] = place
    return [moved if n == axis else each for n, each in enumerate(edges)]


def sampling_doubts(volume: SarVolume, *, surface_known: bool) -> list[Doubt]:
    """Notes on the spacing, and how far the place of the surface may raise the peak."""
    hottest = np.unravel_index(volume.sar.argmax(), volume.sar.shape)
    steps = [edges[i + 1] - edges[i] for edges, i in zip(volume.edges_m, hottest, strict=True)]
    notes = []
    if max(steps) > _COARSE_M:
        notes.append(
            note(
                "wide-steps",
                f"the points are {max(steps) * 1e3:.3g} mm apart at the hot spot, which may miss "
                "its top. Export at 1 mm or finer.",
            )
        )
    # Moving the surface by half a step scales the peak by the decay over that distance.
    doubt = 0.0
    for axis, index in enumerate(hottest):
        first, second = (int(i) for n, i in enumerate(hottest) if n != axis)
        line = np.r_[0, np.moveaxis(volume.sar, axis, -1)[first, second], 0]
        outer, inner = sorted((line[index], line[index + 2]))
        if outer == 0 and inner > 0:
            doubt = max(doubt, np.sqrt(line[index + 1] / inner) - 1)
    if doubt > _WORTH_A_NOTE and not surface_known:
        notes.append(
            note(
                "surface-place",
                "the surface is taken to lie at the outer edge of the first tissue point's cell. "
                f"Half a step off, the peak would differ by about {doubt:.0%}. If it is flat, give "
                "its "
                'place, as surface="z = 0 mm"; if not, export the solver\'s own cell centres.',
            )
        )
        notes += coarse_samples(float(doubt))
    return notes
