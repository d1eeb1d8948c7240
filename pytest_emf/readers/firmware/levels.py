"""The meaning of one entry: a transmit power or a difference in dB, and what is in doubt."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

from pytest_emf.physics import units
from pytest_emf.physics.doubt import Doubt, assumption
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures.plausibility import LEAST_POWER_W
from pytest_emf.readers import power_names as names
from pytest_emf.readers.containers.faults import fault_in
from pytest_emf.readers.containers.headings import Heading, heading, known_unit
from pytest_emf.readers.containers.numerals import split_unit
from pytest_emf.readers.firmware.cell import Entry
from pytest_emf.readers.power_names import Stated, stated_unit
from pytest_emf.readers.powers import PowerUnit, column_unit, power_unit

HEX = re.compile(r"[-+]?0[xX][0-9a-fA-F]{1,16}")
_MOST_DB = 60
MOST_BARE_W = 10  # 40 dBm: a bare number that would be more is some other setting
_LARGEST_BACKOFF_W = 0.01  # a back-off of over 10 dB is rare, and a power of over 10 dBm is not
_AS_BACKOFF = "Look up the full power, and give this key as its backoff or offset."


def number_of(entry: Entry) -> tuple[float, str | None]:
    """The number in an entry, and the unit that stands beside it."""
    if entry.problem:
        raise EmfError(entry.problem)
    text = entry.cell.text
    if fault := fault_in(text):
        raise EmfError(fault)
    if HEX.fullmatch(text):
        return float(int(text, 16)), None
    digits, own = split_unit(text)
    if text and not re.match(r"[-+]?[.,]?\d", digits):
        raise EmfError(
            f"{text[:60]} is not a power. Give a number, or waive the case if the transmitter "
            "is off."
        )
    return entry.number(digits), own


def nearest_unit(entry: Entry) -> tuple[str, Stated] | None:
    """The nearest name that states a unit, and that unit."""
    for name in entry.names:
        if stated := stated_unit(name):
            return name, stated
    for name in entry.hints:
        if stated := stated_unit(name):
            return name, Stated(stated.power, stated.step_db, binds=False)
    return None


def unit_of_power(entry: Entry, given: str | None) -> PowerUnit:
    """The unit of a transmit power: the cell's own, else that of its names or the option."""
    own = number_of(entry)[1]
    _refuse_other_quantities(entry, own)
    chosen = column_unit(Heading("", ""), given)
    for name in (*entry.names, *entry.hints):
        stated = stated_unit(name)
        if stated and stated.power:
            if chosen and chosen != stated.power and stated.binds and name in entry.names:
                raise EmfError(
                    f"unit is {given!r}, but {name!r} is in {_shown(stated.power)}. Leave it out, "
                    "or correct the name."
                )
            chosen = chosen or stated.power
            break
    unit = chosen if own is None else power_unit(own)
    if unit is None and own is not None:
        hint = _AS_BACKOFF if step_in_db(own) else "Write it in dBm, mW or W."
        raise EmfError(f"{entry.cell.text!r} is not a power. {hint}")
    if unit is None:
        raise EmfError(
            f'{entry.cell.text} has no unit. Give the one that the firmware uses: unit="dBm", '
            '"mW" or "W", or a step such as "0.25 dBm".'
        )
    return unit


def _refuse_other_quantities(entry: Entry, own: str | None) -> None:
    if entry.names and names.says_received(entry.names[0]):
        raise EmfError(f"{entry.names[0]!r} is a received level. Look up the transmit power.")
    name, stated = nearest_unit(entry) or ("", Stated())
    if stated.step_db and own is None and names.says_relative(name):
        raise EmfError(f"{name!r} is a difference in dB, not a power. {_AS_BACKOFF}")


def _shown(unit: PowerUnit) -> str:
    name = {1e-3: "dBm", 1: "dBW"} if unit.decibels else {1e-3: "mW", 1: "W"}
    step = f"steps of {unit.step:g} " if unit.step != 1 else ""
    return step + name.get(unit.watts, f"{unit.watts:g} W")


def spelt_unit(unit: PowerUnit) -> str:
    """A unit as the option `unit` gives it."""
    return _shown(unit).removeprefix("steps of ")


def watts_of(entry: Entry, given: str | None) -> float:
    """The transmit power in an entry, in watts."""
    watts = float(unit_of_power(entry, given).to_watts(number_of(entry)[0]))
    if not 0 <= watts < math.inf:
        raise EmfError(
            f"{entry.cell.text} is not a power that can be sent. Correct it, or its unit."
        )
    return watts


def step_in_db(text: str | None) -> float | None:
    """The step that a unit such as "dB" or "0.25 dB" spells."""
    unit = power_unit(f"{text}m") if text and text.lower().endswith("db") else None
    return unit.step if unit else None


