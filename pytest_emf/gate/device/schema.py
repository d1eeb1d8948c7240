"""The keys of a device file. The text under each key becomes its help in the JSON Schema.

Nested tables are plain dicts here, and checked one by one, so that an error can name its table.
"""

from typing import Annotated, Any

from msgspec import Meta, Struct, field

from pytest_emf.readers.firmware.lookup import Lookup

VERSIONS = (1, 2)

Words = Annotated[str, Meta(pattern=r"\S")]
Names = Annotated[list[Words], Meta(min_length=1)]
Table = dict[str, Any]
Tables = Annotated[Table, Meta(min_length=1)]
Reasons = dict[str, Words]
Duty = Annotated[float, Meta(gt=0, le=1)]
Where = dict[str, str | int | list[str | int]]
Waiver = str | dict[str, str] | None

LAB_VALUES = ("sar_10g", "sar_1g", "apd_4cm2", "apd_1cm2", "ipd_4cm2", "ipd_1cm2", "ipd_20cm2")
AS_TESTED = "as tested"
ANTENNA_RULES = ("any", "different", "same")
COMBINATIONS = ("positions", "peaks", "fields")


class Power(Lookup, kw_only=True):
    """A power that stands in the firmware's own table."""

    backoff: str | Table | None = None
    """Taken off that power: "2 dB", or a lookup, by default in the same table."""
    offset: str | Table | None = None
    """Added to that power: "0.5 dB", or a lookup, by default in the same table."""


class PowerDefaults(Power, kw_only=True):
    """The firmware's power table, in which every transmitter's power is looked up."""

    tolerance: str | None = None
    """The tune-up tolerance that is added to every setting, as "1 dB"."""
    highest: Words | None = None
    """How far `solve` may go: a power such as "26 dBm", or the power state that holds it."""
    unused: Reasons = field(default_factory=dict)
    """Rows and columns of the table that need no check, each with the reason."""


class Untested(Struct):
    """What a transmitter counts as in a sum, at a position where it was not tested."""

    counts: Words
    """One of "worst" (its worst position, the default), "zero", or a SAR such as "0.4 W/kg"."""
    because: Words | None = None
    """The reason. Only "worst" needs none."""


class Drive(Struct, kw_only=True):
    """How a transmitter runs. Its data may override each key."""

    frequency: str | None = None
    """As "1950 MHz". Rows of a lab table have their own."""
    power: str | Table | None = None
    """The setting, as "23 dBm", a lookup in a power table, or "as tested" for the lab's level."""
    tolerance: str | None = None
    """The tune-up tolerance, added to the power or the log, as "1 dB"."""
    duty: Duty | None = None
    """The fraction of the time that it is on. Leave it out if the data already allow for it."""
    log: Words | Table | None = None
    """In place of power and duty: a log's path, or a table with `file` and load_log's options."""
    waived: Waiver = None
    """Why it is not checked: one reason, or a reason for each of some standards."""
    accept: Table | None = None
    """Assumptions that hold here, each with the reason."""
    untested: Table | None = None
    """What it counts as in a sum, at a position where it was not tested."""
    labels: dict[str, str] = field(default_factory=dict)
    """Values for placeholders such as {band}, where no lab row gives them."""


class Data(Drive, kw_only=True):
    """What one transmitter does to the body in one condition."""

    state: Words | None = None
    """A name, for when the condition has several entries."""
    position: Words | None = None
    """The test position, as the lab names it. Data with none count at every position."""
    file: Words | None = None
    """A field or scan. A pattern gives one state for each file."""
    ports: Table | None = None
    """An antenna with one field for each port. It gives a state for each beam and tuner state."""
    lab_table: Words | None = None
    """A lab's table of results."""
    where: Where | None = None
    """The columns and values that pick this entry's rows of `lab_table`."""
    sar_10g: str | None = None
    """A lab's value, as "1.2 W/kg"."""
    sar_1g: str | None = None
    """A lab's value, as "1.2 W/kg"."""
    apd_4cm2: str | None = None
    """A lab's absorbed power density, as "12 W/m2"."""
    apd_1cm2: str | None = None
    """A lab's absorbed power density, as "12 W/m2"."""
    ipd_4cm2: str | None = None
    """A lab's incident power density, as "6 W/m2"."""
    ipd_1cm2: str | None = None
    """A lab's incident power density, as "6 W/m2"."""
    ipd_20cm2: str | None = None
    """A lab's incident power density, as "6 W/m2"."""
    reference_power: str | Table | None = None
    """The power at which the data hold, unless their file states it. It may be a lookup."""
    options: Table = field(default_factory=dict)
    """Options for the reader of the file."""


