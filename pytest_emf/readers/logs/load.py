"""`load_log`: a table of time and transmit power, as a PowerLog."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.errors import EmfError, suggest
from pytest_emf.physics.exposures import access
from pytest_emf.physics.window.power_log import PowerLog
from pytest_emf.readers.containers.files import StrPath, existing_file, naming
from pytest_emf.readers.containers.headings import Heading, folded
from pytest_emf.readers.containers.numerals import split_unit
from pytest_emf.readers.containers.table import Table, no_rows, read_table
from pytest_emf.readers.logs.steps import Samples, event_steps, held_steps, in_order
from pytest_emf.readers.logs.times import read_times, seconds_per_unit
from pytest_emf.readers.options import Options
from pytest_emf.readers.powers import PowerUnit, cell_watts, column_unit, power_unit

_OPTIONS = (
    *("transmitter", "periodic", "silent_outside"),  # named here so that a misspelling finds them
    *("unit", "time_unit", "column", "time_column", "transmitter_column", "date_order"),
    *("empty", "hold", "max_gap", "between", "duplicates", "sort"),
)
_TIME = re.compile(r"^(t|ts|start|utc|epoch)$|time|elapsed|时间|时刻")
_DATE = re.compile(r"date|日期")
_DURATION = re.compile(r"duration|\bon time|dwell|时长|持续")
_END = re.compile(r"\b(end|stop)(time)?\b|结束")
_POWER = re.compile(r"power|pwr|功率|^(p|lte|nr|gsm|wcdma|wi ?fi|wlan|bt|[bn]\d+)$")
_SETTING = re.compile(r"\b(class|headroom|mode)\b")
_RECEIVED = re.compile(r"\brx|rsrp|rssi|rscp|receiv|noise|接收")
_SENDER = re.compile(
    r"((tx|rf|ant|antenna) ?)?(tx|transmitter|radio|rat|tech|technology|band|antenna|ant|source|"
    r"module|chain|name|cc|carrier|port|path|sim|link|发射机|发射源|制式|频段|天线|模块|载波|通道)"
    r"( ?(id|idx|index|no|num|number|name|编号))?"
)
_REMARK = re.compile(r"stat|comment|note|remark|event|unit|状态|备注")

# What testers write in place of a reading. An overflow is higher than any, so it is a gap too.
_NOT_VALID = ("nav", "ncap", "inv", "ofl")
_GAP_WORDS = (*_NOT_VALID, "nan", "n/a", "na", "#n/a", "null")
_SILENT_WORDS = ("dtx", "off", "关闭")
_UNDERFLOW, _HELD = -1.0, -2.0
_FILLERS = (-999.0, -9999.0, 9.91e37, 9.9e37)
_FILLER_DB = -900.0  # and below, as -999.9 or -32768


@dataclass(frozen=True)
class _Layout:
    """Which column holds what."""

    time: int
    power: int
    date: int | None
    duration: int | None
    end: int | None
    unit: int | None
    status: int | None
    senders: list[int]
    """Columns that may name each row's transmitter."""

    @property
    def extras(self) -> set[int]:
        held = (self.date, self.duration, self.end, self.unit, self.status, *self.senders)
        return {n for n in held if n is not None}


def load_log(
    path: StrPath,
    *,
    transmitter: str | None = None,
    periodic: bool = False,
    silent_outside: bool = False,
    **options: Any,
) -> PowerLog:
    """Read a CSV file or workbook of transmit power against time.

    `transmitter` names a column, or the rows of one transmitter. A row's power holds until the
    next row; missing readings become gaps. docs/power-logs.md lists the other options.
    """
    file = existing_file(path)
    with naming(path), np.errstate(all="ignore"):
        if not isinstance(transmitter, str | None):
            raise EmfError(f"transmitter is {transmitter!r}. Give its name as a string.")
        given = Options(options, _OPTIONS)
        named = given.text("time_column")
        table = read_table(
            file,
            given,
            lambda headings: _score(headings, named),
            'a time and a power, as "time (s), power (dBm)". Or give time_column',
        )
        samples, span = _samples(table, transmitter)
        samples = in_order(samples, given)
        samples = replace(samples, power_w=_resolved(samples.power_w))
        if samples.ends_s is None:
            edges, power = held_steps(samples, span, periodic, given)
        else:
            edges, power = event_steps(samples, samples.ends_s, span, given)
        given.finish("this log")
        log = PowerLog(edges, power, periodic=periodic, silent_outside=silent_outside)
    return access.with_source(log, str(path), [str(file.resolve())])


