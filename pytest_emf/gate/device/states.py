"""Every state of a device's transmitters. Finding them opens no field file."""

import glob
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pytest_emf.gate.cache import shown
from pytest_emf.gate.device import entries
from pytest_emf.gate.device.entries import Entry
from pytest_emf.gate.device.file import DeviceFile
from pytest_emf.gate.device.lab_rows import LabRow, LabTables, patterns_of, select
from pytest_emf.gate.device.patterns import plain
from pytest_emf.gate.device.port_entry import PortsEntry
from pytest_emf.gate.device.port_states import port_states
from pytest_emf.gate.device.roster import Radio, Roster
from pytest_emf.gate.device.row_names import listed_row_name, row_names
from pytest_emf.gate.device.state import State
from pytest_emf.physics import units
from pytest_emf.physics.doubt import defect
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.files import naming
from pytest_emf.readers.containers.headings import heading
from pytest_emf.readers.containers.toml_file import checked
from pytest_emf.readers.lab.results import LabResult

_WILDCARDS = re.compile(r"[*?\[].*[*?\]]|[*?]")
# No band is wider than this about its centre, so a row farther off is another transmitter's.
_WIDEST_BAND = 0.25

Pair = tuple[str, str]
"""A transmitter and a condition."""


class States:
    """Each pair has at least one state, with a defect if its data are missing."""

    def __init__(self, device: DeviceFile, roster: Roster, tables: LabTables) -> None:
        self._device, self._roster, self._tables = device, roster, tables
        self._shared = {name: _shared_cells(roster, name) for name in device.conditions}
        self.untested: dict[Pair, list[LabRow]] = {}
        """The rows that name a test of the pair and hold no result."""
        self.by_pair: dict[Pair, list[State]] = {
            (radio.name, condition): self._find(radio, condition)
            for radio in roster.radios.values()
            for condition in device.conditions
        }

    def _find(self, radio: Radio, condition: str) -> list[State]:
        states = self._from_rows(radio, condition)
        listed = self._roster.listed_entries(radio, condition)
        alone = len(listed) == 1 and not states
        for number, entry in enumerate(listed, 1):
            state = self._blank(radio, condition, entry)
            try:
                found = self._expand(state)
            except EmfError as error:
                found = [replace(state, no_data=defect("no-data", str(error)))]
            states += [
                each if each.name or alone else replace(each, name=str(number)) for each in found
            ]
        if not states:
            blank = self._blank(radio, condition, self._roster.entry_for_rows(radio, condition))
            missing = defect("no-data", str(self._no_data(blank)))
            return [
                replace(blank, frequency_hz=blank.frequency_hz or _usual_hz(radio), no_data=missing)
            ]
        return _numbered(states)

    def _blank(self, radio: Radio, condition: str, entry: Entry) -> State:
        data = entry.data
        if self._device.version > 1 and entries.has_data(data):
            with naming(entry.place.partition(", ")[2]):
                entries.check_entry(entry)
        hertz = units.parse(data.frequency, "frequency") if data.frequency else 0.0
        own = {plain(name): text for name, text in (radio.labels | data.labels).items()}
        labels = self._shared[condition] | own
        return State(radio.name, condition, data.state or "", hertz, entry, labels)

    def _from_rows(self, radio: Radio, condition: str) -> list[State]:
        """The states that the tables under [lab] give."""
        rows = self._results(radio.rows.get(condition, []), (radio.name, condition))
        blanks = {}
        for file in dict.fromkeys(each.file for each in rows):
            entry = self._roster.entry_for_rows(radio, condition, file)
            with naming(f"{radio.name} in {condition}"):
                entries.check_entry(entry)
            blanks[file] = self._blank(radio, condition, entry)
        states = [_of_row(blanks[each.file], each, "") for each in rows]
        names = row_names(states, radio.labels, self._device.conditions[condition].power_state)
        return [replace(state, name=name) for state, name in zip(states, names, strict=True)]

    def _results(self, rows: Sequence[LabRow], pair: Pair) -> list[LabRow]:
        untested = [each for each in rows if not isinstance(each.row, LabResult)]
        self.untested.setdefault(pair, []).extend(untested)
        return [each for each in rows if isinstance(each.row, LabResult)]

    def _expand(self, state: State) -> list[State]:
        data = state.data
        if data.file is not None:
            return _of_files(state, data.file, self._device.path.parent)
        if data.ports:
            return _of_ports(state, checked(data.ports, PortsEntry), self._device.path.parent)
        if data.lab_table is not None:
            return self._of_listed_rows(state, data.lab_table)
        if entries.lab_values(data):
            return [state]
        raise self._no_data(state)

    def _of_listed_rows(self, state: State, path: str) -> list[State]:
        where = state.data.where or {}
        file = self._tables.read(state.filled(path), state.data.options)
        rows = select([file], where)
        fixed = {
            label
            for label, wanted in where.items()
            if len(patterns := patterns_of(wanted)) == 1 and "*" not in patterns[0]
        }
        states = [
            _of_row(state, each, listed_row_name(each.row, fixed))
            for each in self._results(rows, (state.transmitter, state.condition))
        ]
        for each in states:
            if each.lab and abs(each.frequency_hz / state.frequency_hz - 1) > _WIDEST_BAND:
                raise EmfError(
                    f"{each.lab.place} is at {units.show_frequency(each.frequency_hz)}, far from "
                    f"the transmitter's {units.show_frequency(state.frequency_hz)}. Pick its own "
                    'rows, as in where = { band = "LTE B1" }.'
                )
        file.picked.update(each.row for each in rows)
        return states

    def _no_data(self, state: State) -> EmfError:
        name = state.transmitter
        key = name if re.fullmatch(r"[\w-]+", name, re.ASCII) else f'"{name}"'
        rows = "its rows to the lab's table, or " * bool(self._device.labs)
        return EmfError(
            f"{name} has no data in the condition {state.condition}. Add {rows}"
            f"[transmitters.{key}.data.{state.condition}] with a file or lab values, or "
            'with waived = "the reason".'
        )


