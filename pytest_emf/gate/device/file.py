"""A device file, read and checked. No data file is opened here."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from pytest_emf.gate.device import schema
from pytest_emf.gate.settings import Settings
from pytest_emf.physics import units
from pytest_emf.physics.errors import EmfError, one_of
from pytest_emf.physics.exposures.reading import Reading
from pytest_emf.readers.containers.files import StrPath, naming
from pytest_emf.readers.containers.toml_file import checked, read_toml
from pytest_emf.standards.library import BUILT_IN, load_standards
from pytest_emf.standards.standard import REGIONS
from pytest_emf.standards.ter import COMBINATIONS

SUFFIX = ".emf.toml"


@dataclass(frozen=True)
class DeviceFile:
    """What a device file declares."""

    path: Path
    name: str
    settings: Settings
    manual: str | None
    other_lab_rows: str | None
    conditions: dict[str, schema.Condition]
    transmitters: dict[str, schema.Transmitter]
    data: dict[tuple[str, str], list[schema.Data]]
    """By transmitter and condition, with what the transmitter's own table sets filled in."""
    groups: dict[str, schema.Group]


def read_device_file(path: StrPath) -> DeviceFile:
    """The file's content, with every key, unit and name checked."""
    tables = read_toml(path, schema.VERSION)
    resolved = Path(path).absolute()
    with naming(path):
        file = checked(tables, schema.File)
        standards = load_standards(file.standards, resolved.parent) if file.standards else []
        settings = Settings.checked(tuple(standards), file.population, file.margin)
        ids = list(dict.fromkeys([*BUILT_IN, *(each.id for each in settings.standards)]))
        conditions, transmitters, groups = {}, {}, {}
        data: dict[tuple[str, str], list[schema.Data]] = {}
        for name, table in file.conditions.items():
            with naming(f"[conditions.{name}]"):
                conditions[name] = _condition(table, ids)
        for name, table in file.transmitters.items():
            with naming(f"[transmitters.{name}]"):
                radio = transmitters[name] = _transmitter(table, ids)
            for condition, entries in radio.data.items():
                with naming(f"[transmitters.{name}.data.{condition}]"):
                    one_of(condition, conditions, "condition")
                    listed = entries if isinstance(entries, list) else [entries]
                    data[name, condition] = [_data(entry, radio, ids) for entry in listed]
        for name, table in file.groups.items():
            with naming(f"[groups.{name}]"):
                groups[name] = _group(table, transmitters, conditions)
    name = file.name or resolved.name.removesuffix(SUFFIX)
    return DeviceFile(
        resolved,
        name,
        settings,
        file.manual,
        file.other_lab_rows,
        conditions,
        transmitters,
        data,
        groups,
    )


def _condition(table: object, ids: list[str]) -> schema.Condition:
    condition = checked(table, schema.Condition)
    one_of(condition.region, REGIONS, "region")
    if condition.separation is not None:
        units.parse(condition.separation, "length", "separation", allow_zero=True)
    _check_waiver(condition.waived, ids)
    return condition


def _transmitter(table: object, ids: list[str]) -> schema.Transmitter:
    radio = checked(table, schema.Transmitter)
    if radio.frequency is None:
        raise EmfError('there is no frequency. Add one, as in frequency = "1950 MHz".')
    _check_drive(radio, ids)
    return radio


def _check_drive(drive: schema.Drive, ids: list[str]) -> None:
    if drive.frequency is not None:
        units.parse(drive.frequency, "frequency")
    if drive.tolerance is not None:
        units.parse(drive.tolerance, "ratio", "tolerance", allow_zero=True)
    _check_power(drive.power, "power")
    _check_waiver(drive.waived, ids)
    if drive.log is not None and (drive.power, drive.duty) != (None, None):
        raise EmfError("a log holds the power and the duty. Give either log, or power and duty.")
    if isinstance(log := drive.log, dict) and ("path" in log or type(log.get("file")) is not str):
        raise EmfError('give the log one file, as in log = { file = "modem.csv" }.')


