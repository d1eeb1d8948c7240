"""Every state of a transmitter in a condition: tuner states, beams, channels, lab rows."""

import glob
import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

from pytest_emf.gate.cache import shown
from pytest_emf.gate.device import schema
from pytest_emf.gate.device.file import DeviceFile, lab_values
from pytest_emf.gate.device.lab_rows import LabTables
from pytest_emf.physics import units
from pytest_emf.physics.doubt import (
    Doubt,
    defect,
)
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures.reading import Reading

_WILDCARDS = re.compile(r"[*?\[].*[*?\]]|[*?]")


@dataclass(frozen=True)
class State:
    """One case to check, before its data are read."""

    transmitter: str
    condition: str
    name: str
    """Empty if the transmitter has no other state in the condition."""
    frequency_hz: float
    data: schema.Data
    file: str | None = None
    row: Reading | None = None
    listed: bool = False
    """Whether a pattern or a table gave it, and not the device file itself."""
    no_data: Doubt | None = None
    """Why there are no data, and what to do."""

    @property
    def title(self) -> str:
        """The case as messages name it."""
        return " ".join(filter(None, (self.transmitter, self.condition, self.name)))

    def filled(self, text: str) -> str:
        """`text` with {transmitter}, {condition} and {state} replaced."""
        names = {"transmitter": self.transmitter, "condition": self.condition, "state": self.name}
        return re.sub(r"\{(transmitter|condition|state)\}", lambda found: names[found[1]], text)


def find_states(
    device: DeviceFile, transmitter: str, condition: str, lab: LabTables
) -> list[State]:
    """At least one state, with a defect if the data are missing. Opens no field file."""
    radio = device.transmitters[transmitter]
    entries = device.data.get((transmitter, condition)) or [
        schema.Data(frequency=radio.frequency, log=radio.log)
    ]
    states = []
    for number, data in enumerate(entries, 1):
        hertz = units.parse(data.frequency, "frequency")
        state = State(transmitter, condition, data.state or "", hertz, data)
        try:
            found = _expand(state, device.path.parent, lab)
        except EmfError as error:
            found = [replace(state, no_data=defect("no-data", str(error)))]
        states += [
            each if each.name or len(entries) == 1 else replace(each, name=str(number))
            for each in found
        ]
    seen: Counter[str] = Counter()
    for n, state in enumerate(states):
        seen[state.name] += 1
        if seen[state.name] > 1:
            states[n] = replace(state, name=f"{state.name} {seen[state.name]}".strip())
    return states


def _expand(state: State, folder: Path, lab: LabTables) -> list[State]:
    data = state.data
    if data.file is not None:
        files = _matches(state.filled(shown(data.file)), folder)
        if len(files) > 1 and "{state}" not in str(data.options.get("h_field", "{state}")):
            raise EmfError(
                f"{data.file} matches {len(files)} files, and each needs its own H field. Put "
                "{state} in h_field, where the pattern has its wildcard."
            )
        return [
            replace(state, name=f"{state.name} {part}".strip(), file=file, listed=bool(part))
            for part, file in files
        ]
    if data.lab_table is not None:
        rows = lab.select(state.filled(data.lab_table), data, state.frequency_hz)
        return [
            replace(
                state,
                name=f"{state.name} {name}".strip(),
                frequency_hz=row.frequency_hz,
                row=row,
                listed=True,
            )
            for name, row in rows
        ]
    if lab_values(data):
        return [state]
    raise EmfError(
        f"{state.transmitter} has no data in the condition {state.condition}. Add "
        f"[transmitters.{state.transmitter}.data.{state.condition}] with a file or lab values, or "
        'with waived = "the reason".'
    )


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
