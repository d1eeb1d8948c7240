"""The columns that have no role: each is known to be harmless, or becomes an assumption."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from pytest_emf.physics import units
from pytest_emf.physics.doubt import Doubt, assumption, note
from pytest_emf.readers.containers.faults import fault_in
from pytest_emf.readers.containers.headings import Heading
from pytest_emf.readers.containers.numerals import Percent
from pytest_emf.readers.containers.rows import Row
from pytest_emf.readers.lab import words
from pytest_emf.readers.lab.cells import ROUNDING, ratio_of
from pytest_emf.readers.lab.columns import Columns
from pytest_emf.readers.lab.roles import APD, SAR

Guess = Literal["result", "addend", "decibels", "percent", "number", "duty"]

_NUMBER = re.compile(
    r"[<>≤≥±+]? ?(-?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d{1,2})?) ?(?:[^\W\d][^\d]*2?|%)?"
)
_NO_RESULT = words.pattern(
    r"(sar|exposure|limit|repeat|separation|\bapd|\bpd|10? ?g).*\bratio",
    r"\bratio.*(sar|limit|10? ?g)",
    r"margin|splsr|\bter\b|of limit|target|crest|\bmpr\b|gain|\bloss",
    r"^(sar )?(peak|point)( sar)?$|peak (local|point)|area scan (max|peak)",
    r"裕量|余量|目标|增益|^峰值(sar)?$",
)
_INCIDENT = words.pattern(r"ipd|\b(ps|s)?pd(n|mod|tot)?\b|incident|入射")
_SETTING = words.pattern(
    r"\brb\b|\bbw\b|width|\bscs\b|slot|\brate\b|\bmcs\b|offset|\bdsi\b|state|sample|battery",
    r"back ?off|reduction|回退|降功率",
    r"version|\b[hs]w\b|\bsim\b|angle|带宽|时隙|速率|状态|样品|电池|版本",
)
_RESULT = words.pattern(r"w ?/ ?k?g|w kg|result|value|final|report|meas|结果|值|报告|实测")
_DUTY = words.pattern(
    r"\b(tx|transmit\w*|time) ?on\b|\bon (time|ratio|off|fraction|share)|air ?time|activ(e|ity)",
    r"\b(tx|transmit\w*|ul|uplink|time|slot|burst) (time|ratio|share|fraction)|utili[sz]|occupan",
    r"^d ?[cf]$|cycle|[占佔][比用]|工作比|[发發]射(时间|時間|比)|时隙比",
)
_MULTIPLIER = words.pattern(r"multipl|coeff|correction|倍")
_ON_TO_PERIOD = re.compile(r"(\d{1,3}) ?[:/] ?(\d{1,3}(?:\.\d+)?)")
_LIMIT = words.pattern("limit|限值")
_MOST_SAR = 10  # W/kg. A larger number in an unknown column is something else.


@dataclass
class OtherColumns:
    """Of one table."""

    conditions: list[int] = field(default_factory=list)
    """Those that describe a test, such as "Power State"."""
    guesses: dict[int, Guess] = field(default_factory=dict)
    """Those whose numbers may bear on a result, and how."""
    notes: list[Doubt] = field(default_factory=list)


def number_in(cell: str) -> float | None:
    """The number in a cell such as "1,5", "<0.1" or "2 W/kg", roughly read."""
    found = _NUMBER.fullmatch(cell)
    return float(found[1].replace(",", ".")) if found else None


def other_columns(columns: Columns, rows: Sequence[Row]) -> OtherColumns:
    """Sort the columns that are not read by their headings and their cells."""
    found = OtherColumns()
    for n in sorted(set(range(len(columns.headings))) - {*columns.read, *columns.set_aside}):
        heading = columns.headings[n]
        cells = {row.cells[n] for row in rows} - {""}
        if heading.measures("power density") and "limit" not in heading.name:
            text = f"{heading.text!r} is not read: it may be incident power density."
            found.notes += [] if APD.search(heading.name) else [note("unread-column", text)]
        if _may_be_duty(heading, cells):
            found.guesses[n] = "duty"
        elif _is_harmless(heading, cells):
            continue
        elif guess := _guess(heading, cells):
            found.guesses[n] = guess
        elif heading.text and (_SETTING.search(heading.name) or not _holds_results(heading)):
            found.conditions.append(n)
    return found


def _may_be_duty(heading: Heading, cells: set[str]) -> bool:
    """Whether a column's words, or cells such as 1:8, are those of a duty cycle."""
    if heading.unit not in (None, "%") or _holds_results(heading):
        return False
    if _DUTY.search(heading.name):
        # A column of 0, 1 and 2 numbers the states of something.
        is_index = all(re.fullmatch(r"\d", cell) for cell in cells) and "%" not in heading.text
        return any(map(_share, cells)) and not is_index
    is_known = _SETTING.search(heading.name) or _is_harmless(heading, cells)
    return not is_known and any(re.fullmatch(r"1 ?: ?[\d.]+", cell) for cell in cells)


