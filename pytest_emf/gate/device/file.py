"""A device file, read and checked. No data file is opened here."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from pytest_emf.gate.device import entries, schema
from pytest_emf.gate.device.entries import Layer
from pytest_emf.gate.device.group_keys import checked_choices, checked_group, require_used
from pytest_emf.gate.settings import Settings
from pytest_emf.physics import units
from pytest_emf.physics.assumptions import acceptances
from pytest_emf.physics.errors import EmfError, one_of
from pytest_emf.readers.containers.files import StrPath, naming
from pytest_emf.readers.containers.toml_file import checked, read_versioned_toml
from pytest_emf.standards.library import BUILT_IN, load_standards
from pytest_emf.standards.standard import REGIONS

SUFFIX = ".emf.toml"
GAP = "TODO"
"""What `pytest-emf init` starts a value with, where only the user knows it."""
_OPEN_TABLES = ("conditions", "transmitters", "choices", "groups", "aliases")


@dataclass(frozen=True)
class TransmitterTable:
    """One table under [transmitters], with its data entries by condition."""

    own: Layer
    data: dict[str, list[Layer]]


@dataclass
class DeviceFile:
    """What a device file declares."""

    path: Path
    version: int
    name: str
    settings: Settings
    manual: str | None
    other_lab_rows: str | None
    never_together: list[list[str]]
    conditions: dict[str, schema.Condition] = field(default_factory=dict)
    transmitters: dict[str, TransmitterTable] = field(default_factory=dict)
    choices: dict[str, list[schema.Option]] = field(default_factory=dict)
    groups: dict[str, schema.Group] = field(default_factory=dict)
    labs: list[schema.Lab] = field(default_factory=list)
    defaults: list[Layer] = field(default_factory=list)
    """What every transmitter inherits."""
    aliases: dict[str, str] = field(default_factory=dict)
    unused_power: dict[str, str] = field(default_factory=dict)
    highest_power: str | None = None

    def place(self, table: str) -> str:
        """One of the file's tables, as messages name it."""
        return f"{self.path.name}, [{table}]"


def read_device_file(path: StrPath) -> DeviceFile:
    """The file's content, with every key, unit and name checked."""
    version, tables = read_versioned_toml(path, schema.VERSIONS)
    with naming(path):
        file: schema.File = _version_1(tables) if version == 1 else _version_2(tables)
        device = _top_level(Path(path).absolute(), version, file)
        ids = list(dict.fromkeys([*BUILT_IN, *(each.id for each in device.settings.standards)]))
        if isinstance(file, schema.Version2):
            _add_tables(device, file, ids)
        for name, table in file.conditions.items():
            with naming(f"[conditions.{name}]"):
                device.conditions[name] = _condition(table, device, ids)
        for name, table in file.transmitters.items():
            device.transmitters[name] = _transmitter(name, table, device, ids)
        device.choices = checked_choices(file.choices)
        for name, table in file.groups.items():
            with naming(f"[groups.{name}]"):
                device.groups[name] = checked_group(table, device.choices, device.conditions)
        require_used(device.choices, device.groups.values())
    return device


def _version_1(tables: schema.Table) -> schema.Version1:
    newer = set(schema.Version2.__struct_fields__) - set(schema.Version1.__struct_fields__)
    if found := sorted(newer & tables.keys()):
        raise EmfError(
            f"unknown key {found[0]!r} at the top of a version 1 file. Put it under a transmitter, "
            "or write version = 2."
        )
    file = checked(tables, schema.Version1)
    if not file.transmitters:
        raise EmfError("there are no transmitters. Add a table such as [transmitters.lte_b1].")
    return file


def _version_2(tables: schema.Table) -> schema.Version2:
    if gaps := list(_gaps(tables, "")):
        listed = "".join(f"\n  {key}: {text}" for key, text in gaps)
        raise EmfError(f"only you know these. Replace each {GAP} with its value:{listed}")
    if "strict" in tables:
        raise EmfError(
            "a version 2 file is always strict. Remove strict, and use accept if need be."
        )
    _refuse_strays(tables)
    file = checked(tables, schema.Version2)
    if not (file.lab or file.transmitters):
        raise EmfError('there are no transmitters. Add [lab] with table = "the lab\'s results".')
    return file


def _refuse_strays(tables: schema.Table) -> None:
    """In TOML a key belongs to the heading above it, and some headings take any name."""
    power = tables.get("power")
    open_tables = {name: tables.get(name) for name in _OPEN_TABLES}
    open_tables["power.unused"] = power.get("unused") if isinstance(power, dict) else None
    for heading, table in open_tables.items():
        for key, value in table.items() if isinstance(table, dict) else ():
            if key != "accept" and isinstance(value, dict):
                continue
            if heading == "power.unused" and key in schema.PowerDefaults.__struct_fields__:
                raise EmfError(f"{key} stands under [{heading}]. Move it up, under [power].")
            if key in schema.Version2.__struct_fields__:
                raise EmfError(
                    f"{key} stands under [{heading}]. Move it to the top of the file, above the "
                    "first heading."
                )


