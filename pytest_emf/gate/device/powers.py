"""The powers that a device file looks up, and the cells of its tables that nothing reads."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from pytest_emf.gate.cache import file_in, shown
from pytest_emf.gate.device import entries, schema
from pytest_emf.gate.device.file import DeviceFile
from pytest_emf.gate.device.patterns import aliased, fits
from pytest_emf.gate.device.power_keys import key_parts, state_parts
from pytest_emf.gate.device.state import PLACEHOLDER, State
from pytest_emf.physics import units
from pytest_emf.physics.doubt import Doubts, assumption
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.fact import Fact
from pytest_emf.readers.containers.files import read_bytes
from pytest_emf.readers.containers.toml_file import checked
from pytest_emf.readers.firmware.cell import Cell, MissingKeyError
from pytest_emf.readers.firmware.lookup import Lookup
from pytest_emf.readers.firmware.power_table import PowerTable, open_power_table
from pytest_emf.readers.lab.results import cell_of

_MOST_SENT_MW = 2000.0  # 33 dBm, the highest power class of a handset
_SIGNS = {"backoff": -1, "offset": 1}


class MissingPowerError(EmfError):
    """A key that leads to no cell."""

    def __init__(self, problem: str, advice: str = "") -> None:
        super().__init__(problem + advice)
        self.problem = problem


@dataclass(frozen=True)
class Slot:
    """One cell of one power table."""

    path: Path
    cell: Cell
    name: str = field(compare=False)
    """The table's path as the device file gives it."""
    table: PowerTable = field(compare=False)

    @property
    def place(self) -> str:
        """Such as "firmware/power.csv, line 34, DSI1"."""
        return f"{self.name}, {self.cell.place}"

    @property
    def title(self) -> str:
        """The cell by its labels: "LTE B3, ANT1, DSI1"."""
        return ", ".join(self.cell.key)

    def fact(self, value: float, unit: str) -> Fact:
        """The cell as an input of a finding."""
        number = f"{round(value, 3) + 0:g}"
        return Fact(f"{self.name}, {self.title}", "power", self.place, number, unit)


class Setting(NamedTuple):
    """A power, before any tolerance, and what it rests on."""

    watts: float
    slots: tuple[Slot, ...] = ()
    """The cell of the power itself comes first."""
    facts: tuple[Fact, ...] = ()
    doubts: Doubts = ()


class _Opened(NamedTuple):
    path: Path
    name: str
    table: PowerTable
    content: bytes