class Transmitter(Drive, kw_only=True):
    """One band on one antenna. In version 2, also overrides for all that fit a pattern."""

    data: Table = field(default_factory=dict)
    """An entry, or a list of entries, for each condition."""


class Condition(Struct):
    """One way in which the device is held or worn."""

    region: str
    """One of "head", "trunk" and "limb"."""
    separation: str | None = None
    """The gap to the body, as "5 mm"."""
    waived: Waiver = None
    """Why it is not checked: one reason, or a reason for each of some standards."""
    where: Where | None = None
    """Version 2: the columns and values that pick this condition's rows of the lab's table."""
    power_state: Words | None = None
    """The firmware's power state in this condition, if the lab's rows do not name it."""
    untested: Table | None = None
    """What a transmitter counts as in a sum, at a position where it was not tested."""


class Lab(Struct):
    """A lab's table, whose rows give the transmitters and their states."""

    table: Words
    """The path of a workbook or CSV file."""
    transmitter: Names | Words = field(default_factory=lambda: ["band"])
    """The columns that together name a transmitter, as ["band", "antenna"]."""
    untested: Table | None = None
    """What a transmitter counts as in a sum, at a position where it was not tested."""
    options: Table = field(default_factory=dict)
    """Options of load_readings."""
    accept: Table | None = None
    """Assumptions that hold for this table, each with the reason."""


class Lowered(Struct, kw_only=True):
    """Lower powers that hold only in some combinations."""

    backoff: str | dict[str, str] | None = None
    """As "1 dB" for all the members, or a table of back-offs by pattern of transmitters."""
    power_state: Words | dict[str, Words] | None = None
    """Another power state of the power table, for all the members or by pattern."""


class Option(Lowered, kw_only=True):
    """One of a list of choices: several transmitters that are on together."""

    all: Names | None = None
    """Every transmitter that fits any of these patterns."""
    bands: Annotated[list[Words | Names], Meta(min_length=1)] | None = None
    """One transmitter for each item, which is a pattern or a list of patterns."""
    antennas: str = "any"
    """Whether those of `bands` are on "different" antennas, the "same" one, or "any"."""


class Group(Lowered, kw_only=True):
    """Transmitters that can be on together."""

    transmitters: Names | None = None
    """Those that are all on."""
    choices: Names | None = None
    """Names of lists under [choices]. One option of each list is on."""
    conditions: Names | None = None
    """By default, all."""
    combine: str | None = None
    """Add by "positions" (the default in version 2), "peaks" (in version 1) or "fields"."""


class File(Struct, kw_only=True):
    """The top level, as both versions have it."""

    conditions: Tables
    """The ways in which the device is held or worn."""
    transmitters: Table = field(default_factory=dict)
    """The transmitters, by name. In version 2 a name may be a pattern."""
    name: str | None = None
    """The device's name in reports. By default, the file's."""
    standards: Names | Words | None = None
    """Ids or paths of standards, as ["gb21288-2022"]."""
    population: str | None = None
    """Either "public" (the default) or "occupational"."""
    margin: str | None = None
    """To leave under every limit, as "1 dB"."""
    manual: Words | None = None
    """The manual's path. Without it, its label is not checked."""
    other_lab_rows: Words | None = None
    """Why the rows of the lab's tables that nothing picks do not apply."""
    groups: Table = field(default_factory=dict)
    """What can be on together. Each group is summed in each condition."""
    choices: dict[str, Annotated[list[Words | Table], Meta(min_length=1)]] = field(
        default_factory=dict
    )
    """Lists of options for groups. A pattern stands for any one transmitter that fits it."""
    never_together: list[Names] = field(default_factory=list)
    """Lists of transmitters or patterns. No two of one list are ever on together."""
    accept: Table | None = None
    """Assumptions that hold for the whole device, each with the reason."""


class Version1(File, kw_only=True):
    """A device file that lists each transmitter."""

    strict: bool = False
    """Whether an assumption that could change a verdict fails the build."""
    unused_power: Reasons = field(default_factory=dict)
    """Rows and columns of the power tables that need no check, each with the reason."""


class Version2(File, kw_only=True):
    """A device file whose transmitters come from the lab's table. It is always strict."""

    lab: Table | list[Table] = field(default_factory=list)
    """The lab's table, or several under [[lab]]."""
    power: str | Table | None = None
    """The firmware's power table, or one power for all."""
    tolerance: str | None = None
    """The tune-up tolerance of every transmitter, as "1 dB"."""
    duty: Duty | None = None
    """The duty cycle of every transmitter."""
    aliases: dict[str, Words] = field(default_factory=dict)
    """The power table's spelling of the lab's names, as "LTE B3" = "B3" or "LTE B*" = "B*"."""
