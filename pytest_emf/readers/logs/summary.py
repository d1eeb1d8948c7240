"""The rows such as "Max" and "Average" that tools write under a log."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields

import numpy as np

from pytest_emf.physics import units
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.doubt import Doubts, assumption
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.rows import Row
from pytest_emf.readers.containers.table import Table
from pytest_emf.readers.logs.readings import bare_unit
from pytest_emf.readers.powers import cell_watts

_HIGHEST = r"max(?:imum)?|peak|highest|最大值?|最高值?|峰值"
_MEAN = r"average|avg|mean|median|mittelwert|平均值?|均值|中位数"
_STATISTIC = (
    rf"{_HIGHEST}|{_MEAN}|min(?:imum)?|lowest|mode|rms|sum|totals?|(?:sample )?count|samples"
    r"|records|range|variance|std(?:\.? ?dev(?:iation)?)?|stdev|standard deviation|p\d\d"
    r"|(?:\d\d? ?(?:%|th) ?)?percentile|summary|statistics|end(?: of \w+)?|summe|anzahl"
    r"|最小值?|最低值?|标准差|方差|合计|总计|总数|(?:样本|采样|记录)点?数|统计|汇总"
)
_LABEL = re.compile(
    rf"(?:linear |total |number of )?(?P<word>{_STATISTIC})\.?(?: ?(?:value|tx|power|功率))*"
    r"(?: ?[(\[].*[)\]])? ?(?:[:=].*)?",
    re.IGNORECASE,
)
_ROUNDING_DB = 0.1


@dataclass(frozen=True)
class LogTable(Table):
    """A table whose data leave out its summary rows, which it keeps by their numbers."""

    time: int = 0
    summaries: dict[int, tuple[str, Row]] = field(default_factory=dict)

    @classmethod
    def of(cls, table: Table, time: int) -> "LogTable":
        """The same table, whose times are in the column `time`."""
        return cls(**{each.name: getattr(table, each.name) for each in fields(table)}, time=time)

    def data(self, rows: Iterable[Row]) -> Iterator[Row]:
        """The data rows among `rows`."""
        return super().data(self._without_summaries(rows))

    def _without_summaries(self, rows: Iterable[Row]) -> Iterator[Row]:
        numbered = False  # whether the first column has held a number
        for row in rows:
            if row.number <= self.last_header_row:
                continue
            cells = row.cells
            stamp = "".join(cells[self.time : self.time + 1])
            numbered = numbered or cells[0][:1].isdigit()
            if stamp[:1].isdigit():
                # A transmitter may be called "Total", but not in a column of numbers.
                words = [cells[0]] if numbered and not cells[0][:1].isdigit() else []
                words = [stamp] if stamp.endswith("ercentile") else words
            else:
                words = [stamp] if stamp else [next(filter(None, cells), "")]
            if words and (label := _LABEL.fullmatch(words[0])):
                self.summaries[row.number] = label["word"], row
            else:
                yield row

    def doubts(self, column: int, power_w: Floats) -> Doubts:
        """A maximum or a mean that no row reaches shows that rows are missing, or are averages."""
        peak = float(np.fmax.reduce(power_w))
        for word, row in self.summaries.values():
            is_mean = re.fullmatch(_MEAN, word, re.IGNORECASE)
            if len(row.cells) <= column or not (is_mean or re.fullmatch(_HIGHEST, word, re.I)):
                continue
            try:
                unit = bare_unit(self, column)
                stated = cell_watts(row.cells[column], self.numerals([column]), unit)
            except EmfError:
                continue
            if peak > 0 and units.decibels(stated / peak) > _ROUNDING_DB:
                text = (
                    f"{self.place(row)} gives a {'mean' if is_mean else 'maximum'} of "
                    f"{units.dbm(stated):.2f} dBm, but no row is above {units.dbm(peak):.2f} dBm, "
                    "so rows may be missing."
                )
                remedy = "Export every row, or accept this if each row is a mean over its step."
                least = float(np.fmin.reduce(power_w))
                return (assumption("log-column", text, remedy, stated / least if least else None),)
        return ()