def _share(cell: str) -> float | None:
    """A cell as a duty cycle, if it can be one."""
    if found := _ON_TO_PERIOD.fullmatch(cell):
        share = float(found[1]) / (float(found[2]) or 1)
    else:
        share = number_in(cell) or 0.0
        share /= 100 if share > 1 or cell.endswith("%") else 1
    return share if 0 < share <= 1 else None


def _holds_results(heading: Heading) -> bool:
    has_unit = heading.measures("sar") or heading.measures("power density")
    return bool(has_unit or SAR.search(heading.name) or APD.search(heading.name))


def _is_harmless(heading: Heading, cells: set[str]) -> bool:
    name = heading.name
    numbers = {number for number in map(number_in, cells) if number is not None}
    is_limit = _LIMIT.search(name) and (numbers or _holds_results(heading))
    if is_limit and numbers <= set(words.KNOWN_LIMITS):
        return True
    known = (words.UNCERTAINTY, _NO_RESULT, _INCIDENT)
    if any(each.search(name) for each in known) or (_RESULT.fullmatch(name) and not cells):
        return True
    if heading.measures("sar") or heading.measures("power density"):
        return False
    if heading.unit and heading.unit not in ("dB", "%"):  # a power, a length, a time
        return not (_SETTING.search(name) or _holds_results(heading))
    is_verdict = _RESULT.search(name) and not numbers and not any(map(fault_in, cells))
    return bool(words.BOOKKEEPING.search(name) or words.ENVIRONMENT.search(name) or is_verdict)


def _guess(heading: Heading, cells: set[str]) -> Guess | None:
    name = heading.name
    numbers = [number for number in map(number_in, cells) if number is not None]
    if _SETTING.search(name) and not _holds_results(heading):
        return None
    if _holds_results(heading) or _RESULT.search(name) or words.SUM.search(name):
        is_suspect = numbers or any(map(fault_in, cells))
        return ("addend" if _is_one_radio(heading) else "result") if is_suspect else None
    return _guess_by_numbers(heading, cells, numbers) if numbers else None


def _guess_by_numbers(heading: Heading, cells: set[str], numbers: list[float]) -> Guess | None:
    if heading.unit == "dB":
        return "decibels"
    if any("%" in text or isinstance(text, Percent) for text in (heading.text, *cells)):
        return "percent"
    fractions = any(number % 1 and abs(number) < _MOST_SAR for number in numbers)
    if (fractions or _MULTIPLIER.search(heading.name)) and 2 * len(numbers) >= len(cells):
        return "addend" if _is_one_radio(heading) else "number"
    return None


def _is_one_radio(heading: Heading) -> bool:
    is_sum = words.SUM.search(heading.name) or "+" in heading.text
    return bool(words.RADIO.search(heading.name)) and not is_sum


