"""The `emf` marker, and the same arguments in a call."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pytest

from pytest_emf.gate.cache import file_in
from pytest_emf.gate.settings import Settings
from pytest_emf.physics.assumptions import acceptances
from pytest_emf.physics.errors import EmfError, one_of
from pytest_emf.plugin import options
from pytest_emf.plugin.census import DEVICE_SUFFIX, is_device_file
from pytest_emf.plugin.run_context import RunContext
from pytest_emf.readers.containers.files import naming
from pytest_emf.standards.library import load_standards
from pytest_emf.standards.policy import checked_strict

_KEYS = ("standard", "population", "margin", "strict", "accept", "device")
_MARKER = "@pytest.mark.emf"


def is_strict(item: pytest.Item, run: RunContext) -> bool:
    """Whether the run, a marker, or the version 2 file behind `emf_device` makes a test strict."""
    markers = item.iter_markers("emf")
    if run.settings.strict or any(marker.kwargs.get("strict") is True for marker in markers):
        return True
    if "emf_device" not in getattr(item, "fixturenames", ()):
        return False
    try:
        file = device_file(item, item.config, item.path.parent)
        return bool(run.device(file).device.settings.strict)
    except EmfError:  # the fixture raises it again, inside the test
        return False


def device_file(item: pytest.Item | None, config: pytest.Config, start: Path) -> Path:
    """The file of the closest marker that names one, or of the ini key, or the nearest."""
    if named := next((given["device"] for _, given in _markers(item) if "device" in given), None):
        return file_in(start, named)
    if named := options.text(config, "device"):
        return file_in(options.folder(config, "device"), named)
    remedy = 'Name one with @pytest.mark.emf(device="PATH"), or with the ini key emf_device.'
    for folder in (start, *(up for up in start.parents if up.is_relative_to(config.rootpath))):
        files = sorted(filter(is_device_file, folder.glob(f"*{DEVICE_SUFFIX}")))
        if len(files) > 1:
            names = ", ".join(file.name for file in files)
            raise EmfError(f"{folder} has several device files: {names}. {remedy}")
        if files:
            return files[0]
    raise EmfError(f"there is no *{DEVICE_SUFFIX} file in or above {start}. {remedy}")


def marked_settings(item: pytest.Item, run: RunContext) -> Settings:
    """The settings of the test's markers. The closest wins, and acceptances add up."""
    closest: dict[str, Any] = {}
    added = Settings(strict=is_strict(item, run))
    for place, given in _markers(item):
        closest = {**given, **closest}
        with naming(_MARKER):
            own = {key: given[key] for key in ("strict", "accept") if key in given}
            added = added.over(settings_of(own, item.path.parent, place))
    chosen = {key: closest.get(key) for key in ("standard", "population", "margin")}
    return settings_of(chosen, item.path.parent, _MARKER).over(added)


def settings_of(given: Mapping[str, Any], folder: Path, place: str) -> Settings:
    """The settings in a marker's or a call's arguments, with paths relative to `folder`."""
    standard = given.get("standard")
    return Settings.checked(
        () if standard is None else tuple(load_standards(standard, folder)),
        given.get("population"),
        given.get("margin"),
        checked_strict(given.get("strict", False)),
        acceptances(given.get("accept"), place),
    )


def _markers(item: pytest.Item | None) -> Iterator[tuple[str, Mapping[str, Any]]]:
    """The place and the arguments of each marker, closest first."""
    for node, marker in item.iter_markers_with_node("emf") if item else ():
        with naming(_MARKER):
            if marker.args:
                raise EmfError(f"name each argument, as in standard={marker.args[0]!r}.")
            for key in marker.kwargs:
                one_of(key, _KEYS, "argument")
        # All the parameters of a function share its marker.
        function = getattr(node, "originalname", None)
        owner = f"{node.parent.nodeid}::{function}" if function and node.parent else node.nodeid
        yield f"{owner}, marker", marker.kwargs
