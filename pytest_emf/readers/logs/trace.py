"""A spectrum analyser's zero-span trace: lines of settings, and then rows of time and level."""

import re
from dataclasses import dataclass, field

import numpy as np

from pytest_emf.physics import units
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.doubt import Doubts, assumption
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.headings import folded, known_unit
from pytest_emf.readers.containers.sheets import TextSheet
from pytest_emf.readers.logs.readings import is_filler
from pytest_emf.readers.logs.steps import Samples
from pytest_emf.readers.options import Options
from pytest_emf.readers.powers import power_unit

_Y_UNIT = re.compile(r'^\s*"?y[- ](?:axis )?units?"?\s*([;,\t])', re.IGNORECASE | re.MULTILINE)
_DATA_START = re.compile(r'^\s*"?(?:values"?\s*[;,\t]\s*"?\d|data"?[;,\s]*$)', re.I | re.MULTILINE)
_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?|-inf|nan", re.IGNORECASE)
_SYNONYMS = {
    **{f"{axis}axisunit{s}": f"{axis}-unit" for axis in "xy" for s in ("", "s")},
    **dict.fromkeys(("numberofpoints", "points"), "values"),
    **dict.fromkeys(("refoffset", "refleveloffset", "reflvloffset", "extgain"), "leveloffset"),
    "tracetype": "tracemode",
}
# These show each instant's mean power or more. An average of voltages or decibels shows less.
_SOUND = {
    "detector": re.compile(r"rms|sample|(?:auto|max|pos|positive)?peak|positive"),
    "tracemode": re.compile(r"(?:clr|clear)?/?write|maxhold|view"),
}
_LOW_PEAK_W = 0.01  # a phone under test sends more than 10 dBm, unless an attenuator hides it


@dataclass
class _Trace:
    settings: dict[str, str]
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    ends_whole: bool = True


def is_trace(sheet: TextSheet) -> bool:
    """Whether a text file starts as an analyser's export does."""
    head = "".join(sheet.head)
    return bool(_Y_UNIT.search(head) and _DATA_START.search(head))


def read_trace(sheet: TextSheet, options: Options) -> tuple[Samples, Doubts]:
    """The samples of the one trace, or of that which the option `trace` numbers from 1."""
    traces = _traces(sheet)
    number = options.count("trace", 1 if len(traces) == 1 else 0)
    if not traces:
        raise EmfError("the trace has no values. Export it again.")
    if not 1 <= number <= len(traces):
        raise EmfError(
            f"the file holds {len(traces)} traces. Choose one, as trace=1 for the first."
        )
    trace = traces[number - 1]
    x_unit, y_unit = (trace.settings.get(f"{axis}-unit", "") for axis in "xy")
    seconds = units.unit_factor(known_unit(x_unit) or "", "time")
    if seconds is None:
        raise EmfError(
            f"the trace's x axis is in {x_unit!r}, so it is no log of power against time. Record "
            "it with a span of 0 Hz."
        )
    if (unit := power_unit(y_unit)) is None:
        raise EmfError(f"the trace's levels are in {y_unit!r}. Export them in dBm or W.")
    values = _values(trace)
    # The auto-peak detector writes the highest and the lowest level of each point.
    levels = values[:, 1:].max(axis=1)
    power = np.where(is_filler(levels, unit), np.nan, unit.to_watts(levels))
    if (bad := (power < 0) | np.isinf(power)).any():
        raise EmfError(f"line {trace.lines[bad.argmax()]}: this is no power. Correct it.")
    samples = Samples(
        values[:, 0] * seconds, power, np.arange(power.size), lambda n: f"line {trace.lines[n]}"
    )
    return samples, _doubts(trace, power, has_offset="path_loss" in options)


def _traces(sheet: TextSheet) -> list[_Trace]:
    found = _Y_UNIT.search("".join(sheet.head))
    separator = found[1] if found else ";"
    traces: list[_Trace] = []
    settings: dict[str, str] = {}
    in_data = False
    with sheet.opened() as stream:
        for number, line in enumerate(stream, 1):
            cells = [
                cell.strip().strip('"') for cell in line.rstrip(f'{separator}" \n').split(separator)
            ]
            if re.match(r"[-+.,]?\d", cells[0]) and (in_data or "values" in settings):
                if not in_data:
                    traces.append(_Trace(dict(settings)))
                in_data = True
                traces[-1].rows.append(cells)
                traces[-1].lines.append(number)
                traces[-1].ends_whole = line.endswith(("\n", separator))
            elif cells[0]:
                in_data, name = False, folded(cells[0])
                settings[_SYNONYMS.get(name, name)] = "".join(cells[1:2])
    return traces


def _values(trace: _Trace) -> Floats:
    stated, width = trace.settings["values"], max(map(len, trace.rows))
    if stated != str(len(trace.rows)):
        raise EmfError(
            f"the trace should have {stated} values, and {len(trace.rows)} follow line "
            f"{trace.lines[0] - 1}. The file is cut short or damaged: export it again."
        )
    if not trace.ends_whole and len(trace.rows[-1][-1]) < min(
        len(row[-1]) for row in trace.rows[:-1] or [[""]]
    ):
        raise EmfError(f"line {trace.lines[-1]} looks cut short. If it is whole, add a line end.")
    for line, row in zip(trace.lines, trace.rows, strict=True):
        if len(row) != width or width not in (2, 3) or not all(map(_NUMBER.fullmatch, row)):
            raise EmfError(f"line {line} is not a time and a level. Export the trace again.")
    return np.array([[float(cell.replace(",", ".")) for cell in row] for row in trace.rows])


def _doubts(trace: _Trace, power_w: Floats, *, has_offset: bool) -> Doubts:
    doubts = []
    for name, sound in _SOUND.items():
        if (setting := trace.settings.get(name)) and not sound.fullmatch(folded(setting)):
            text = f"the trace's setting {setting!r} may show less than the mean power."
            remedy = "Record it with the RMS detector, in clear-write mode."
            doubts.append(assumption("log-column", text, remedy))
    offset = trace.settings.get("leveloffset")
    corrected = has_offset or bool(offset and re.search(r"[1-9]", offset.lower().partition("e")[0]))
    if not corrected and (offset or np.fmax.reduce(power_w) < _LOW_PEAK_W):
        text = (
            "the trace shows the level at the analyser, with no offset for cables or attenuators."
        )
        remedy = 'Give their loss, as path_loss="20.5 dB", or "0 dB" if the levels allow for it.'
        doubts.append(assumption("log-column", text, remedy))
    return tuple(doubts)
