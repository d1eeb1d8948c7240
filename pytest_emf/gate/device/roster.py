"""A device's transmitters: those that the file lists, and those that the lab's table gives."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from pytest_emf.gate.device import entries, schema
from pytest_emf.gate.device.entries import Entry, Layer
from pytest_emf.gate.device.file import DeviceFile, TransmitterTable
from pytest_emf.gate.device.lab_rows import LabFile, LabRow, LabTables, select
from pytest_emf.gate.device.patterns import fits, plain
from pytest_emf.physics.errors import EmfError, suggest
from pytest_emf.readers.containers.files import naming
from pytest_emf.readers.lab.results import LabResult, cell_of

_ANTENNA = re.compile(
    r"(tx|rf|发射)?_?(ant(enna)?|chain|天线)[._]?(no\.?|id|index|port|name|#|编?号)?"
)


@dataclass(eq=False)
class Radio:
    """One transmitter."""

    name: str
    labels: dict[str, str]
    """The cells that name it, by their column. The first is its band."""
    tables: list[TransmitterTable] = field(default_factory=list)
    """Those of the file's tables that apply to it, in order."""
    rows: dict[str, list[LabRow]] = field(default_factory=dict)
    """Its rows under [lab], by condition."""

    @property
    def band(self) -> str:
        """What a pattern may name in place of the whole transmitter."""
        return next(iter(self.labels.values()), self.name)

    @property
    def antenna(self) -> str | None:
        """The antenna, if a label names it."""
        named = (text for column, text in self.labels.items() if _is_antenna(column))
        return next(named, None) or None

    def antennas_within(self) -> tuple[str, list[str]] | None:
        """A column in which its rows name several antennas, and those antennas."""
        seen: dict[str, dict[str, str]] = {}
        for _, row in (each for rows in self.rows.values() for each in rows):
            for column in filter(_is_antenna, (*row.labels, *row.condition_columns)):
                if text := cell_of(row, column):
                    seen.setdefault(column, {}).setdefault(plain(text), text)
        return next(((c, list(own.values())) for c, own in seen.items() if len(own) > 1), None)


def _is_antenna(column: str) -> bool:
    return _ANTENNA.fullmatch(plain(column)) is not None


