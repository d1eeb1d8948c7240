"""A number at the very end of a file, which a broken download may have cut short."""

import re
from collections.abc import Iterator, Sequence

from pytest_emf.physics.doubt import Doubt, assumption
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.firmware.cell import Entry
from pytest_emf.readers.firmware.levels import HEX, MOST_BARE_W, number_of
from pytest_emf.readers.powers import PowerUnit

Peers = Sequence[tuple[str, float]]
"""The text and the watts of each other power in the file."""

_CUT = "ends the file without a line end, so it may have been cut short."
_END_IT = "If it is whole, add a line end after it."


def cut_doubts(entry: Entry, unit: PowerUnit, peers: Peers) -> Iterator[Doubt]:
    """What a number at the very end of a file may have lost. Clear signs of it are an error."""
    (number, own), text = number_of(entry), entry.cell.text
    if not entry.ends_file or own or number < 0:
        return
    watts = float(unit.to_watts(number))
    most = _most_watts(entry, unit, peers)
    base = 16 if HEX.fullmatch(text) else 10
    lacks_digit = not re.search(r"[.,]", text) and unit.to_watts(number * base) <= most
    stepped = base == 16 or unit.step != 1 or entry.storage != "any"
    lacks_decimals = not stepped and _lacks_decimals(text, peers)
    if (lacks_digit or lacks_decimals) and entry.ends_file == "refused":
        raise EmfError(f"{text} {_CUT} {_END_IT}")
    if lacks_digit or lacks_decimals or (entry.ends_file == "refused" and not stepped):
        highest = most if lacks_digit else float(unit.to_watts(number + 10 ** -_decimals(text)))
        factor = highest / watts if watts else None
        yield assumption("short-row", f"{entry.cell.place} {_CUT}", _END_IT, factor)


def _most_watts(entry: Entry, unit: PowerUnit, peers: Peers) -> float:
    """The highest power that the whole number could have been."""
    # Any power in mW could take one more digit, so a table's other cells must be the guide.
    if entry.ends_file == "doubtful" and peers and not unit.decibels:
        return 2 * max(watts for _, watts in peers)
    return MOST_BARE_W


def _lacks_decimals(text: str, peers: Peers) -> bool:
    return text.endswith((".", ",")) or any(_decimals(each) > _decimals(text) for each, _ in peers)


def cut_difference(entry: Entry) -> Iterator[Doubt]:
    """The same for a back-off or an offset, whose size gives no sign either way."""
    if entry.ends_file and not number_of(entry)[1]:
        factor = 10 ** (0.1 * 10 ** -_decimals(entry.cell.text))
        small = abs(number_of(entry)[0]) < 2 and not _decimals(entry.cell.text)
        yield assumption(
            "short-row", f"{entry.cell.place} {_CUT}", _END_IT, None if small else factor
        )


def _decimals(text: str) -> int:
    found = re.search(r"[.,](\d+)", text)
    return len(found[1]) if found else 0