def _time_columns(headings: list[Heading]) -> list[int]:
    free = {
        n: each
        for n, each in enumerate(headings)
        if not (_DURATION.search(each.name) or _END.search(each.name) or _is_power(each))
    }
    return (
        [n for n, each in free.items() if _TIME.search(each.name) and "zone" not in each.name]
        or [n for n, each in free.items() if each.measures("time")]
        or [n for n, each in free.items() if _DATE.fullmatch(each.name)]
    )


def _is_power(heading: Heading) -> bool:
    if heading.unit:
        return power_unit(heading.unit) is not None
    name = heading.name
    return bool(_POWER.search(name)) and not (_REMARK.search(name) or _SETTING.search(name))


def _score(headings: list[Heading], time_column: str | None) -> int:
    timed = any(h.is_called(time_column) for h in headings) if time_column else None
    if not (_time_columns(headings) if timed is None else timed):
        return 0
    if len({each.text for each in headings if each.text}) < 2:
        return 0
    return 1 + len({each.text for each in headings if _is_power(each)})


def _layout(table: Table, transmitter: str | None) -> tuple[_Layout, str | None]:
    """The columns, and the transmitter if it is still to be found among the rows."""
    headings, options = table.headings, table.options

    def first(pattern: str | re.Pattern[str]) -> int | None:
        found = (n for n, h in enumerate(headings) if n != time and re.search(pattern, h.name))
        return next((n for n in found if not _is_power(headings[n])), None)

    named = options.text("time_column")
    times = [table.column(named, "time_column")] if named else _time_columns(headings)
    if len(times) > 1:
        texts = [headings[n].text for n in times]
        raise EmfError(f'{texts} may each be the time. Choose one, as time_column="{texts[0]}".')
    time = times[0]
    date, unit = first(r"^(date|日期)$"), first(r"^(units?|单位)$")
    duration, end = first(_DURATION), first(_END)
    rest = [n for n, h in enumerate(headings) if n not in (time, date, duration, end, unit)]
    rest = [n for n in rest if headings[n].text]
    power, transmitter = _power_column(table, rest, transmitter)

    senders = [n for n in rest if n != power and not headings[n].unit]
    senders = [n for n in senders if not _REMARK.search(headings[n].name)]
    if (chosen := options.take("transmitter_column")) is not None:
        senders = [] if chosen is False else [table.column(str(chosen), "transmitter_column")]
    status = first(r"status|reliab|validity|状态")
    return _Layout(time, power, date, duration, end, unit, status, senders), transmitter


def _power_column(table: Table, rest: list[int], transmitter: str | None) -> tuple[int, str | None]:
    headings = table.headings
    if named := table.options.text("column"):
        return table.column(named, "column"), transmitter
    sent = [n for n in rest if not _RECEIVED.search(headings[n].name)]
    bare = [n for n in sent if not headings[n].unit and not _SENDER.fullmatch(headings[n].name)]
    powers = [n for n in sent if _is_power(headings[n])] or bare
    if transmitter is not None:
        own = _columns_of(transmitter, headings, rest, {*powers, *bare})
        if len(own) == 1:
            return own[0], None
    texts = [headings[n].text for n in powers]
    if not powers:
        raise EmfError(
            'no column holds a transmit power. Head it as "power (dBm)", or name it with column=.'
        )
    if len(powers) > 1:
        hint = f" None is {transmitter!r}." if transmitter else ""
        raise EmfError(
            f"there are {len(powers)} columns of power ({', '.join(texts[:20])}).{hint} Choose "
            f'one, as transmitter="{texts[0]}", or with column= if the rows name the transmitters.'
        )
    return powers[0], transmitter


def _columns_of(
    transmitter: str, headings: list[Heading], rest: list[int], likely: set[int]
) -> list[int]:
    """The columns that are headed with the transmitter's name."""
    wanted = _sender_name(transmitter)
    return [n for n in rest if headings[n].is_called(transmitter)] or [
        n for n in likely if _sender_name(headings[n].name) == wanted != ""
    ]


def _sender_name(text: str) -> str:
    words = re.findall(r"[^\W_]+", re.sub(r"发射功率|功率", " ", text.casefold()))
    return "".join(word for word in words if word not in ("tx", "power", "pwr"))


