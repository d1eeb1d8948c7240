"""The `emf` marker."""

from pathlib import Path
from typing import Any

import pytest

from pytest_emf.gate.settings import Settings
from pytest_emf.physics.errors import EmfError, one_of
from pytest_emf.readers.containers.files import naming
from pytest_emf.standards.library import load_standards

_KEYS = ("standard", "population", "margin", "device")


def marked(item: pytest.Item | None) -> dict[str, Any]:
    """The arguments of the test's markers. For each, the closest marker wins."""
    found: dict[str, Any] = {}
    with naming("@pytest.mark.emf"):
        for marker in item.iter_markers("emf") if item else ():
            if marker.args:
                raise EmfError(f"name each argument, as in standard={marker.args[0]!r}.")
            for key, value in marker.kwargs.items():
                found.setdefault(one_of(key, _KEYS, "argument"), value)
    return found


def settings_of(given: dict[str, Any], folder: Path) -> Settings:
    """The settings in a marker's or a call's arguments, with paths relative to `folder`."""
    standard = given.get("standard")
    standards = () if standard is None else tuple(load_standards(standard, folder))
    return Settings.checked(standards, given.get("population"), given.get("margin"))
