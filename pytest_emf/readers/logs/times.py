"""A log's time column in seconds: numbers, times of day or timestamps."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from pytest_emf.physics import units
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.headings import Heading, known_unit
from pytest_emf.readers.containers.numerals import split_unit
from pytest_emf.readers.containers.table import Table
from pytest_emf.readers.logs.dates import MONTHS, days_without_year, lacks_year
from pytest_emf.readers.options import Options

_DAY_S = 86_400.0
_SECONDS = {**units.UNITS["time"], "ns": 1e-9, "d": _DAY_S}
_MINUTES = re.compile(r"\d\d:\d\d[.,]\d+")
_STAMP = re.compile(
    r"(?:(?P<date>.*?[\d日]|\d\d?[-. ]*[a-z]{3,9}\.?|\d\d?\.\d\d?\.),?[ T_])?"
    r"(?P<before>[上下]午)? ?"
    r"(?P<first>\d{1,4}):(?P<second>[0-5]?\d)(?::(?P<third>[0-5]?\d))?(?:[.,](?P<fraction>\d+))?"
    r" ?(?P<after>[AP]M)? ?(?P<zone>Z|UTC|GMT)?(?P<offset>[-+]\d\d(?::?\d\d)?)?",
    re.IGNORECASE,
)


def seconds_per_unit(heading: Heading, options: Options, *, paired: bool = False) -> float | None:
    """The seconds in one unit of a column of numbers, from its heading or from time_unit.

    `paired` says that the table has another column of times, for which time_unit may be meant.
    """
    if paired and heading.unit in _SECONDS:
        return _SECONDS[heading.unit]
    given = options.choice("time_unit", _SECONDS)
    if heading.unit in _SECONDS and given not in (None, heading.unit):
        raise EmfError(
            f"time_unit is {given!r}, but {heading.text!r} is in {heading.unit}. Leave it out."
        )
    return _SECONDS.get(given or heading.unit or "")


def read_times(
    table: Table, column: int, cells: Sequence[str], numeric: Sequence[int], *, paired: bool
) -> Floats:
    """Seconds: as written, since the first midnight, or since 1970 if there are dates.

    `numeric` are the columns that show the table's decimal mark.
    """
    times = np.empty(len(cells))
    if cells[0].startswith("["):  # as a console log writes them
        cells = [cell.strip("[] ") for cell in cells]
    clock = _Clock(cells, table.options) if ":" in cells[0] or ":" in cells[-1] else None
    number = table.numerals(numeric)
    bare = None if clock else seconds_per_unit(table.headings[column], table.options, paired=paired)
    for index, cell in enumerate(cells):
        try:
            if clock:
                times[index] = clock.seconds(cell)
                continue
            digits, own = split_unit(cell)
            value = number(digits)
            factor = _SECONDS.get(known_unit(own) or "") if own else bare
            if factor is None:
                raise EmfError(
                    f'{cell!r} has no unit of time. Give time_unit="s", "ms", "us", "ns", "min", '
                    '"h", or "d" for a spreadsheet\'s serial dates.'
                )
            times[index] = value * factor
        except EmfError as error:
            name = table.headings[column].text
            raise EmfError(f"{table.place_of(index)}, column {name!r}: {error}") from None
    if clock and _MINUTES.fullmatch(cells[0]) and times.max() < 3600:
        # Excel saves a timestamp as 59:58.5, which starts anew on the hour.
        times += 3600 * np.r_[0, np.cumsum(np.diff(times) < -3540)]
    elif clock and clock.form and not clock.form[0] and times.max() < _DAY_S:
        times += _DAY_S * np.r_[0, np.cumsum(-np.round(np.diff(times) / _DAY_S))]  # midnights
        times -= _DAY_S * np.floor(times.min() / _DAY_S)
    return times


class _Clock:
    """Reads times of day and timestamps, which must all have one form."""

    def __init__(self, cells: Sequence[str], options: Options) -> None:
        self._cells, self._options = cells, options
        self._days: dict[str, int] = {}
        self._order: str | None = None
        self.form: tuple[bool, bool] | None = None  # whether there is a date, and a zone

    def seconds(self, cell: str) -> float:
        found = _STAMP.fullmatch(cell)
        if found is None and self.form and self.form[0]:  # a workbook writes midnight as a date
            found = _STAMP.fullmatch(f"{cell} 00:00:00")
        if found is None:
            raise EmfError(f"{cell!r} is not a time. Write it as 2026-01-31 23:59:58.5.")
        form = bool(found["date"]), bool(found["zone"] or found["offset"])
        self.form = self.form or form
        if form != self.form:
            raise EmfError(
                f"{cell!r} differs from the first row in having a date or a time zone. "
                "Write all times in one way."
            )
        seconds = self._time_of_day(found)
        if offset := found["offset"]:
            minutes = int(offset[1:3]) * 60 + int(offset[3:].lstrip(":") or 0)
            seconds -= minutes * (60 if offset[0] == "+" else -60)
        if (day := found["date"]) and day not in self._days:
            self._days |= self._yearless_days() if lacks_year(day) else {day: self._day(day)}
        return seconds + (self._days[day] * _DAY_S if day else 0)

    def _time_of_day(self, found: re.Match[str]) -> float:
        first, second = int(found["first"]), int(found["second"])
        fraction = float(f"0.{found['fraction'] or 0}")
        if half := found["after"] or found["before"]:
            first = first % 12 + 12 * (half.upper() in ("PM", "下午"))
        if found["third"] or found["date"] or half:
            return first * 3600 + second * 60 + int(found["third"] or 0) + fraction
        last = "s" if found["fraction"] else self._options.choice("time_unit", ["s", "min"])
        if last is None:
            raise EmfError(
                f"{found[0]!r} may be minutes and seconds, or hours and minutes. Give "
                'time_unit="s" or time_unit="min" for its last part.'
            )
        return (first * 60 + second + fraction) * _SECONDS[last]

    def _yearless_days(self) -> dict[str, int]:
        # A cell that is no time at all is refused in its turn.
        stamps = filter(None, map(_STAMP.fullmatch, self._cells))
        texts = list(dict.fromkeys(found["date"] for found in stamps if found["date"]))
        return days_without_year(texts, self._options.choice("date_order", ["dmy", "mdy", "ymd"]))

    def _day(self, text: str) -> int:
        """Days since 1970."""
        parts = re.findall(r"\d+", text)
        named = [n for n, month in enumerate(MONTHS, 1) if month in text.lower()]
        if named and len(parts) == 2:
            parts, order = [str(named[0]), *parts], "myd" if len(parts[0]) == 4 else "mdy"
        elif len(parts) == 3:
            order = "ymd" if len(parts[0]) == 4 else self._date_order(text, len(parts[2]) == 4)
        else:
            order = ""
        try:
            held = dict(zip(order, map(int, parts), strict=True))
            year = held["y"] + 2000 * (held["y"] < 100)
            return (date(year, held["m"], held["d"]) - date(1970, 1, 1)).days
        except (ValueError, KeyError, OverflowError):
            raise EmfError(f"{text!r} is not a date. Write it as 2026-01-31.") from None

    def _date_order(self, text: str, year_last: bool) -> str:
        self._order = self._order or self._options.choice("date_order", ["dmy", "mdy", "ymd"])
        if self._order is None and year_last:
            starts = {re.match(r"(\d\d?)\D(\d\d?)\D|", cell) for cell in set(self._cells)}
            pairs = [(int(found[1]), int(found[2])) for found in starts if found and found[1]]
            if "." in text or any(first > 12 for first, _ in pairs):
                self._order = "dmy"
            elif any(second > 12 for _, second in pairs):
                self._order = "mdy"
        if self._order is None:
            raise EmfError(
                f'the date {text!r} can be read in several ways. Give date_order="dmy", "mdy" or '
                '"ymd".'
            )
        return self._order
