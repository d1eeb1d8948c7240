"""A device's states as exposures, each at its transmit power."""

import os
from collections.abc import Mapping
from copy import copy
from functools import cached_property
from pathlib import Path
from typing import Any

from pytest_emf.gate.cache import FileCache
from pytest_emf.gate.device import disagreements, schema
from pytest_emf.gate.device.combinations import Combinations
from pytest_emf.gate.device.entries import lab_values
from pytest_emf.gate.device.facts import facts_of, file_facts
from pytest_emf.gate.device.file import DeviceFile
from pytest_emf.gate.device.lab_rows import LabTables
from pytest_emf.gate.device.powers import Powers, Setting, Slot
from pytest_emf.gate.device.roster import Roster
from pytest_emf.gate.device.state import State
from pytest_emf.gate.device.states import Pair, States
from pytest_emf.physics import units
from pytest_emf.physics.doubt import Doubts
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures import access
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.exposures.reading import Reading
from pytest_emf.readers.containers.files import naming


class Sources:
    """Reads what a device file points at, when it is asked for."""

    def __init__(self, device: DeviceFile, cache: FileCache) -> None:
        self.device = device
        self.lab = LabTables(device.path.parent)
        self.powers = Powers(device)
        self._folder = device.path.parent
        self._cache = cache
        self._own_path = str(device.path.resolve())
        self._readings: dict[tuple[State, str | None], Exposure] = {}
        try:
            with naming(device.path.name):
                self.roster = Roster(device, self.lab)
                self.combinations = Combinations(device, self.roster)
        except EmfError as error:
            raise self._shortened(error) from None

    @cached_property
    def _found(self) -> States:
        with naming(self.device.path.name):
            return States(self.device, self.roster, self.lab)

    @property
    def states(self) -> dict[Pair, list[State]]:
        """The states of every transmitter in every condition."""
        return self._found.by_pair

    @cached_property
    def rows(self) -> disagreements.RowChecks:
        """What holds each lab row against its condition."""
        return disagreements.RowChecks(self.device, self._found)

    def with_powers(self, assigned: Mapping[Slot, float], copies: Mapping[Path, Path]) -> "Sources":
        """The same device with other powers in its tables, as `Powers` takes them."""
        twin = copy(self)
        vars(twin).update(powers=Powers(self.device, assigned, copies), _readings={})
        return twin

    def refresh(self) -> None:
        """Take note of any edit to a power table since it was read."""
        if self.powers.forget_edited():
            self._readings.clear()

    def waivers(self, state: State) -> list[schema.Waiver]:
        """What the data, the transmitter and the condition each say."""
        return [*state.entry.waivers, self.device.conditions[state.condition].waived]

    def exposure(self, state: State, power_state: str | None = None) -> Exposure:
        """The state at its power or under its log, with the tune-up tolerance added."""
        if (state, power_state) in self._readings:
            return self._readings[state, power_state]
        try:
            exposure = self._driven(state, power_state)
        except EmfError as error:
            raise self._shortened(error) from None
        if (
            isinstance(exposure, Reading) and exposure.log is None
        ):  # the rest are the cache's to hold
            self._readings[state, power_state] = exposure
        return exposure

    def _shortened(self, error: EmfError) -> EmfError:
        """Paths as the device file has them read better, and are the same on every machine."""
        return EmfError(str(error).replace(f"{self._folder}{os.sep}", ""))

    def _driven(self, state: State, power_state: str | None) -> Exposure:
        if state.no_data:
            raise EmfError(str(state.no_data))
        data = state.data
        reference = self.powers.reference(state)
        exposure = self._at_reference(state, reference)
        usual = self.powers.setting(state)
        setting = self.powers.setting(state, power_state) if power_state else usual
        gain = 10 ** (tolerance_db(state) / 10)
        doubts = self._doubts(state, usual and usual.watts * gain)
        settings = [each for each in (reference, setting) if each]
        facts = facts_of(state, exposure, settings, self._folder)
        if setting is not None:
            exposure = exposure.at_power(f"{setting.watts * gain!r} W", data.duty or 1.0)
            doubts += setting.doubts
        elif data.log is not None:
            given = {"file": data.log} if isinstance(data.log, str) else data.log
            options = _filled(given, state)
            log = self._cache.log(options.pop("file"), self._folder, options, gain)
            exposure = exposure.driven_by(log)
            facts += file_facts(log, self._folder)
        tables = [str(slot.path) for each in settings for slot in each.slots]
        exposure = access.with_inputs(exposure.named(state.title), [self._own_path, *tables])
        exposure = access.with_facts(access.with_doubts(exposure, doubts), facts)
        return access.with_acceptances(exposure, state.entry.accepted)

    def _doubts(self, state: State, sent_w: float | None) -> Doubts:
        return (
            *disagreements.scaled_down(state, sent_w),
            *disagreements.duty_twice(state),
            *disagreements.no_tolerance(state, self._widest_tolerance_db, self.device.version),
            *self.rows.doubts(state),
        )

    @cached_property
    def _widest_tolerance_db(self) -> float:
        return max(tolerance_db(state) for states in self.states.values() for state in states)

    def _at_reference(self, state: State, reference: Setting | None) -> Exposure:
        data = state.data
        power = reference and f"{reference.watts!r} W"
        if state.ports is not None:
            return state.ports.exposure()
        if state.file is not None:
            options = _filled(data.options, state)
            options.update(frequency=data.frequency, reference_power=power)
            return self._cache.exposure(state.file, self._folder, options)
        if state.lab is None or (result := state.result) is None:
            return Reading(
                frequency=data.frequency or "", reference_power=power, **lab_values(data)
            )
        reading = (
            result.reading if result.has_frequency else result.at_frequency(state.frequency_hz)
        )
        reading = access.with_source(reading, state.lab.place)
        if reference is None:
            return reading
        if reading.reference_power_w is not None:
            raise EmfError(f"{reading.source} states its own power. Remove reference_power.")
        return access.with_reference_power(reading, reference.watts)


def tolerance_db(state: State) -> float:
    """How far above its setting the transmitter may run."""
    return units.parse(state.data.tolerance or "0 dB", "ratio", allow_zero=True)


def _filled(options: dict[str, Any], state: State) -> dict[str, Any]:
    return {key: state.filled(v) if isinstance(v, str) else v for key, v in options.items()}