def _check_power(power: str | dict[str, Any] | None, key: str) -> None:
    if isinstance(power, dict):
        with naming(key):
            checked(power, schema.Lookup)
    elif power is not None:
        units.parse(power, "power", key)


def _check_waiver(waiver: schema.Waiver, ids: list[str]) -> None:
    if waiver is None:
        return
    reasons = [waiver] if isinstance(waiver, str) else list(waiver.values())
    if not reasons or not all(reason.strip() for reason in reasons):
        raise EmfError('a waiver needs its reason, as in waived = "off while held to the ear".')
    for standard in waiver if isinstance(waiver, dict) else ():
        one_of(standard, ids, "standard")


def _data(table: object, radio: schema.Transmitter, ids: list[str]) -> schema.Data:
    own = checked(table, schema.Data)
    _check_drive(own, ids)
    _check_power(own.reference_power, "reference_power")
    data = _inherited(own, radio)
    if not _has_data(data):
        return data
    if misplaced := sorted({"frequency", "reference_power", "path"} & set(data.options)):
        raise EmfError(f"{misplaced[0]} is set by a key of the entry. Take it out of options.")
    if radio.log and own.duty and not own.power:
        raise EmfError("duty does not apply to the transmitter's log. Remove it, or add a power.")
    _check_scaling(data)
    return data


def _inherited(own: schema.Data, radio: schema.Transmitter) -> schema.Data:
    """The entry, with the transmitter's keys where it has none."""
    steady = own.power is not None or own.duty is not None
    return replace(
        own,
        frequency=own.frequency or radio.frequency,
        tolerance=own.tolerance or radio.tolerance,
        power=None if own.log else own.power or radio.power,
        duty=None if own.log else own.duty or radio.duty,
        log=None if steady else own.log or radio.log,
    )


def _has_data(data: schema.Data) -> bool:
    """Whether the entry has its one source of data. Only a waived entry may have none."""
    sources = [data.file, data.lab_table, lab_values(data) or None]
    if sources.count(None) < 2:
        raise EmfError("give just one of file, lab_table, and lab values such as sar_10g.")
    if data.where is not None and data.lab_table is None:
        raise EmfError("where picks rows of a lab table. Add lab_table, or remove where.")
    if sources.count(None) == 3 and data.waived is None:
        raise EmfError(
            "there are no data. Give file, lab_table or lab values such as sar_10g, "
            'or waived = "the reason".'
        )
    return sources.count(None) == 2


def _check_scaling(data: schema.Data) -> None:
    driven = data.power is not None or data.log is not None
    if not driven and (data.file or data.tolerance or data.duty):
        raise EmfError('the transmitter has no power. Add power = "23 dBm", or a log.')
    if values := lab_values(data):
        Reading(frequency=data.frequency or "", **values)
        if data.options:
            raise EmfError("options are for the reader of a file. Remove them.")
        if driven and data.reference_power is None:
            raise EmfError(
                "lab values scale with the transmitter's power. Add the power at which they were "
                'measured, as in reference_power = "23 dBm".'
            )


def lab_values(data: schema.Data) -> dict[str, str]:
    """The averaged values that an entry gives in the file itself."""
    return {key: value for key in schema.LAB_VALUES if (value := getattr(data, key)) is not None}


def _group(table: object, transmitters: Iterable[str], conditions: Iterable[str]) -> schema.Group:
    group = checked(table, schema.Group)
    one_of(group.combine, COMBINATIONS, "combine")
    for what, names, known in (
        ("transmitter", group.transmitters, transmitters),
        ("condition", group.conditions or [], conditions),
    ):
        for name in names:
            one_of(name, known, what)
            if names.count(name) > 1:
                raise EmfError(f"the {what} {name!r} is listed twice. Check which one was meant.")
    return group
