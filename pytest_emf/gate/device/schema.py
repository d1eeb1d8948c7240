"""The keys of a device file, version 1. docs/device-files.md explains each."""

from typing import Annotated, Any

from msgspec import Meta, Struct, field

VERSION = 1

Words = Annotated[str, Meta(pattern=r"\S")]
Names = Annotated[list[Words], Meta(min_length=1)]
Tables = Annotated[dict[str, Any], Meta(min_length=1)]
Waiver = str | dict[str, str] | None
"""A reason, or a reason for each of some standards."""

LAB_VALUES = ("sar_10g", "sar_1g", "apd_4cm2", "apd_1cm2")


class Lookup(Struct):
    """A power that stands in another file."""

    table: Words
    key: Annotated[list[str | int], Meta(min_length=1)] | Words
    unit: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None


class Drive(Struct, kw_only=True):
    """How a transmitter runs. Its data may override each key."""

    frequency: str | None = None
    power: str | dict[str, Any] | None = None
    tolerance: str | None = None
    duty: Annotated[float, Meta(gt=0, le=1)] | None = None
    log: Words | dict[str, Any] | None = None
    waived: Waiver = None


class Data(Drive, kw_only=True):
    """What one transmitter does to the body in one condition."""

    state: Words | None = None
    file: Words | None = None
    lab_table: Words | None = None
    where: dict[str, str | int | list[str | int]] | None = None
    sar_10g: str | None = None
    sar_1g: str | None = None
    apd_4cm2: str | None = None
    apd_1cm2: str | None = None
    reference_power: str | dict[str, Any] | None = None
    options: dict[str, Any] = field(default_factory=dict)


class Transmitter(Drive, kw_only=True):
    """One band on one antenna."""

    data: dict[str, Any] = field(default_factory=dict)


class Condition(Struct):
    """One way in which the device is held or worn."""

    region: str
    separation: str | None = None
    waived: Waiver = None


class Group(Struct):
    """Transmitters that can be on together."""

    transmitters: Names
    conditions: Names | None = None
    combine: str = "peaks"


class File(Struct):
    """The top level."""

    conditions: Tables
    transmitters: Tables
    name: str | None = None
    standards: Names | Words | None = None
    population: str | None = None
    margin: str | None = None
    manual: Words | None = None
    other_lab_rows: Words | None = None
    groups: dict[str, Any] = field(default_factory=dict)
