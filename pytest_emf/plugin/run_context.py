"""What one process shares between its tests: the options, the baseline and the loaded files."""

import hashlib
import os
from collections.abc import Hashable
from pathlib import Path

import pytest

from pytest_emf.gate import baseline
from pytest_emf.gate.cache import DEFAULT_BYTES, FileCache, stamp
from pytest_emf.gate.device.file import read_device_file
from pytest_emf.gate.device.sources import Sources
from pytest_emf.gate.ini_settings import accepted_lines, named_standards
from pytest_emf.gate.settings import Settings
from pytest_emf.physics import units
from pytest_emf.physics.errors import EmfError
from pytest_emf.plugin import options
from pytest_emf.reports.outputs import check_outputs
from pytest_emf.reports.pictures import Shortlist


class RunContext:
    """Made when an option or a test first calls for it. A wrong option is an EmfError."""

    def __init__(self, config: pytest.Config, outputs: dict[str, Path]) -> None:
        self.root = config.rootpath
        self.ini_name = config.inipath.name if config.inipath else None
        self.outputs = outputs
        self.settings = _settings(config)
        self.cache = FileCache(_quantity(config, "cache_size", "size", f"{DEFAULT_BYTES / 1e6} MB"))
        self.shortlist = Shortlist()
        self._devices: dict[Hashable, Sources] = {}
        self._hashes: dict[Hashable, str] = {}
        self._in_root: dict[Path, bool] = {}
        self._relative: dict[tuple[str, Path], str] = {}

        self.baseline_path = options.path(config, "baseline")
        self.baseline_folder = self.baseline_path.parent if self.baseline_path else self.root
        self.updating = bool(options.given(config, "update_baseline"))
        self.pruning = bool(options.given(config, "prune_baseline"))
        self.tolerance_db = _quantity(
            config, "baseline_tolerance", "ratio", baseline.DEFAULT_TOLERANCE
        )
        self.baseline: baseline.Entries = {}
        if self.baseline_path:
            self.baseline = baseline.read_baseline(self.baseline_path, may_be_missing=self.updating)
        elif self.updating or self.pruning:
            raise EmfError("no baseline is named. Add --emf-baseline=PATH, or set emf_baseline.")

    def device(self, path: Path) -> Sources:
        """The device file, read once."""
        key = (path.parent.resolve(), stamp(path))  # a linked file has other data in each folder
        if key not in self._devices:
            self._devices[key] = Sources(read_device_file(path), self.cache)
        return self._devices[key]

    @property
    def devices(self) -> list[Path]:
        """The device files read so far."""
        return [sources.device.path for sources in self._devices.values()]

    def sha256(self, path: str) -> str:
        """The hash of an input file."""
        key = stamp(Path(path))
        if key not in self._hashes:
            try:
                with Path(path).open("rb") as stream:
                    self._hashes[key] = hashlib.file_digest(stream, "sha256").hexdigest()
            except OSError:
                return "unknown: the file was removed during the test"
        return self._hashes[key]

    def test_id(self, test: str, file: Path) -> str:
        """The node id. Outside its root directory pytest drops the folder, so that ids collide."""
        if file not in self._in_root:
            self._in_root[file] = file.is_relative_to(self.root)
        return test if self._in_root[file] else self.node_id(test, file, self.root)

    def baseline_id(self, test: str, file: Path) -> str:
        """A node id whose path starts from the baseline, since pytest's root directory can move."""
        return self.node_id(test, file, self.baseline_folder) if self.baseline_path else test

    def node_id(self, test: str, file: Path, folder: Path) -> str:
        """The id of a test in `file`, with its path taken from `folder`."""
        return self.relative(file, folder) + "".join(test.partition("::")[1:])

    def relative(self, path: str | Path, folder: Path) -> str:
        """A path from `folder`, with forward slashes."""
        key = (str(path), folder)
        if key not in self._relative:
            try:
                found = os.path.relpath(
                    Path(path).parent.resolve() / Path(path).name, folder.resolve()
                )
            except ValueError:  # on another Windows drive
                found = str(path)
            self._relative[key] = Path(found).as_posix()
        return self._relative[key]


def report_paths(config: pytest.Config) -> dict[str, Path]:
    """The reports that were asked for, if they can be written and clash with no other file."""
    outputs = {kind: path for kind in options.OUTPUTS if (path := options.path(config, kind))}
    others = {
        "baseline": options.path(config, "baseline"),
        "junitxml": config.getoption("xmlpath", None),
    }
    check_outputs({**outputs, **{kind: Path(path) for kind, path in others.items() if path}})
    return outputs


def _settings(config: pytest.Config) -> Settings:
    population, margin = options.text(config, "population"), options.text(config, "margin")
    names, folder = options.lines(config, "standard"), options.folder(config, "standard")
    standards, strict = named_standards(names, folder), bool(options.given(config, "strict"))
    place = f"{config.inipath.name}, emf_accept" if config.inipath else "emf_accept"
    accepted = accepted_lines(options.lines(config, "accept"), place)
    return Settings.checked(standards, population, margin, strict, accepted)


def _quantity(config: pytest.Config, name: str, kind: str, default: str) -> float:
    text = options.text(config, name) or default
    return units.parse(text, kind, options.flag(name), allow_zero=True)
