"""A data entry with all that it inherits, and the checks on the keys that drive it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from msgspec.structs import replace

from pytest_emf.gate.device import schema
from pytest_emf.gate.device.port_entry import PortsEntry
from pytest_emf.physics import units
from pytest_emf.physics.assumptions import acceptances
from pytest_emf.physics.doubt import Acceptance
from pytest_emf.physics.errors import EmfError, one_of
from pytest_emf.physics.exposures.reading import Reading
from pytest_emf.readers.containers.files import naming
from pytest_emf.readers.containers.toml_file import checked
from pytest_emf.readers.firmware.lookup import Lookup

_INHERITED = ("frequency", "power", "tolerance", "duty", "log", "untested")
_OF_ONE_VALUE = ("key", "unit", "backoff", "offset")


class Layer(NamedTuple):
    """One table that sets keys of an entry."""

    place: str
    """Such as "phone.emf.toml, [transmitters.b1]"."""
    keys: schema.Drive


@dataclass(frozen=True)
class Entry:
    """The keys that hold for some data, with where each was set."""

    data: schema.Data
    origins: Mapping[str, str]
    place: str
    waivers: tuple[schema.Waiver, ...]
    accepted: tuple[Acceptance, ...]
    """These two list the nearest table first."""


def layered(layers: Sequence[Layer]) -> Entry:
    """The entry that the tables give together. Each overrides those before it."""
    values: dict[str, Any] = dict.fromkeys(_INHERITED)
    origins: dict[str, str] = {}
    labels: dict[str, str] = {}
    for place, keys in layers:
        if keys.log is not None:
            values.update(power=None, duty=None)
        elif keys.power is not None or (keys.duty and keys.waived):
            values.update(log=None)
        elif keys.duty is not None and values["log"] is not None:
            raise EmfError(
                "duty does not apply to the transmitter's log. Remove it, or add a power."
            )
        for key in _INHERITED:
            if (value := getattr(keys, key)) is not None:
                values[key] = _over(value, values[key]) if key == "power" else value
                origins[key] = place
        labels |= keys.labels
    if values["power"] == schema.AS_TESTED:
        values.update(power=None, tolerance=None)
    own = layers[-1].keys if isinstance(layers[-1].keys, schema.Data) else schema.Data()
    return Entry(
        replace(own, **values, labels=labels),
        origins,
        layers[-1].place,
        tuple(keys.waived for _, keys in reversed(layers) if keys.waived is not None),
        tuple(each for place, keys in reversed(layers) for each in acceptances(keys.accept, place)),
    )


def _over(power: str | schema.Table, inherited: str | schema.Table | None) -> str | schema.Table:
    """A lookup with no table of its own changes only some keys of the inherited one."""
    if isinstance(power, dict) and isinstance(inherited, dict) and "table" not in power:
        return inherited | power
    return power


def inner_lookup(power: schema.Table, key: str) -> Lookup:
    """The lookup of a back-off or offset. By default it reads the power's table in the same way."""
    own = power[key]
    shared = {name: value for name, value in power.items() if name not in _OF_ONE_VALUE}
    with naming(key):
        return checked(own if "table" in own else shared | own, Lookup)


def check_drive(drive: schema.Drive, standard_ids: list[str]) -> None:
    """Refuse wrong units and keys that exclude each other, within one table."""
    if drive.frequency is not None:
        units.parse(drive.frequency, "frequency")
    if drive.tolerance is not None:
        units.parse(drive.tolerance, "ratio", "tolerance", allow_zero=True)
    if drive.power != schema.AS_TESTED:
        check_power(drive.power, "power")
    check_waiver(drive.waived, standard_ids)
    check_untested(drive.untested)
    acceptances(drive.accept, "")
    if drive.log is not None and (drive.power, drive.duty) != (None, None):
        raise EmfError("a log holds the power and the duty. Give either log, or power and duty.")
    if isinstance(log := drive.log, dict) and ("path" in log or type(log.get("file")) is not str):
        raise EmfError('give the log one file, as in log = { file = "modem.csv" }.')