def decibels_of(entry: Entry, given: str | None) -> float:
    """The back-off or offset in an entry, in dB."""
    number, own = number_of(entry)
    step = _step_of_difference(entry, given) if own is None else step_in_db(own)
    if step is None:
        raise EmfError(f"{entry.cell.text!r} is not a difference in dB. Look up one that is.")
    if re.fullmatch(r"0[xX][89a-fA-F](?:.|...|.{7})", entry.cell.text):
        raise EmfError(
            f"{entry.cell.text} may be a negative number in two's complement. Write it in decimal."
        )
    if not abs(number * step) <= _MOST_DB:
        raise EmfError(
            f"{entry.cell.text} would be {number * step:g} dB, which is no back-off or offset. "
            "Check the key and the unit."
        )
    return number * step


def _step_of_difference(entry: Entry, given: str | None) -> float:
    name, stated = nearest_unit(entry) or ("", Stated())
    chosen = step_in_db(given)
    if stated.power and not any(map(names.says_relative, (*entry.names, *entry.hints))):
        raise EmfError(f"{name!r} is a power, not a difference in dB. Check the key.")
    if chosen and stated.binds and stated.step_db not in (None, chosen):
        raise EmfError(
            f"unit is {given!r}, but {name!r} is in steps of {stated.step_db:g} dB. Leave it "
            "out, or correct the name."
        )
    if step := chosen or stated.step_db:
        return step
    raise EmfError(
        f"{entry.cell.text} has no unit in dB. Give this back-off or offset the one that the "
        'firmware uses: unit="dB", or a step such as "0.25 dB".'
    )


def doubts_of_power(entry: Entry, given: str | None) -> Iterator[Doubt]:
    """The assumptions in reading an entry as the highest power that is sent."""
    unit, watts = unit_of_power(entry, given), watts_of(entry, given)
    number, own = number_of(entry)
    start = f"{entry.cell.place} is read as a transmit power of {_dbm(watts)}"
    if suspect := _suspect_name(entry, watts):
        yield assumption(
            "power-column",
            f"{start}, but the name {suspect!r} suggests something else.",
            "Look up the highest power that is sent. A back-off or an offset goes under the "
            "key backoff or offset.",
        )
    name, stated = nearest_unit(entry) or ("", Stated())
    if own is None and stated.power and (theirs := float(stated.power.to_watts(number))) > watts:
        yield assumption(
            "power-column",
            f"{start}, but {name!r} says {_shown(stated.power)}.",
            "Correct the option unit, or the name.",
            theirs / watts if watts and theirs < math.inf and unit != stated.power else None,
        )


def _dbm(watts: float) -> str:
    return f"{units.dbm(watts):.4g} dBm"


def _suspect_name(entry: Entry, watts: float) -> str | None:
    """The nearest name that is not a transmit power's, unless a nearer one vouches for it."""
    in_dbm = power_unit(number_of(entry)[1]) is not None
    for name in (*entry.names, *entry.hints):
        stated = stated_unit(name) or Stated()
        in_dbm = in_dbm or stated.power is not None
        # "Back-off (dBm)" may well be the power while backed off.
        backed_off = in_dbm and watts > _LARGEST_BACKOFF_W
        if names.says_relative(name) and not backed_off:
            return name
        if (stated.step_db and not in_dbm) or names.says_received(name):
            return name
        if names.says_other(name) and (name in entry.names[:1] or not heading(name).unit):
            return name
        if stated.power and names.says_power(name):
            return None
    return None


def holds_power(entry: Entry, given: str | None) -> bool:
    """Whether an entry that nobody asked for is a transmit power. Bare numbers need `given`."""
    stated = (nearest_unit(entry) or ("", Stated()))[1]
    bare = stated.power is None and not power_unit(split_unit(entry.cell.text)[1])
    if stated.step_db and bare:
        return False
    if entry.names and not stated_unit(entry.names[0]) and names.says_label(entry.names[0]):
        return False
    try:
        # A value that cannot be trusted is still one that nothing checks.
        watts = watts_of(replace(entry, problem=""), given if bare else None)
    except EmfError:
        if bare and not power_unit(given):
            return False
        return _is_spoilt(entry)
    if watts < LEAST_POWER_W or (bare and watts > MOST_BARE_W):
        return False
    return not _suspect_name(replace(entry, problem=""), watts)


def _is_spoilt(entry: Entry) -> bool:
    """Whether an entry that cannot be read was meant as a power: "23*" was, and "5 GHz" not."""
    text = entry.cell.text
    unclear = re.match(r"[<~≤]? ?\d", text) and not text.isdigit()
    if known_unit(split_unit(text)[1] or "") or any(map(names.says_received, entry.names)):
        return False
    return bool(entry.problem or unclear or fault_in(text))
