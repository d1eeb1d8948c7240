"""The planes that a user names: `surface="z = 0 mm"` and `symmetry="x = 0 mm"`."""

import re
import unicodedata
from typing import NamedTuple

from pytest_emf.physics import units
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.options import Options

_PLANE = re.compile(r"\s*([xyz])\s*=\s*([-+]?)(.*)", re.IGNORECASE)
_EXAMPLES = {"surface": "z = 0 mm", "symmetry": "x = 0 mm"}


class NamedPlane(NamedTuple):
    """A plane normal to an axis, and the user's words for it."""

    axis: int
    place_m: float
    text: str


def named_planes(options: Options, name: str) -> list[NamedPlane]:
    """The planes of an option, which is one string or a list of them."""
    given = options.take(name)
    listed = given if isinstance(given, list | tuple) else [] if given is None else [given]
    return [_plane(each, name) for each in listed]


def _plane(given: object, name: str) -> NamedPlane:
    typed = unicodedata.normalize("NFKC", given).replace("−", "-") if isinstance(given, str) else ""
    if (found := _PLANE.fullmatch(typed)) is None:
        raise EmfError(
            f'{name} is {given!r}. Give a plane, as {name}="{_EXAMPLES[name]}", or a list of them.'
        )
    distance = units.parse(found[3], "length", name, allow_zero=True)
    return NamedPlane("xyz".index(found[1].lower()), distance * float(f"{found[2]}1"), typed)
