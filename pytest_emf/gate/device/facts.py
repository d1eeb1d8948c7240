"""The inputs behind one state's findings, by which a later run can say what changed."""

import os
from collections.abc import Iterable
from pathlib import Path

from pytest_emf.gate.cache import shown
from pytest_emf.gate.device.entries import lab_values
from pytest_emf.gate.device.powers import Setting
from pytest_emf.gate.device.state import State
from pytest_emf.physics import units
from pytest_emf.physics.exposures import access
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.exposures.reading import Reading
from pytest_emf.physics.fact import Fact
from pytest_emf.physics.window.power_log import PowerLog


def facts_of(state: State, data: Exposure, settings: Iterable[Setting], folder: Path) -> list[Fact]:
    """The state's cells, keys and data. `data` is not yet at its transmit power."""
    entry, keys = state.entry, state.data
    facts = [fact for setting in settings for fact in setting.facts]
    typed = {"tolerance": keys.tolerance, "duty": keys.duty, "power": keys.power}
    facts += [
        key_fact(entry.origins[key], key, value)
        for key, value in typed.items()
        if isinstance(value, str | float)
    ]
    own = {**lab_values(keys), "reference_power": keys.reference_power}
    place = entry.place if state.listed else f"{entry.place} {state.name}".strip()
    facts += [key_fact(place, key, value) for key, value in own.items() if isinstance(value, str)]
    if state.lab and isinstance(data, Reading):
        name = f"{state.lab.file.name}, {state.title}"
        facts.append(Fact(name, "lab", state.lab.place, _row_text(data)))
    elif not access.facts(data):
        facts += file_facts(data, folder)
    return facts


def key_fact(table: str, key: str, value: object) -> Fact:
    """One key of the device file."""
    number, _, unit = str(value).partition(" ")
    if not unit.isalnum() and "/" not in unit:
        number, unit = str(value), ""
    return Fact(f"{table} {key}", "setting", f"{table} {key}", number, unit)


def file_facts(data: Exposure | PowerLog, folder: Path) -> list[Fact]:
    """The files that were read for a field or a log."""
    facts = []
    for path in access.inputs(data):
        try:
            name = shown(os.path.relpath(path, folder.resolve()))
        except ValueError:  # on another Windows drive
            name = shown(path)
        facts.append(Fact(name, "file", name, path))
    return facts


def _row_text(reading: Reading) -> str:
    values = [
        f"{value:.4g} {'W/kg' if key.startswith('sar') else 'W/m²'}"
        for key, value in access.values(reading).items()
    ]
    power = reading.reference_power_w
    return " and ".join(values) + (f" at {round(units.dbm(power), 2):g} dBm" if power else "")
