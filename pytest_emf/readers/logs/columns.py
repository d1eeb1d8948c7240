"""Which column of a log holds what."""

import re
from dataclasses import dataclass

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.headings import Heading
from pytest_emf.readers.containers.table import Table
from pytest_emf.readers.logs.quantity import (
    is_other,
    is_received,
    is_sent,
    require_sendable,
    says_sent,
)
from pytest_emf.readers.powers import power_unit

_TIME = re.compile(r"^(t|ts|start|utc|epoch)$|time|elapsed|时间|时刻")
_DATE = re.compile(r"date|日期")
_DURATION = re.compile(r"duration|\bon time|dwell|时长|持续")
_END = re.compile(r"\b(end|stop)(time)?\b|结束")
_POWER = re.compile(r"power|pwr|功率|^(p|lte|nr|gsm|wcdma|wi ?fi|wlan|bt|[bn]\d+)$")
_SETTING = re.compile(r"\b(class|headroom|mode)\b")
SENDER = re.compile(
    r"((tx|rf|ant|antenna) ?)?(tx|transmitter|radio|rat|tech|technology|band|antenna|ant|source|"
    r"module|chain|name|cc|carrier|port|path|sim|link|发射机|发射源|制式|频段|天线|模块|载波|通道)"
    r"( ?(id|idx|index|no|num|number|name|编号))?"
)
_REMARK = re.compile(r"stat|comment|note|remark|event|unit|状态|备注")


@dataclass(frozen=True)
class Layout:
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
    named: bool
    """Whether the user chose the column of power."""
    rivals: list[int]
    """Other columns that are headed like a transmit power."""

    @property
    def extras(self) -> set[int]:
        held = (self.date, self.duration, self.end, self.unit, self.status, *self.senders)
        return {n for n in held if n is not None}


def is_remark(heading: Heading) -> bool:
    """Whether a column holds a status or a comment."""
    return bool(_REMARK.search(heading.name))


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


def header_score(headings: list[Heading], time_column: str | None) -> int:
    timed = any(h.is_called(time_column) for h in headings) if time_column else None
    if not (_time_columns(headings) if timed is None else timed):
        return 0
    if len({each.text for each in headings if each.text}) < 2:
        return 0
    return 1 + len({each.text for each in headings if _is_power(each)})


def find_layout(table: Table, transmitter: str | None) -> tuple[Layout, str | None]:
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
    power, left = _power_column(table, rest, transmitter)
    require_sendable(headings[power])
    by_user = "column" in options or left != transmitter
    unnamed = [n for n in rest if n != power and not SENDER.fullmatch(headings[n].name)]
    rivals = [n for n in unnamed if says_sent(headings[n]) and not headings[n].unit]

    senders = _sender_candidates(table, rest, power)
    status = first(r"status|reliab|validity|状态")
    return Layout(time, power, date, duration, end, unit, status, senders, by_user, rivals), left


def _sender_candidates(table: Table, rest: list[int], power: int) -> list[int]:
    headings, options = table.headings, table.options
    senders = [n for n in rest if n != power and not headings[n].unit]
    senders = [n for n in senders if not is_remark(headings[n])]
    if (chosen := options.take("transmitter_column")) is not None:
        senders = [] if chosen is False else [table.column(str(chosen), "transmitter_column")]
    return senders


def _power_column(table: Table, rest: list[int], transmitter: str | None) -> tuple[int, str | None]:
    headings = table.headings
    if named := table.options.text("column"):
        return table.column(named, "column"), transmitter
    sent = [n for n in rest if not is_received(headings[n])]
    bare = [n for n in sent if not headings[n].unit and not SENDER.fullmatch(headings[n].name)]
    powers = [n for n in sent if _is_power(headings[n])] or bare
    if transmitter is not None:
        own = _columns_of(transmitter, headings, rest, {*powers, *bare})
        if len(own) == 1:
            return own[0], None
    return _only_power(headings, powers, transmitter), transmitter


def _only_power(headings: list[Heading], powers: list[int], transmitter: str | None) -> int:
    if not powers:
        raise EmfError(
            'no column holds a transmit power. If one does, head it as "Tx power (dBm)" or name '
            "it with column=. Received levels, such as RSRP, say nothing of the power sent."
        )
    known = [n for n in powers if is_sent(headings[n])]
    # Among bare columns, "UE Tx" stands out from "Lat" and "Lon". Among powers, it need not.
    others_may_be = any(
        _is_power(headings[n]) and not is_other(headings[n]) for n in powers if n not in known
    )
    if len(known) == 1 and says_sent(headings[known[0]]) and not others_may_be:
        powers = known
    if len(powers) > 1:
        texts = [headings[n].text for n in powers]
        hint = f" None is {transmitter!r}." if transmitter else ""
        example = f', as transmitter="{headings[known[0]].text}"' if known else " with transmitter="
        raise EmfError(
            f"there are {len(powers)} columns of power ({', '.join(texts[:20])}).{hint} Choose "
            f"the one that is sent{example}, or with column= if the rows name the transmitters."
        )
    return powers[0]


def _columns_of(
    transmitter: str, headings: list[Heading], rest: list[int], likely: set[int]
) -> list[int]:
    """The columns that are headed with the transmitter's name."""
    wanted = sender_name(transmitter)
    return [n for n in rest if headings[n].is_called(transmitter)] or [
        n for n in likely if sender_name(headings[n].name) == wanted != ""
    ]


def sender_name(text: str) -> str:
    words = re.findall(r"[^\W_]+", re.sub(r"发射功率|功率", " ", text.casefold()))
    return "".join(word for word in words if word not in ("tx", "power", "pwr"))