def _samples(table: Table, transmitter: str | None) -> tuple[Samples, tuple[float, float]]:
    """The transmitter's rows, and the first and last time of the whole file."""
    layout, transmitter = _layout(table, transmitter)
    empty = table.options.choice("empty", ["gap", "silent", "hold"])
    if transmitter is None and (plain := _plain_samples(table, layout)):
        return plain, (plain.times_s.min(), plain.times_s.max())
    cells: dict[int, list[str]] = {n: [] for n in (layout.time, layout.power, *layout.extras)}
    for row in table.records():
        for column, held in cells.items():
            held.append(row.cells[column])
    if not cells[layout.time]:
        raise no_rows()

    def joined(left: int | None, right: int | None) -> list[str]:
        parts = [cells[n] for n in (left, right) if n is not None]
        return parts[0] if len(parts) == 1 else [f"{a} {b}" for a, b in zip(*parts, strict=True)]

    def times_in(column: int, date: int | None = layout.date) -> Floats:
        dated = re.match(r"\d\d?:", cells[column][0])
        stamps = joined(date if dated else None, column)
        return read_times(table, column, stamps, numeric, paired=layout.duration is not None)

    numeric = [layout.power, *([] if ":" in cells[layout.time][0] else [layout.time])]
    times, ends = times_in(layout.time), None
    if layout.duration is not None:
        ends = times + times_in(layout.duration, date=None)
    elif layout.end is not None:
        ends = times_in(layout.end)
    records = _own_records(table, {n: cells[n] for n in layout.senders}, transmitter, times.size)
    readings = _power_cells(cells, layout)
    power = _powers(table, layout.power, readings, records, numeric, empty)
    own_ends = None if ends is None else ends[records]
    span = times.min(), (times if ends is None else ends).max()
    if not np.isfinite(span).all():
        bad = ~np.isfinite(times if ends is None else ends + times)
        raise EmfError(f"{table.place_of(int(bad.argmax()))}: the time is not finite. Correct it.")
    return Samples(times[records], power, records, table.place_of, own_ends), span


def _power_cells(cells: dict[int, list[str]], layout: _Layout) -> list[str]:
    """Each row's power, with its unit or status if those have columns of their own."""
    readings = cells[layout.power]
    if layout.unit is not None:
        pairs = zip(readings, cells[layout.unit], strict=True)
        readings = [
            f"{cell} {unit}".strip() if cell[-1:].isdigit() else cell for cell, unit in pairs
        ]
    if layout.status is not None:  # a tester may write a number beside its word for "not valid"
        pairs = zip(readings, cells[layout.status], strict=True)
        readings = [status if status.lower() in _NOT_VALID else cell for cell, status in pairs]
    return readings


def _plain_samples(table: Table, layout: _Layout) -> Samples | None:
    """The rows of a log that holds only numbers, read at NumPy's speed."""
    if layout.extras:
        return None
    unit = column_unit(table.headings[layout.power], table.options.take("unit"))
    columns = table.plain_numbers([layout.time, layout.power]) if unit else None
    factor = seconds_per_unit(table.headings[layout.time], table.options) if columns else None
    if not (unit and columns and factor):
        return None
    power = np.where(_is_filler(columns[1], unit), np.nan, unit.to_watts(columns[1]))
    if ((power < 0) | np.isinf(power)).any():
        return None
    return Samples(columns[0] * factor, power, np.arange(power.size), table.place_of)


def _is_filler(numbers: Any, unit: PowerUnit | None) -> Any:
    """Whether a number, or each of an array, stands for a missing reading. -inf dBm does not."""
    filler = (numbers * (unit.step if unit else 1) <= _FILLER_DB) & (numbers > -np.inf)
    for each in _FILLERS:
        filler |= numbers == each
    return filler


