"""Nested settings, in which each value remembers where it stands in the text."""

import re
from dataclasses import dataclass, field
from typing import Literal

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.source_text import Span

MOST_DEPTH = 100
MOST_VALUES = 500_000

_UNIT = r"(?i:dB[mW]?|[mu]?W)"
_NUMBER = re.compile(rf"\s*[-+]?(?:0[xX][\da-fA-F]+|[\d.,]+\s*{_UNIT}?)\s*")

Storage = Literal["any", "integer", "cell", "byte"]
"""What a value can hold. A devicetree has cells, as in <17>, and bytes, as in [11]."""


@dataclass(frozen=True)
class Value:
    """One number or string. Names that share it, as YAML aliases do, share this object."""

    text: str
    spans: tuple[Span, ...]
    storage: Storage = "any"
    worked_out: bool = False
    """Whether the file has an expression here, and `text` is its result."""


@dataclass(eq=False)
class Node:
    """A value, a list or a table. An XML element may be a table and one of the others at once."""

    value: Value | None = None
    items: list["Node"] = field(default_factory=list)
    fields: dict[str, "Node"] = field(default_factory=dict)
    problem: str = ""
    """Why nothing in it can be trusted. It is an error only if someone asks for it."""
    labels: list[str] = field(default_factory=list)
    """Other names that it goes by."""

    def define(self, name: str, node: "Node", line: int) -> None:
        """Add a field. A second definition spoils the first."""
        if (first := self.fields.get(name)) is None:
            self.fields[name] = node
        else:
            # A new node, since the first may be shared with a name that is defined only once.
            problem = f"{name} is defined twice, the second time in line {line}. Remove one."
            self.fields[name] = Node(first.value, first.items, first.fields, problem)


def leaf(text: str, start: int, stop: int, storage: Storage = "any") -> Node:
    """A node that is one value."""
    return Node(Value(text, ((start, stop),), storage))


def listed(text: str, start: int, *, decimal_comma: bool = False) -> Node:
    """Text at the offset `start`: one value, or a list such as "68, 66, 60" or "68 66 60"."""
    allow_values(len(text) // 4)
    marks = ";|" if decimal_comma else ",;|"
    # A unit stays with its number. An empty entry keeps its place, so that none moves up.
    gaps = re.compile(rf"[{marks}]|(?<=[^\s{marks}])\s++(?![{marks}]|{_UNIT}\b|$)")
    opening = re.fullmatch(r"(\s*[\[{(]).*[\]})]\s*", text, re.DOTALL)
    first, last = (opening.end(1), len(text.rstrip()) - 1) if opening else (0, len(text))
    cuts = [first, *(at for gap in gaps.finditer(text, first, last) for at in gap.span()), last]
    spans = list(zip(cuts[::2], cuts[1::2], strict=True))
    numbers = sum(bool(_NUMBER.fullmatch(text, *span)) for span in spans)
    if 2 * numbers + any(mark in text for mark in marks) <= len(spans):  # words, as "WLAN 5"
        return _stripped(text, start)
    items = [_stripped(text[begin:end], start + begin) for begin, end in spans]
    return items[0] if len(items) == 1 else Node(items=items)


def _stripped(text: str, start: int) -> Node:
    start += len(text) - len(text.lstrip())
    return leaf(text.strip(), start, start + len(text.strip()))


def blanked(text: str, pattern: re.Pattern[str]) -> str:
    """The text with spaces in place of each match, so that all offsets stay."""
    return pattern.sub(lambda found: " " * len(found[0]), text)


def allow_depth(depth: int) -> None:
    """Refuse nesting past the limit."""
    if depth > MOST_DEPTH:
        raise EmfError(f"it is nested over the limit of {MOST_DEPTH} levels. Flatten it.")


def allow_values(count: int) -> None:
    """Refuse a tree past the limit."""
    if count > MOST_VALUES:
        raise EmfError(
            f"it holds more than the limit of {MOST_VALUES:,} values, with each alias or macro "
            "written out. Keep the values that you need in a file of their own."
        )