def _shared_cells(roster: Roster, condition: str) -> dict[str, str]:
    """The descriptive cells, such as the power state, that all of a condition's rows agree on."""
    seen: dict[str, set[str]] = {}
    for radio in roster.radios.values():
        for _, row in radio.rows.get(condition, ()):
            for column in row.condition_columns:
                seen.setdefault(column, set()).add(row.cells[column])
    return {
        plain(spelling): next(iter(cells))
        for column, cells in seen.items()
        for spelling in (column, heading(column).name)
        if len(cells) == 1
    }


def _usual_hz(radio: Radio) -> float:
    """A frequency of the transmitter, from its rows in other conditions."""
    rows = (each.row for held in radio.rows.values() for each in held)
    tested = (row for row in rows if isinstance(row, LabResult) and row.has_frequency)
    return next((row.reading.frequency_hz for row in tested), 0.0)


def _of_row(blank: State, each: LabRow, name: str) -> State:
    state = replace(
        blank,
        name=f"{blank.name} {name}".strip(),
        lab=each,
        listed=each.file.name,
        part=plain(each.row.labels.get("position", "")),
    )
    if isinstance(each.row, LabResult) and each.row.has_frequency:
        return replace(state, frequency_hz=each.row.reading.frequency_hz)
    if blank.frequency_hz:
        return state
    remedy = f'Add [transmitters."{blank.transmitter}"] with frequency = "its frequency".'
    return replace(state, no_data=defect("no-data", f"{each.place} gives no frequency.", remedy))


def _of_files(state: State, pattern: str, folder: Path) -> list[State]:
    files = _matches(state.filled(shown(pattern)), folder)
    if len(files) > 1 and "{state}" not in str(state.data.options.get("h_field", "{state}")):
        raise EmfError(
            f"{pattern} matches {len(files)} files, and each needs its own H field. Put "
            "{state} in h_field, where the pattern has its wildcard."
        )
    return [
        replace(
            state,
            name=f"{state.name} {part}".strip(),
            file=file,
            listed=pattern if part else None,
            part=part,
        )
        for part, file in files
    ]


def _of_ports(state: State, entry: PortsEntry, folder: Path) -> list[State]:
    states = []
    for each in port_states(entry, folder, state.data.frequency, state.data.options):
        named = {"beam": each.beam, "tuner": each.tuner}
        labels = {**state.labels, **{key: text for key, text in named.items() if text}}
        name, listed = f"{state.name} {each.name}".strip(), "its codebook or tuner table"
        states.append(
            replace(state, name=name, labels=labels, ports=each, listed=listed, part=each.name)
        )
    return states


def _numbered(states: list[State]) -> list[State]:
    """The states, with a number after each name that has come before."""
    seen: Counter[str] = Counter()
    for n, state in enumerate(states):
        seen[state.name] += 1
        if seen[state.name] > 1:
            states[n] = replace(state, name=f"{state.name} {seen[state.name]}".strip())
    return states


def _matches(pattern: str, folder: Path) -> list[tuple[str, str]]:
    """Each file, after the part of its path that the wildcards stand for."""
    wild = _WILDCARDS.search(pattern)
    if wild is None or glob.glob(glob.escape(pattern), root_dir=folder):  # noqa: PTH207
        return [("", pattern)]
    found = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207 (takes "/" and "..")
    files = sorted(shown(file) for file in found if not (folder / file).is_dir())
    if not files:
        raise EmfError(
            f"the pattern {pattern} matches no file in {folder.name}/. Correct it, or make the "
            "files before the gate runs."
        )
    tail = len(pattern[wild.end() :].removeprefix("/" * wild[0].endswith("**")))
    return [(file[wild.start() : len(file) - tail], file) for file in files]
