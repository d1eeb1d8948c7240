"""The errors that we raise on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class EmfError(Exception):
    """Input that cannot be checked. The message gives the place, the cause and the remedy.

    >>> try:
    ...     pe.Reading(frequency="1950", sar_10g="1.2 W/kg")
    ... except pe.EmfError as error:
    ...     print(error)
    frequency is '1950', which is not a frequency with its unit. Write a string with ...
    """


class NotHeldError(EmfError):
    """The data do not hold the quantity asked for. A check reports this as inconclusive."""


def nearest(word: object, choices: Iterable[str]) -> str | None:
    """The choice that `word` may be a misspelling of."""
    spelt = {choice.lower(): choice for choice in reversed(list(choices))}
    close = get_close_matches(str(word).lower(), list(spelt), n=1, cutoff=0.5)
    return spelt[close[0]] if close else None


def suggest(word: object, choices: Iterable[str]) -> str:
    """A sentence that names the nearest valid choice, and all of them."""
    valid = list(choices)
    best = nearest(word, valid)
    listed = ", ".join(valid[:20]) + (", ..." if len(valid) > 20 else "")
    return (f"Did you mean {best!r}? " if best else "") + f"Choose from: {listed}."


def one_of(word: object, choices: Iterable[str], what: str) -> str:
    """Return `word` if it is a valid choice for `what`."""
    valid = list(choices)
    if not isinstance(word, str) or word not in valid:
        raise EmfError(f"unknown {what} {word!r}. {suggest(word, valid)}")
    return word