def check_power(power: str | schema.Table | None, key: str) -> None:
    """Refuse a power that is neither a quantity nor a lookup. It may inherit its table."""
    if isinstance(power, str):
        units.parse(power, "power", key)
    elif power is not None:
        with naming(key):
            checked({"table": "inherited"} | power, schema.Power)
            for change in ("backoff", "offset"):
                if isinstance(given := power.get(change), dict):
                    inner_lookup({"table": "inherited"} | power, change)
                elif given is not None:
                    signed_db(given, change)


def signed_db(text: str, key: str) -> float:
    """A back-off or an offset in dB. Only an offset may be negative."""
    if key == "offset" and text.strip().startswith(("-", "−")):
        return -units.parse(text.strip()[1:], "ratio", key, allow_zero=True)
    return units.parse(text, "ratio", key, allow_zero=True)


def check_waiver(waiver: schema.Waiver, standard_ids: list[str]) -> None:
    """Refuse a waiver with no reason, or for an unknown standard."""
    if waiver is None:
        return
    reasons = [waiver] if isinstance(waiver, str) else list(waiver.values())
    if not reasons or not all(reason.strip() for reason in reasons):
        raise EmfError('a waiver needs its reason, as in waived = "off while held to the ear".')
    for standard in waiver if isinstance(waiver, dict) else ():
        one_of(standard, standard_ids, "standard")


def check_untested(table: schema.Table | None) -> None:
    """Refuse a lower value for untested positions that comes with no reason."""
    if table is None:
        return
    with naming("untested"):
        untested = checked(table, schema.Untested)
        if untested.counts[0].isalpha():
            one_of(untested.counts, ("worst", "zero"), "value of counts")
        else:
            units.parse(untested.counts, "sar", "counts", allow_zero=True)
        if untested.counts != "worst" and untested.because is None:
            raise EmfError(
                'give the reason, as in because = "the antenna is over 25 mm from that face".'
            )


def lab_values(data: schema.Data) -> dict[str, str]:
    """The averaged values that an entry gives in the file itself."""
    return {key: value for key in schema.LAB_VALUES if (value := getattr(data, key)) is not None}


def has_data(data: schema.Data) -> bool:
    """Whether the entry has a source of data. It may not have two."""
    sources = [each for each in (data.file, data.ports, data.lab_table, lab_values(data)) if each]
    if len(sources) > 1:
        raise EmfError("give just one of file, ports, lab_table, and lab values such as sar_10g.")
    if data.where is not None and data.lab_table is None:
        raise EmfError("where picks rows of a lab table. Add lab_table, or remove where.")
    return bool(sources)


def check_entry(entry: Entry) -> None:
    """Refuse data that cannot be scaled to the power that they inherit."""
    data = entry.data
    if misplaced := sorted({"frequency", "reference_power", "path"} & set(data.options)):
        raise EmfError(f"{misplaced[0]} is set by a key of the entry. Take it out of options.")
    driven = data.power is not None or data.log is not None
    if not driven and (data.file or data.ports or data.tolerance or data.duty):
        raise EmfError('the transmitter has no power. Add power = "23 dBm", or a log.')
    for lookup in (each for each in (data.power, data.reference_power) if isinstance(each, dict)):
        if "table" not in lookup or not lookup.keys() & {"key", "pattern"}:
            raise EmfError(
                "a lookup needs a table and a key, as in "
                '{ table = "power.csv", key = ["B3", "Head"] }.'
            )
    if has_data(data) and data.frequency is None:
        raise EmfError('there is no frequency. Add one, as in frequency = "1950 MHz".')
    _check_reference(data, driven)


def _check_reference(data: schema.Data, driven: bool) -> None:
    if data.ports:
        with naming("ports"):
            checked(data.ports, PortsEntry)
        if data.reference_power is not None:
            raise EmfError("the incident waves set the scale of ports. Remove reference_power.")
    if values := lab_values(data):
        Reading(frequency=data.frequency or "", **values)
        if data.options:
            raise EmfError("options are for the reader of a file. Remove them.")
        if driven and data.reference_power is None:
            raise EmfError(
                "lab values scale with the transmitter's power. Add the power at which they were "
                'measured, as in reference_power = "23 dBm".'
            )
