"""Dates without a year, as logcat and syslog write them."""

import re
from collections.abc import Sequence
from datetime import date
from itertools import pairwise

from pytest_emf.physics.errors import EmfError

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EPOCH = date(1970, 1, 1)


def lacks_year(text: str) -> bool:
    """Whether a date is only a month and a day."""
    parts = re.findall(r"\d+", text)
    return len(parts) + bool(_named_month(text)) == 2 and all(len(part) <= 2 for part in parts)


def days_without_year(texts: Sequence[str], order: str | None) -> dict[str, int]:
    """Days since 1970 for a log's dates, which are given in the order of its rows.

    Where `order` does not say whether the day comes first, the reading that makes the log
    shortest is taken, since a log's days follow one another.
    """
    if order is None:
        orders = [True, False] if re.match(r"\d+\.", texts[0]) else [False, True]
    else:
        orders = [order == "dmy"]
    readings = [days for day_first in orders if (days := _days(texts, day_first))]
    if not readings:
        raise EmfError(
            f"the dates from {texts[0]!r} on are not all a month and a day. Write them in one "
            "way, such as 2026-01-31."
        )
    return min(readings, key=lambda days: max(days.values()) - min(days.values()))


def _named_month(text: str) -> int | None:
    return next((n for n, month in enumerate(MONTHS, 1) if month in text.lower()), None)


def _days(texts: Sequence[str], day_first: bool) -> dict[str, int] | None:
    if not all(map(lacks_year, texts)):
        return None
    pairs = [_month_and_day(text, day_first) for text in texts]
    years = [0]
    for (before, _), (after, _) in pairwise(pairs):
        years.append(years[-1] + (before - after > 6) - (after - before > 6))  # New Year
    # The log is put in 1970, or around 1972 if it has a 29 February.
    first = 1972 - years[pairs.index((2, 29))] if (2, 29) in pairs else 1970 - min(years)
    try:
        return {
            text: (date(first + year, *pair) - _EPOCH).days
            for text, year, pair in zip(texts, years, pairs, strict=True)
        }
    except ValueError:
        return None


def _month_and_day(text: str, day_first: bool) -> tuple[int, int]:
    numbers = list(map(int, re.findall(r"\d+", text)))
    if month := _named_month(text):
        return month, numbers[0]
    return (numbers[1], numbers[0]) if day_first and "月" not in text else (numbers[0], numbers[1])