def column_doubts(
    columns: Columns, others: OtherColumns, row: Row, values: Mapping[str, float], scale: float
) -> Iterator[Doubt]:
    """The assumption that each unknown number in a row leaves its scaled `values` as they are."""
    for n, guess in others.guesses.items():
        cell, heading = row.cells[n], columns.headings[n]
        number = number_in(cell)
        if guess == "duty" or _is_share_of_limit(heading, cell, values):
            continue
        if number is not None and cell[0] not in ">≥":
            number *= 100 if guess == "percent" and isinstance(cell, Percent) else 1
            alike = _of_same_quantity(heading, values)
            guesses: list[Guess] = [guess] if heading.text else [guess, "addend"]
            amount = abs(number) * _to_si(heading)
            factor: float | None = max(_factor(each, amount, alike, scale) for each in guesses)
        elif guess in ("result", "addend") and (number is not None or fault_in(cell)):
            factor = None
        else:
            continue
        if factor is None or factor > 1 + ROUNDING:
            yield _unread(heading, n, cell, guess, factor)


def duty_doubts(columns: Columns, others: OtherColumns, row: Row) -> Iterator[Doubt]:
    """The assumption that a column which looks like a duty cycle is none."""
    for n, guess in others.guesses.items():
        share = _share(row.cells[n]) if guess == "duty" else None
        if share and share * (1 + ROUNDING) < 1:
            yield _unread(columns.headings[n], n, row.cells[n], guess, 1 / share)


def fraction_doubts(
    columns: Columns, others: OtherColumns, row: Row, values: Mapping[str, float], scale: float
) -> Iterator[Doubt]:
    """In a row that nothing scales for its duty cycle, any unknown fraction may be that."""
    for n, guess in others.guesses.items():
        cell, heading = row.cells[n], columns.headings[n]
        share = number_in(cell) if guess == "number" else None
        if not share or not 0 < share * (1 + ROUNDING) < 1:
            continue
        repeats_result = any(
            abs(share * each - value) <= 0.005 + ROUNDING * value
            for value in values.values()
            for each in (1, scale)
        )
        if not (repeats_result or _is_share_of_limit(heading, cell, values)):
            yield _unread(heading, n, cell, "duty", 1 / share)


def _is_share_of_limit(heading: Heading, cell: str, values: Mapping[str, float]) -> bool:
    """Whether a bare "Ratio" is the row's result over a limit."""
    share = _share(cell) if heading.name == "ratio" else None
    return share is not None and any(
        abs(value / limit - share) <= ROUNDING
        for value in values.values()
        for limit in words.KNOWN_LIMITS
    )


def _of_same_quantity(heading: Heading, values: Mapping[str, float]) -> list[float]:
    kind = "apd" if heading.measures("power density") or APD.search(heading.name) else "sar"
    return [value for key, value in values.items() if key.startswith(kind)] or [*values.values()]


def _to_si(heading: Heading) -> float:
    factors = (units.unit_factor(heading.unit or "", kind) for kind in ("sar", "power density"))
    return next(filter(None, factors), 1.0)


def _factor(guess: Guess, number: float, values: Sequence[float], scale: float) -> float:
    if guess == "decibels":
        return ratio_of(number)
    if guess == "percent":  # a duty cycle, a factor or an increase
        return max(number / 100, 100 / number if number >= 10 else 1 + number / 100)
    lowest = min(filter(None, values), default=1.0)
    if guess == "addend":
        return 1 + number * scale / lowest
    if any(abs(number - value) <= 0.005 + ROUNDING * value for value in values):
        return 1.0
    if guess == "result":
        return number * scale / lowest
    is_known = number >= _MOST_SAR or abs(number / scale - 1) <= ROUNDING
    return 1.0 if is_known else max(number * scale / lowest, number)


def _unread(heading: Heading, index: int, cell: str, guess: Guess, factor: float | None) -> Doubt:
    called = repr(heading.text) if heading.text else f"number {index + 1}, which has no heading,"
    meaning = {
        "result": "a result",
        "addend": "the result of a radio that sends at the same time",
        "decibels": "a tolerance or a scaling factor",
        "percent": "a duty cycle or a scaling factor",
        "duty": "the duty cycle of the test",
        "number": "a result or a scaling factor",
    }[guess]
    text = f"the column {called} is not read, but its {cell} may be {meaning}."
    remedy = "If so, give it a heading that says what it is. If not, "
    remedy += f'give ignore=["{heading.text}"].' if heading.text else "remove it."
    return assumption("sum-table" if guess == "addend" else "lab-column", text, remedy, factor)
