"""A device's states as exposures, each at its transmit power."""

import os
from functools import cached_property
from typing import Any

from pytest_emf.gate.cache import FileCache, file_in
from pytest_emf.gate.device import schema
from pytest_emf.gate.device.file import DeviceFile, lab_values
from pytest_emf.gate.device.lab_rows import LabTables
from pytest_emf.gate.device.states import State, find_states
from pytest_emf.physics import units
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures import access
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.exposures.reading import Reading
from pytest_emf.readers.containers.toml_file import checked


class Sources:
    """Reads what a device file points at, when it is asked for."""

    def __init__(self, device: DeviceFile, cache: FileCache) -> None:
        self.device = device
        self.lab = LabTables(device.path.parent)
        self._folder = device.path.parent
        self._cache = cache
        self._own_path = str(device.path.resolve())

    @cached_property
    def states(self) -> dict[tuple[str, str], list[State]]:
        """The states of every transmitter in every condition."""
        return {
            (transmitter, condition): find_states(self.device, transmitter, condition, self.lab)
            for transmitter in self.device.transmitters
            for condition in self.device.conditions
        }

    def waivers(self, state: State) -> list[schema.Waiver]:
        """What the data, the transmitter and the condition each say."""
        return [
            state.data.waived,
            self.device.transmitters[state.transmitter].waived,
            self.device.conditions[state.condition].waived,
        ]

    def exposure(self, state: State) -> Exposure:
        """The state at its power or under its log, with the tune-up tolerance added."""
        try:
            return self._driven(state)
        except EmfError as error:
            # Paths as the device file has them read better, and are the same on every machine.
            raise EmfError(str(error).replace(f"{self._folder}{os.sep}", "")) from None

    def _driven(self, state: State) -> Exposure:
        if state.no_data:
            raise EmfError(str(state.no_data))
        data, inputs = state.data, [self._own_path]
        reference = self._power(data.reference_power, state, inputs, any_scale=True)
        exposure = self._at_reference(state, reference)
        gain = 10 ** (tolerance_db(state) / 10)
        if power := self._power(data.power, state, inputs):
            watts = units.parse(power, "power") * gain
            exposure = exposure.at_power(f"{watts!r} W", data.duty or 1.0)
        elif data.log is not None:
            given = {"file": data.log} if isinstance(data.log, str) else data.log
            options = _filled(given, state)
            log = self._cache.log(options.pop("file"), self._folder, options, gain)
            exposure = exposure.driven_by(log)
        return access.with_inputs(exposure.named(state.title), inputs)

    def _at_reference(self, state: State, reference: str | None) -> Exposure:
        data = state.data
        if state.file is not None:
            options = _filled(data.options, state)
            options.update(frequency=data.frequency, reference_power=reference)
            return self._cache.exposure(state.file, self._folder, options)
        if state.row is None:
            frequency = data.frequency or ""
            return Reading(frequency=frequency, reference_power=reference, **lab_values(data))
        if reference is None:
            return state.row
        if state.row.reference_power_w is not None:
            raise EmfError(f"{state.row.source} states its own power. Remove reference_power.")
        return access.with_reference_power(state.row, units.parse(reference, "power"))

    def _power(
        self,
        power: str | dict[str, Any] | None,
        state: State,
        inputs: list[str],
        *,
        any_scale: bool = False,
    ) -> str | None:
        """A power with its unit. Adds the table that it stands in, if any, to `inputs`."""
        if not isinstance(power, dict):
            return power
        from pytest_emf.readers.firmware.power_table import lookup_power

        lookup = checked(power, schema.Lookup)
        table = file_in(self._folder, state.filled(lookup.table))
        inputs.append(str(table.resolve()))
        parts = [lookup.key] if isinstance(lookup.key, str) else lookup.key
        key = [state.filled(str(part)) for part in parts]
        reading = {"decimal": lookup.decimal, "encoding": lookup.encoding, "sheet": lookup.sheet}
        return f"{lookup_power(table, key, unit=lookup.unit, any_scale=any_scale, **reading)!r} W"


def tolerance_db(state: State) -> float:
    """How far above its setting the transmitter may run."""
    return units.parse(state.data.tolerance or "0 dB", "ratio", allow_zero=True)


def _filled(options: dict[str, Any], state: State) -> dict[str, Any]:
    return {key: state.filled(v) if isinstance(v, str) else v for key, v in options.items()}
