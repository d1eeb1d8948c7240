"""A value as a manual states it, in a sentence or in a table."""

from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True)
class Stated:
    """A value of SAR or power density, and what the words around it say of it."""

    value: Decimal
    unit: str
    is_maximum: bool
    """False for a limit, or a value that is not called the maximum."""
    scopes: frozenset[str]
    """The regions or areas that it is for; empty if it is for the whole device."""
    quote: str
    span: tuple[int, int]
    """Where it, or its table, starts and ends in the folded text."""
    series: object = None
    """The same for values that differ only in their band. Their highest is the maximum."""