def _gaps(value: object, key: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, str) and re.match(rf"{GAP}\b", value):
        yield key, value.removeprefix(GAP).lstrip(": ")
    elif isinstance(value, list):
        for item in value:
            yield from _gaps(item, key)
    elif isinstance(value, dict):
        for name, item in value.items():
            yield from _gaps(item, f"{key}.{name}".removeprefix("."))


def _top_level(path: Path, version: int, file: schema.File) -> DeviceFile:
    standards = load_standards(file.standards, path.parent) if file.standards else []
    strict = file.strict if isinstance(file, schema.Version1) else True
    accepted = acceptances(file.accept, path.name)
    return DeviceFile(
        path,
        version,
        file.name or path.name.removesuffix(SUFFIX),
        Settings.checked(tuple(standards), file.population, file.margin, strict, accepted),
        file.manual,
        file.other_lab_rows,
        file.never_together,
        unused_power=file.unused_power if isinstance(file, schema.Version1) else {},
    )


def _add_tables(device: DeviceFile, file: schema.Version2, ids: list[str]) -> None:
    """What only version 2 has: the lab's tables, the power table and other defaults."""
    for table in file.lab if isinstance(file.lab, list) else [file.lab]:
        with naming("[lab]"):
            lab = checked(table, schema.Lab)
            entries.check_untested(lab.untested)
            acceptances(lab.accept, "")
        device.labs.append(lab)
    device.aliases = file.aliases
    power = file.power if isinstance(file.power, str) else None
    top = schema.Drive(power=power, tolerance=file.tolerance, duty=file.duty)
    entries.check_drive(top, ids)
    device.defaults.append(Layer(device.path.name, top))
    if isinstance(file.power, dict):
        with naming("[power]"):
            given = checked(file.power, schema.PowerDefaults)
            if given.tolerance and file.tolerance:
                raise EmfError("tolerance is also given at the top of the file. Remove one.")
            lookup = {k: v for k, v in file.power.items() if k in schema.Power.__struct_fields__}
            drive = schema.Drive(power=lookup, tolerance=given.tolerance)
            entries.check_drive(drive, ids)
        device.defaults.append(Layer(device.place("power"), drive))
        device.unused_power, device.highest_power = given.unused, given.highest


def _condition(table: object, device: DeviceFile, ids: list[str]) -> schema.Condition:
    condition = checked(table, schema.Condition)
    one_of(condition.region, REGIONS, "region")
    if condition.separation is not None:
        units.parse(condition.separation, "length", "separation", allow_zero=True)
    entries.check_waiver(condition.waived, ids)
    entries.check_untested(condition.untested)
    if condition.where is not None and not device.labs:
        raise EmfError("where picks rows of the table under [lab], and there is none. Remove it.")
    return condition


def _transmitter(name: str, table: object, device: DeviceFile, ids: list[str]) -> TransmitterTable:
    with naming(f"[transmitters.{name}]"):
        radio = checked(table, schema.Transmitter)
        if radio.frequency is None and device.version == 1:
            raise EmfError('there is no frequency. Add one, as in frequency = "1950 MHz".')
        entries.check_drive(radio, ids)
    own = Layer(device.place(f"transmitters.{name}"), radio)
    data = {}
    for condition, given in radio.data.items():
        place = f"transmitters.{name}.data.{condition}"
        with naming(f"[{place}]"):
            one_of(condition, device.conditions, "condition")
            listed = given if isinstance(given, list) else [given]
            data[condition] = [Layer(device.place(place), _data(each, ids)) for each in listed]
            for layer in data[condition] if device.version == 1 else ():
                _check_whole([own, layer])
    return TransmitterTable(own, data)


def _data(table: object, ids: list[str]) -> schema.Data:
    data = checked(table, schema.Data)
    entries.check_drive(data, ids)
    entries.check_power(data.reference_power, "reference_power")
    entries.has_data(data)
    return data


def _check_whole(layers: list[Layer]) -> None:
    """A version 1 entry inherits from one table only, so it can be checked at once."""
    entry = entries.layered(layers)
    if entries.has_data(entry.data):
        entries.check_entry(entry)
    elif entry.data.waived is None:
        raise EmfError(
            "there are no data. Give file, lab_table or lab values such as sar_10g, "
            'or waived = "the reason".'
        )
