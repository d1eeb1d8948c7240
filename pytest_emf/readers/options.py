"""The options of a reader. One that nothing asks for is an error."""

import math
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pytest_emf.physics import units
from pytest_emf.physics.errors import EmfError, nearest, one_of, suggest

FILE_OPTIONS = ("h_field", "density", "conductivity")
TABLE_OPTIONS = ("decimal", "encoding", "sheet")
LIMIT_OPTIONS = ("max_cells", "max_rows", "max_unpacked")
MOST_CELLS = 200_000_000
MOST_ROWS = 200_000_000
MOST_UNPACKED = "16 GB"


class UnknownOptionError(EmfError):
    """An option that this reader does not have, though another reader may."""

    def __init__(self, name: str, valid: Iterable[str] = ()) -> None:
        super().__init__(f"unknown option {name!r}. {suggest(name, valid)}")
        self.misspelt = nearest(name, valid) is not None


class Options:
    """What the caller gave, and which of it has been used."""

    def __init__(self, given: Mapping[str, Any], known: Iterable[str]) -> None:
        self._given = {name: value for name, value in given.items() if value is not None}
        self._used = set(LIMIT_OPTIONS)
        valid = sorted({*known, *TABLE_OPTIONS, *LIMIT_OPTIONS})
        for name in given:
            if name not in valid:
                raise UnknownOptionError(name, valid)
        self.max_cells = self.count("max_cells", MOST_CELLS)
        self.max_rows = self.count("max_rows", MOST_ROWS)
        self._max_unpacked = self.quantity("max_unpacked", "size")

    def __contains__(self, name: str) -> bool:
        return name in self._given

    @property
    def wants_incident(self) -> bool:
        """Whether the caller asks for incident power density."""
        return self._given.get("kind") == "incident"

    def take(self, name: str) -> Any:
        """The value as given, or None."""
        self._used.add(name)
        return self._given.get(name)

    def text(self, name: str) -> str | None:
        """An option that is a string."""
        value = self.take(name)
        if value is not None and not isinstance(value, str):
            raise EmfError(f"{name} is {value!r}. Give a string.")
        return value

    def choice(self, name: str, choices: Iterable[str]) -> str | None:
        """An option that is one of a few words."""
        value = self.take(name)
        return None if value is None else one_of(value, choices, name)

    def flag(self, name: str) -> bool | None:
        """An option that is true or false."""
        value = self.take(name)
        if value is not None and not isinstance(value, bool):
            raise EmfError(f"{name} is {value!r}. Give True or False.")
        return value

    def count(self, name: str, default: int) -> int:
        """An option that is a whole number."""
        value = self.take(name)
        if value is None:
            return default
        if type(value) not in (int, float) or not 0 <= value < math.inf or value % 1:
            raise EmfError(f"{name} is {value!r}. Give a whole number, zero or more.")
        return int(value)

    def quantity(self, name: str, kind: str) -> float | None:
        """The SI value of an option such as "5 s"."""
        value = self.take(name)
        return None if value is None else units.parse(value, kind, name)

    def unit_factor(self, name: str, kind: str, stated: str | None, what: str) -> float:
        """The factor to SI for `what`, from the unit that the file states or from option `name`."""
        given = self.text(name)
        factor = units.unit_factor(stated, kind) if stated else None
        if given is not None:
            chosen = units.unit_factor(given, kind)
            if chosen is None:
                raise EmfError(f"{name} is {given!r}. {suggest(given, units.UNITS[kind])}")
            if factor not in (None, chosen):
                raise EmfError(
                    f"{name} is {given!r}, but the file gives {what} in {stated}. Leave it out."
                )
            return chosen
        if factor is None:
            found = f"the unknown unit {stated!r}" if stated else "no unit"
            choices = " or ".join(f'{name}="{unit}"' for unit in units.UNITS[kind])
            raise EmfError(f"the file has {found} for {what}. Give {choices}.")
        return factor

    def allow_cells(self, cells: int) -> None:
        """Refuse a grid or sheet past the limit. Call before allocating."""
        if cells > self.max_cells:
            raise EmfError(
                f"{cells:,} cells are over the limit of {self.max_cells:,}. Export a smaller box, "
                f"or give max_cells={cells} if there is memory for it."
            )

    def allow_rows(self, rows: int) -> None:
        """Refuse a table past the limit."""
        if rows > self.max_rows:
            raise EmfError(
                f"{rows:,} rows are over the limit of {self.max_rows:,}. Export fewer, or give "
                f"max_rows={rows} if there is memory for it."
            )

    def allow_unpacked(self, size: int, default: str = MOST_UNPACKED) -> None:
        """Refuse packed data of `size` bytes past the limit."""
        limit = self._max_unpacked or units.parse(default, "size")
        if size > limit:
            raise EmfError(
                f"the data unpack to {size / 1e6:,.6g} MB, over the limit of {limit / 1e6:,.6g} "
                f'MB. Export less, or give max_unpacked="{math.ceil(size / 1e6)} MB".'
            )

    def finish(self, what: str) -> None:
        """Refuse options that played no part: the caller believes that they did."""
        if unused := sorted(set(self._given) - self._used):
            raise EmfError(
                f"{what} does not use the option {' or '.join(unused)}. Leave it out, or check "
                "that this is the file that you meant."
            )


def names_file(value: object) -> bool:
    """Whether a value such as that of `density` is a path, and not a constant."""
    if not isinstance(value, str):
        return isinstance(value, os.PathLike)
    return not re.match(r"\s*[-+.]*\d", value) or bool(re.search(r"\.[A-Za-z]\w*$", value))


def resolve_options(options: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """The options, with each relative path to a file in `folder` made absolute."""
    resolved = dict(options)
    for name in FILE_OPTIONS:
        if names_file(value := options.get(name)):
            for spelling in (str(value), str(value).replace("\\", "/")):
                if os.path.isfile(folder / spelling):  # noqa: PTH113 (it never raises)
                    resolved[name] = str((folder / spelling).resolve())
                    break
    return resolved
