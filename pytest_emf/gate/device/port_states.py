"""A data entry with `ports`: one state for each beam of a codebook and each state of a tuner."""

import cmath
import glob
import re
from collections import OrderedDict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from msgspec import Struct

from pytest_emf.gate.cache import DEFAULT_BYTES, file_in, shown
from pytest_emf.gate.device.port_entry import CodebookEntry, PortsEntry, TunerEntry
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures import access
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.fact import Fact
from pytest_emf.physics.peak import Peak
from pytest_emf.physics.ports.entries import Beam, TunerState
from pytest_emf.readers.options import resolve_options

if TYPE_CHECKING:
    from pytest_emf.physics.ports.feeding import Feeding

_WORST = "worst"


@dataclass(frozen=True)
class PortState:
    """One beam in one tuner state."""

    name: str
    """Such as "beam 3, tuner low". It stays the same when other rows are added."""
    beam: str | None
    """Its id in the codebook, "8+9" for a pair, or "worst"."""
    tuner: str | None
    sweep: "_Sweep" = field(repr=False, compare=False)
    index: int = field(repr=False, compare=False)

    def exposure(self) -> Exposure:
        """The state at 1 W incident on the feeds together. The first call reads the fields."""
        return self.sweep.exposure(self.index)


def port_states(
    entry: PortsEntry, folder: Path, frequency: str | None, options: Mapping[str, Any]
) -> list[PortState]:
    """For each tuner state, each beam. Only the codebook and the tuner table are read."""
    count = len(_paths(entry.files, folder, "files"))
    beams: list[Beam | Feeding] = [*_beams(entry, folder)]
    feeds = {port for beam in beams if isinstance(beam, Beam) for port in beam.feeds}
    tuners = _tuners(entry, folder, set(range(1, count + 1)) - feeds if feeds else set())
    if any(beam.name == _WORST for beam in beams):
        raise EmfError(f"a beam is called {_WORST}, which names the worst case. Rename the beam.")
    if entry.worst_case or not beams:
        beams.append(_worst_case(entry, tuners, count))
    sweep = _Sweep(entry, folder, {**options, "frequency": frequency}, beams, tuners)
    pairs = [(beam.name or None, tuner.name or None) for tuner in tuners for beam in beams]
    return [PortState(_name(*pair), *pair, sweep, n) for n, pair in enumerate(pairs)]


def _worst_case(entry: PortsEntry, tuners: list[TunerState], count: int) -> "Feeding":
    """With a single feed and no codebook, that is just the feed."""
    from pytest_emf.readers.ports.ports import worst_feeding

    feeds = count - min(len(tuner.loads) for tuner in tuners)
    equal = [1.0] * feeds if entry.worst_case == "equal-amplitudes" else None
    return worst_feeding(equal, _WORST if feeds > 1 or entry.codebook else "")


def _name(beam: str | None, tuner: str | None) -> str:
    label = "worst case" if beam == _WORST else beam and f"beam {beam}"
    return ", ".join(filter(None, (label, tuner and f"tuner {tuner}"))) or "one feed"


def _beams(entry: PortsEntry, folder: Path) -> list[Beam]:
    from pytest_emf.readers.ports.codebook import load_codebook

    if (given := entry.codebook) is None:
        return []
    keys = _keys(CodebookEntry(file=given) if isinstance(given, str) else given)
    return load_codebook(file_in(folder, keys.pop("file")), **keys)


def _tuners(entry: PortsEntry, folder: Path, unfed: set[int]) -> list[TunerState]:
    """The tuner's states with the fixed loads added. `unfed` are the ports in no beam."""
    from pytest_emf.readers.ports.tuner import read_tuner

    fixed = _fixed_loads(entry, folder)
    if (given := entry.tuner) is None:
        return [TunerState("", fixed)]
    keys = _keys(TunerEntry(file=given) if isinstance(given, str) else given)
    file, port, ignore, where = (keys.pop(key) for key in ("file", "port", "ignore", "where"))
    left = unfed - set(fixed)
    only_choice = left.pop() if len(left) == 1 else None
    states = read_tuner(file_in(folder, file), port, only_choice, ignore, where, keys)
    for state in states:
        if both := set(state.loads) & set(fixed):
            raise EmfError(
                f"{state.place}: port {min(both)} is also in loads. Keep one of the two."
            )
    return [TunerState(s.name, {**fixed, **s.loads}, s.place, s.files) for s in states]


def _fixed_loads(entry: PortsEntry, folder: Path) -> dict[int, object]:
    from pytest_emf.readers.ports.touchstone import names_touchstone

    loads: dict[int, object] = {}
    for port, load in (entry.loads or {}).items():
        if not port.isdecimal() or int(port) in loads:
            raise EmfError(f'loads has the key {port!r}. Number each port once: {{ 3 = "1 pF" }}.')
        loads[int(port)] = file_in(folder, load) if names_touchstone(load) else load
    return loads


def _keys(table: Struct) -> dict[str, Any]:
    return {key: getattr(table, key) for key in table.__struct_fields__}