class Powers:
    """Opens each table once.

    To try other powers, `assigned` gives cells a value in watts, and `copies` gives tables a file
    to read in their place.
    """

    def __init__(
        self,
        device: DeviceFile,
        assigned: Mapping[Slot, float] | None = None,
        copies: Mapping[Path, Path] | None = None,
    ) -> None:
        self._device = device
        self._assigned, self._copies = assigned or {}, copies or {}
        self._settings: dict[tuple[State, str | None], Setting | None] = {}
        self._tables: dict[tuple[str, str], _Opened] = {}
        self._lookups: dict[int, tuple[schema.Table, schema.Power, str]] = {}

    def forget_edited(self) -> bool:
        """Drop the tables whose files have changed, and say whether there were any."""
        edited = [
            key
            for key, opened in self._tables.items()
            if not opened.path.is_file() or read_bytes(opened.path) != opened.content
        ]
        for key in edited:
            del self._tables[key]
            self._settings.clear()
        return bool(edited)

    def setting(self, state: State, power_state: str | None = None) -> Setting | None:
        """The state's transmit power, if it has one; in `power_state`, if that is given."""
        if (state, power_state) not in self._settings:
            self._settings[state, power_state] = self._setting(state, power_state)
        return self._settings[state, power_state]

    def _setting(self, state: State, power_state: str | None) -> Setting | None:
        power = state.data.power
        if not isinstance(power, dict):
            if power_state is not None:
                raise EmfError(
                    f"the power state {power_state} is a part of a power table, and "
                    f"{state.transmitter} has none. Give it a backoff instead."
                )
            return None if power is None else Setting(units.parse(power, "power"))
        swaps = self._swaps(power, state, power_state)
        slot = self._slot(power, state, swaps)
        stored_w = slot.table.watts(slot.cell)
        watts = self._assigned.get(slot, stored_w)
        doubts = slot.table.doubts(slot.cell) + (() if slot in self._assigned else _if_zero(slot))
        base = Setting(watts, (slot,), (slot.fact(units.dbm(watts), "dBm"),), doubts)
        return self._adjusted(base, power, state, swaps)

    def reference(self, state: State) -> Setting | None:
        """The power at which the state's data hold, if the entry gives it."""
        power = state.data.reference_power
        if not isinstance(power, dict):
            return None if power is None else Setting(units.parse(power, "power"))
        slot = self._slot(power, state, {})
        watts = slot.table.watts(slot.cell, any_scale=True)
        fact = Fact(f"{slot.name}, {slot.title}", "setting", slot.place, f"{watts:.6g}", "W")
        return self._adjusted(Setting(watts, (slot,), (fact,)), power, state, {})

    def slot_in(self, state: State, power_state: str) -> Slot | None:
        """The cell that holds the state's power in another power state, if a table holds it."""
        if not isinstance(power := state.data.power, dict):
            return None
        return self._slot(power, state, self._swaps(power, state, power_state))

    def _swaps(self, power: schema.Table, state: State, asked: str | None) -> dict[str, str]:
        """The parts of the keys whose place a power state takes."""
        power_state = asked or self._device.conditions[state.condition].power_state
        if power_state is None:
            return {}
        # A key that spells its own power state out keeps it in every condition.
        parts = state_parts(power, state) or (key_parts(power)[-1:] if asked else [])
        if asked and not parts:
            raise EmfError(f"the key of {state.transmitter} has no place for the state {asked}.")
        return dict.fromkeys(parts, power_state)

    def _slot(self, power: schema.Table, state: State, swaps: Mapping[str, str]) -> Slot:
        if id(power) not in self._lookups:  # thousands of states share a few lookups
            lookup = checked(power, schema.Power)
            self._lookups[id(power)] = (power, lookup, _way_of_reading(lookup))
        _, lookup, way = self._lookups[id(power)]
        return self._find(lookup, way, key_parts(power), state, swaps)

    def unread(self, read: set[Slot], powers: set[Slot]) -> Iterator[Slot]:
        """The other cells of the tables in which `powers` were looked up."""
        by_table: dict[int, list[Slot]] = {}
        for slot in sorted(powers, key=lambda slot: (slot.name, slot.cell.key)):
            by_table.setdefault(id(slot.table), []).append(slot)
        seen = set(read)
        for first, *_ in by_table.values():
            for cell in first.table.cells():
                slot = Slot(first.path, cell, first.name, first.table)
                if slot not in seen:
                    seen.add(slot)
                    yield slot

    def _adjusted(
        self, setting: Setting, power: schema.Table, state: State, swaps: Mapping[str, str]
    ) -> Setting:
        for key in _SIGNS:
            if key in power:
                setting = self._changed(setting, power, key, state, swaps)
        return setting

    def _changed(
        self, base: Setting, power: schema.Table, key: str, state: State, swaps: Mapping[str, str]
    ) -> Setting:
        """The setting less its back-off, or plus its offset."""
        if isinstance(given := power[key], str):
            decibels, slots, doubts = entries.signed_db(given, key), base.slots, base.doubts
            place = f"{state.entry.origins.get('power', state.entry.place)} {key}"
            fact = Fact(place, "setting", place, f"{decibels:g}", "dB")
        else:
            lookup = entries.inner_lookup(power, key)
            slot = self._find(lookup, _way_of_reading(lookup), key_parts(given), state, swaps)
            decibels = slot.table.decibels(slot.cell)
            slots, doubts = (*base.slots, slot), base.doubts + slot.table.doubts(slot.cell)
            fact = slot.fact(decibels, "dB")
        return Setting(
            base.watts * 10 ** (_SIGNS[key] * decibels / 10), slots, (*base.facts, fact), doubts
        )

    def _find(
        self, lookup: Lookup, way: str, parts: list[str], state: State, swaps: Mapping[str, str]
    ) -> Slot:
        opened = self._open(lookup, way, state)
        key = [swaps.get(part) or self._filled(part, state) for part in parts]
        try:
            return Slot(opened.path, opened.table.find(key), opened.name, opened.table)
        except EmfError as error:
            text = str(error).replace(str(opened.table.path), opened.name)
            if isinstance(error, MissingKeyError):
                raise MissingPowerError(text, self._advice(parts, key, state)) from None
            raise EmfError(text) from None

    def _open(self, lookup: Lookup, way: str, state: State) -> _Opened:
        name = shown(state.filled(lookup.table))
        key = (name, way)
        if key not in self._tables:
            file = file_in(self._device.path.parent, name)
            file = self._copies.get(file.resolve(), file)
            table = open_power_table(file, lookup)
            self._tables[key] = _Opened(file.resolve(), name, table, read_bytes(file))
        return self._tables[key]

    def _filled(self, part: str, state: State) -> str:
        def value(name: str) -> str:
            known = state.value_of(name)
            return f"{{{name}}}" if known is None else aliased(known, self._device.aliases)

        return PLACEHOLDER.sub(lambda found: value(found[1]), part)

    def _advice(self, parts: list[str], key: list[str], state: State) -> str:
        literal = (part for part in parts if not PLACEHOLDER.search(part))
        if bare := [part for part in literal if state.lab and cell_of(state.lab.row, part)]:
            return f' To use the lab\'s column, write it in braces, as "{{{bare[0]}}}".'
        if left := PLACEHOLDER.search(" ".join(key)):
            return (
                f" Nothing gives {left[0]} a value for {state.transmitter}. Name a column of the "
                f'lab\'s table there, or add labels = {{ "{left[1]}" = "its value" }}.'
            )
        if state.lab and "" in key:
            return f" A cell that the key needs is empty in {state.lab.place}. Fill it in."
        if state.ports:
            return " Each beam needs its own row, a pair of beams such as 8+9 included."
        if self._device.labs and state.lab:
            return " If the two tables spell it differently, add it under [aliases]."
        return ""


def names_cell(pattern: str, cell: Cell) -> bool:
    """Whether a pattern fits one of a cell's labels, or its first few together."""
    leading = (cell.key[:count] for count in range(2, len(cell.key) + 1))
    texts = [*cell.key, *(" ".join(labels) for labels in leading)]
    return any(fits(text, pattern.replace(",", " ")) or fits(text, pattern) for text in texts)


def _way_of_reading(lookup: Lookup) -> str:
    """All that tells how a lookup's table is read, and not which cell it leads to."""
    return repr([getattr(lookup, name) for name in Lookup.__struct_fields__ if name != "key"])


def _if_zero(slot: Slot) -> Doubts:
    if abs(units.dbm(slot.table.watts(slot.cell))) > 1e-9 or "w" in slot.cell.text.lower():
        return ()
    text = f"{slot.place} is 0, which is taken as 0 dBm. In many tables 0 means no limit."
    return (
        assumption(
            "zero-power", text, "Enter the power that the transmitter really sends.", _MOST_SENT_MW
        ),
    )