def _own_records(
    table: Table, senders: dict[int, list[str]], transmitter: str | None, count: int
) -> np.ndarray:
    """The indices of the transmitter's rows."""
    names = {n: {cell: folded(cell) for cell in set(cells)} for n, cells in senders.items()}
    likely = _sender_columns(table, senders)
    if transmitter is None:
        for n in likely:
            if len(set(names[n].values()) - {""}) > 1:
                found = sorted(filter(None, names[n]))
                raise EmfError(
                    f"the column {table.headings[n].text!r} names several transmitters "
                    f'({", ".join(found[:20])}). Choose one, as transmitter="{found[0]}", or give '
                    "transmitter_column=False if all rows are of one."
                )
        return np.arange(count)
    wanted = folded(transmitter)
    holding = [n for n in senders if wanted in names[n].values()]
    if not holding:
        known = sorted({cell for n in likely for cell in names[n] if cell})
        remedy = suggest(transmitter, known) if known else "Leave it out: the log has only one."
        raise EmfError(f"no column or row is of the transmitter {transmitter!r}. {remedy}")
    if len(holding) > 1:
        raise EmfError(f"several columns hold {transmitter!r}. Name one with transmitter_column=.")
    cells, forms = senders[holding[0]], names[holding[0]]
    _require_clear_names(table, cells, forms, transmitter)
    own = np.flatnonzero([forms[cell] == wanted for cell in cells])
    for n in set(likely) - set(holding):
        heading = table.headings[n]
        if _SENDER.fullmatch(heading.name) and _take_turns([senders[n][row] for row in own]):
            raise EmfError(
                f"the rows of {transmitter!r} take turns in {heading.text!r}. If those send at "
                "once, each row would cut the one before it short: name them apart. If not, give "
                f'transmitter_column="{table.headings[holding[0]].text}".'
            )
    return own


def _require_clear_names(
    table: Table, cells: list[str], forms: dict[str, str], transmitter: str
) -> None:
    """Refuse rows that may be the transmitter's though they do not quite name it."""
    wanted = folded(transmitter)
    if "" in forms:
        raise EmfError(f"{table.place_of(cells.index(''))}: the row names no transmitter. Add it.")
    for cell, form in forms.items():
        if form != wanted and _sender_name(form) == _sender_name(wanted):
            raise EmfError(
                f"{table.place_of(cells.index(cell))}: {cell!r} may be {transmitter!r} misspelt, "
                "and its rows would be lost. Spell them alike, or clearly apart."
            )


def _sender_columns(table: Table, senders: dict[int, list[str]]) -> list[int]:
    """The columns of text that seem to name each row's transmitter."""
    return [
        n
        for n, cells in senders.items()
        if "transmitter_column" in table.options
        or _SENDER.fullmatch(table.headings[n].name)
        or (all(cell[:1].isalpha() for cell in set(cells)) and _take_turns(cells))
    ]


def _take_turns(cells: Sequence[str]) -> bool:
    """Whether a few names alternate down a column, as those of transmitters do."""
    names = set(cells)
    if not 1 < len(names) <= min(16, len(cells) / 3):
        return False
    return sum(a != b for a, b in pairwise(cells)) > len(cells) / 4


def _powers(
    table: Table,
    column: int,
    cells: Sequence[str],
    records: np.ndarray,
    numeric: Sequence[int],
    empty: str | None,
) -> Floats:
    unit = column_unit(table.headings[column], table.options.take("unit"))
    number = table.numerals(numeric)
    words = dict.fromkeys(_GAP_WORDS, np.nan) | dict.fromkeys(_SILENT_WORDS, 0.0)
    words["ufl"] = _UNDERFLOW
    if empty:
        words["-"] = words[""] = {"gap": np.nan, "silent": 0.0, "hold": _HELD}[empty]

    def watts(cell: str) -> float:
        if cell.lower() in words:
            return words[cell.lower()]
        if cell in ("", "-"):
            raise EmfError(
                'there is no power. Give empty="gap" if the reading is missing, "silent" if the '
                'transmitter is off, or "hold" if the power is unchanged.'
            )
        filler = _is_filler(number(split_unit(cell)[0]), unit)
        return np.nan if filler else cell_watts(cell, number, unit)

    known: dict[str, float] = {}
    for record in records:
        if (cell := cells[record]) not in known:
            try:
                known[cell] = watts(cell)
            except EmfError as error:
                name = table.headings[column].text
                raise EmfError(f"{table.place_of(record)}, column {name!r}: {error}") from None
    return np.array([known[cells[record]] for record in records])


def _resolved(power: Floats) -> Floats:
    """Fill in the rows whose power follows from other rows."""
    # A reading under the tester's range is no higher than the lowest within it.
    power = np.where(power == _UNDERFLOW, power[power > 0].min(initial=np.inf), power)
    power = power[np.maximum.accumulate(np.where(power == _HELD, 0, np.arange(power.size)))]
    return np.where((power == _HELD) | np.isinf(power), np.nan, power)