def _paths(given: list[str] | str, folder: Path, key: str) -> list[Path]:
    """The files in the order of the ports. A pattern's are sorted by their numbers."""
    if not isinstance(given, str):
        return [file_in(folder, each) for each in given]
    if (folder / shown(given)).is_file() or not glob.has_magic(given):
        return [file_in(folder, given)]
    found = glob.glob(shown(given), root_dir=folder)  # noqa: PTH207 (a pattern may be absolute)
    if not found:
        raise EmfError(f"{key}: no file matches {given!r}. Check the pattern.")
    parts = {name: re.split(r"(\d+)", name) for name in found}
    if len({tuple(each[::2]) for each in parts.values()}) > 1:
        raise EmfError(
            f"{key}: the files that match {given!r} differ by more than a number "
            f"({', '.join(sorted(found)[:6])}), so their order is unclear. List them, port 1 first."
        )
    numbers = {name: [*map(int, parts[name][1::2])] for name in found}
    ordered = sorted(found, key=numbers.__getitem__)
    columns = zip(*(numbers[name] for name in ordered), strict=True)
    ports = next((column for column in columns if len(set(column)) > 1), (1,))
    if ports != tuple(range(ports[0], ports[0] + len(ports))):
        raise EmfError(
            f"{key}: the numbers of the files that match {given!r} skip or repeat "
            f"({', '.join(ordered[:6])}), so a port may be missing. List them, port 1 first."
        )
    return [folder / name for name in ordered]


class _Sweep:
    """The states of one entry. Its fields are read once, and dropped if memory runs short."""

    _held: "OrderedDict[_Sweep, int]" = OrderedDict()  # noqa: RUF012

    def __init__(
        self,
        entry: PortsEntry,
        folder: Path,
        options: Mapping[str, Any],
        beams: "list[Beam | Feeding]",
        tuners: list[TunerState],
    ) -> None:
        self._entry, self._folder, self._options = entry, folder, options
        self._beams, self._tuners = beams, tuners
        self._exposures: list[Exposure] = []
        self._peaks: list[dict[Hashable, Peak]] = []
        self._error: str | None = None

    def exposure(self, index: int) -> Exposure:
        if self._error is None and not self._exposures:
            try:
                self._read()
            except EmfError as error:
                self._error = str(error)  # every state reports it, without reading again
        if self._error is not None:
            raise EmfError(self._error)
        tuner, beam = divmod(index, len(self._beams))
        exposure = self._exposures[index]
        facts = self._facts(exposure, self._beams[beam], self._tuners[tuner])
        return access.with_facts(access.with_source(exposure, self._source()), facts)

    def drop(self) -> None:
        """Let the fields go, but keep the peaks, which are small and costly."""
        self._peaks = [access.known_peaks(each) for each in self._exposures]
        self._exposures = []

    def _read(self) -> None:
        from pytest_emf.readers.ports.load import load_ports

        entry, folder = self._entry, self._folder
        if taken := sorted(set(self._options) & set(entry.__struct_fields__)):
            raise EmfError(f"{taken[0]} is in options. Move it to ports.")
        ports = load_ports(
            _paths(entry.files, folder, "files"),
            incident=self._incident(),
            s_parameters=entry.s_parameters and file_in(folder, entry.s_parameters),
            h_field=_paths(entry.h_field, folder, "h_field") if entry.h_field else None,
            port_impedance=entry.port_impedance,
            time_factor=entry.time_factor,
            **resolve_options(self._options, folder),
        )
        self._exposures = ports.sweep(self._beams, self._tuners)
        for exposure, peaks in zip(self._exposures, self._peaks, strict=False):
            access.remember_peaks(exposure, peaks)
        self._held[self] = access.size_in_bytes(self._exposures[0])
        while sum(self._held.values()) > DEFAULT_BYTES and len(self._held) > 1:
            self._held.popitem(last=False)[0].drop()

    def _incident(self) -> Any:
        given: Any = self._entry.incident
        if isinstance(given, str) or all(isinstance(each, str) for each in given):
            return _paths(given, self._folder, "incident")
        try:
            rows = all(isinstance(each, tuple) for row in given for each in row)
            return [[_wave(*w) for w in row] if rows else _wave(*row) for row in given]
        except TypeError:
            raise EmfError(
                "incident must give each wave as [real, imaginary], as in [[0.7071, 0], [0.7071, "
                "0]]."
            ) from None

    def _source(self) -> str:
        files = self._entry.files
        return shown(files if isinstance(files, str) else f"{files[0]} and {len(files) - 1} more")

    def _facts(self, exposure: Exposure, beam: "Beam | Feeding", tuner: TunerState) -> list[Fact]:
        """The two rows, and the other files. An edit to another row is no change to this state."""
        from pytest_emf.readers.ports.ports import show_loads

        facts, tables = [], {*beam.files, *tuner.files}
        if isinstance(beam, Beam):
            name = f"{self._relative(beam.files[0])}, beam {beam.name}"
            facts.append(Fact(name, "setting", name, _show_beam(beam)))
        if tuner.loads:
            table = self._relative(tuner.files[0]) if tuner.files else self._source()
            name = f"{table}, " + (f"state {tuner.name}" if tuner.name else "loads")
            facts.append(Fact(name, "setting", name, show_loads(tuner.loads)))
        files = [path for path in access.inputs(exposure) if path not in tables]
        return facts + [Fact(self._relative(p), "file", self._relative(p), p) for p in files]

    def _relative(self, path: str) -> str:
        file, folder = Path(path), self._folder.resolve()
        return file.relative_to(folder).as_posix() if file.is_relative_to(folder) else file.name


def _wave(real: float, imaginary: float) -> complex:
    return complex(float(real), float(imaginary))


def _show_beam(beam: Beam) -> str:
    waves = [*beam.waves.items(), *(beam.partner or {}).items()]
    return ", ".join(
        f"{abs(wave):.6g} at {round(cmath.phase(wave) / cmath.pi * 180, 3) % 360:g}° on port {port}"
        for port, wave in waves
        if wave
    )