class Roster:
    """Making it reads the tables under [lab], and no other data."""

    def __init__(self, device: DeviceFile, tables: LabTables) -> None:
        self._device = device
        self._labs: dict[LabFile, schema.Lab] = {}
        self._by_spelling: dict[tuple[str, ...], Radio] = {}
        self._by_band: dict[str, list[Radio]] = {}
        self._matches: dict[str, list[Radio]] = {}
        self.radios: dict[str, Radio] = {}
        for lab in device.labs:
            with naming("[lab]"):
                self._labs[tables.read(lab.table, lab.options)] = lab
        for name, condition in device.conditions.items():
            with naming(f"[conditions.{name}]"):
                self._add_rows(name, condition)
        for name, table in device.transmitters.items():
            self._add_listed(name, table)
        if not self.radios:
            raise EmfError(
                "no condition picks a row of the lab's table. Give each a where, as in "
                'where = { sheet = "Head" }.'
            )
        for name, table in device.transmitters.items():
            with naming(f"[transmitters.{name}]"):
                for radio in self.matching(name):
                    radio.tables.append(table)
                    radio.labels |= table.own.keys.labels

    def matching(self, pattern: str) -> list[Radio]:
        """The transmitters whose name or band fits. It is an error if there are none."""
        if self._device.version == 1 and pattern in self.radios:
            return [self.radios[pattern]]
        if pattern not in self._matches:
            self._matches[pattern] = self._fitting(pattern)
        if not self._matches[pattern]:
            known = dict.fromkeys(radio.band for radio in self.radios.values())
            raise EmfError(f"unknown transmitter {pattern!r}. {suggest(pattern, known)}")
        return self._matches[pattern]

    def names(self, patterns: Iterable[str]) -> list[str]:
        """The name of each transmitter that fits any of the patterns."""
        return list({radio.name: None for each in patterns for radio in self.matching(each)})

    def entry_for_rows(self, radio: Radio, condition: str, file: LabFile | None = None) -> Entry:
        """The keys that hold for the transmitter's lab rows, or where it has no data."""
        return self._entry(radio, condition, file, [])

    def listed_entries(self, radio: Radio, condition: str) -> list[Entry]:
        """The entries that the file itself lists for the transmitter."""
        lists = (table.data.get(condition, []) for table in radio.tables)
        listed = [layer for own in lists if not self._only_overrides(own) for layer in own]
        return [self._entry(radio, condition, None, [layer]) for layer in listed]

    def _entry(self, radio: Radio, condition: str, file: LabFile | None, own: list[Layer]) -> Entry:
        device = self._device
        layers = list(device.defaults)
        if file is not None:
            lab = self._labs[file]
            keys = schema.Drive(untested=lab.untested, accept=lab.accept)
            layers.append(Layer(device.place("lab"), keys))
        keys = schema.Drive(untested=device.conditions[condition].untested)
        layers.append(Layer(device.place(f"conditions.{condition}"), keys))
        layers += [table.own for table in radio.tables]
        lists = (table.data.get(condition, []) for table in radio.tables)
        layers += [listed[0] for listed in lists if self._only_overrides(listed)]
        with naming(f"{radio.name} in {condition}"):
            return entries.layered([*layers, *own])

    def _only_overrides(self, listed: list[Layer]) -> bool:
        """A lone entry with no data sets keys for its condition. Any other stands for a state."""
        if self._device.version == 1 or len(listed) != 1 or _has_data(listed[0]):
            return False
        keys = listed[0].keys
        return isinstance(keys, schema.Data) and not (keys.state or keys.position or keys.options)

    def _fitting(self, pattern: str) -> list[Radio]:
        if "*" not in pattern and "?" not in pattern:
            return self._by_band.get(plain(pattern), [])
        everyone = self.radios.values()
        return [each for each in everyone if fits(each.name, pattern) or fits(each.band, pattern)]

    def _add(self, radio: Radio) -> None:
        self.radios[radio.name] = radio
        for spelling in {plain(radio.name), plain(radio.band)}:
            self._by_band.setdefault(spelling, []).append(radio)

    def _add_listed(self, name: str, table: TransmitterTable) -> None:
        """In version 2, a table that fits none of the lab's transmitters may add one."""
        if self._device.version > 1:
            layers = [layer for listed in table.data.values() for layer in listed]
            is_whole = table.own.keys.frequency or any(map(_has_data, layers))
            if not is_whole or "*" in name or self._fitting(name):
                return
        self._add(Radio(name, {"band": name} | table.own.keys.labels))

    def _add_rows(self, name: str, condition: schema.Condition) -> None:
        takes_all = len(self._device.conditions) == 1
        if not self._labs or (condition.where is None and not takes_all):
            return
        rows = select(list(self._labs), condition.where or {})
        for each in rows:
            labels = self._labels(each)
            spelling = tuple(plain(text) for text in labels.values() if text)
            if spelling not in self._by_spelling and isinstance(each.row, LabResult):
                radio = Radio(" ".join(filter(None, labels.values())), labels)
                self._by_spelling[spelling] = self.radios.get(radio.name, radio)
                if radio.name not in self.radios:
                    self._add(radio)
            if spelling in self._by_spelling:
                self._by_spelling[spelling].rows.setdefault(name, []).append(each)
                each.file.picked.add(each.row)

    def _labels(self, each: LabRow) -> dict[str, str]:
        given = self._labs[each.file].transmitter
        labels = {}
        for column in [given] if isinstance(given, str) else given:
            cell = cell_of(each.row, column)
            if cell is None and all(cell_of(row, column) is None for row in each.file.rows):
                known = [*each.row.labels, *each.row.cells]
                raise EmfError(
                    f"[lab] names transmitters by {column!r}, which {each.file.name} does not "
                    f"have. {suggest(column, known)}"
                )
            labels[column] = cell or ""
        if isinstance(each.row, LabResult) and not next(iter(labels.values())):
            raise EmfError(f"{each.place} has no {next(iter(labels))}. Fill it in.")
        return labels


def _has_data(layer: Layer) -> bool:
    return isinstance(layer.keys, schema.Data) and entries.has_data(layer.keys)
