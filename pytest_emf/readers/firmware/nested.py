"""A power table that is a tree of settings, in any format."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Literal, NamedTuple

from pytest_emf.physics.doubt import Doubts, assumption
from pytest_emf.physics.errors import EmfError, suggest
from pytest_emf.readers.containers.headings import folded, tidy
from pytest_emf.readers.containers.numerals import Exact, Numerals
from pytest_emf.readers.containers.source_text import SourceText, Span
from pytest_emf.readers.containers.tree import Node, Value, allow_depth, allow_values
from pytest_emf.readers.firmware.cell import Cell, Entry, MissingKeyError
from pytest_emf.readers.firmware.kinship import kin_of
from pytest_emf.readers.firmware.labels import is_word, item_names, labels_of, own_numbers

_TELLING = ("unit", "units", "name")
_INDEX = re.compile(r"[0-9]{1,9}")


class _Spot(NamedTuple):
    """A node, and the way to it. An alias gives one node several spots."""

    node: Node
    path: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    """What the fields called "unit" and "name" on the way say, nearest first."""
    problem: str = ""

    def into(self, node: Node, *names: str) -> "_Spot":
        said = {name: node.fields[name].value for name in _TELLING if name in node.fields}
        own = [
            each.text if name == "name" else f"({each.text})" for name, each in said.items() if each
        ]
        units = (*own, *self.units)
        return _Spot(node, (*self.path, *names), units, self.problem or node.problem)

    def __str__(self) -> str:
        return ".".join(self.path) or "the top level"


class Nested:
    """The values of a tree.

    With `anywhere`, a key may leave out the start of its path. With `counts_places`, a number in
    a key is a place in a list even where the entries have numbers of their own, and a number that
    may be cut short is only in doubt: JSON and TOML files rely on both.
    """

    def __init__(
        self,
        root: Node,
        source: SourceText,
        decimal: str | None,
        *,
        anywhere: bool = False,
        counts_places: bool = False,
    ) -> None:
        self._root = _Spot(root).into(root)
        self._source, self._decimal, self._anywhere = source, decimal, anywhere
        self._counts_places = counts_places
        self._if_cut: Literal["doubtful", "refused"] = "doubtful" if counts_places else "refused"
        self._entries: set[Node] = set()
        self._item_names: dict[Node, list[tuple[str, ...]]] = {}
        self._by_name: dict[Node, dict[str, list[str]]] = {}
        self._by_label: dict[Node, dict[str, list[int]]] = {}

    def find(self, key: Sequence[str]) -> Entry:
        """The value at the end of a path."""
        if not self._anywhere or not key:
            return self._follow(self._root, key)
        if folded(key[0]) in self._fields_of(self._root.node):
            return self._follow(self._root, key)
        starts = self._starts.get(folded(key[0]), [])
        if not starts:
            known = {part: None for spot in self._spots for part in spot.path[-1:]}
            names = [name for name in known if not name.isdigit()]
            raise MissingKeyError(f"there is no key {key[0]!r}. {suggest(key[0], names)}")
        found: dict[Cell, Entry] = {}
        missing = None
        for start in starts:
            try:
                entry = self._follow(start, key)
                found.setdefault(entry.cell, entry)
            except MissingKeyError as error:
                missing = missing or error
        if len(found) > 1:
            first, second = [cell.place for cell in found][:2]
            raise EmfError(
                f"{key[-1]} is defined {len(found)} times, first in {first} and in {second}. "
                "Start the key with a name that tells them apart, or remove one."
            )
        if missing and not found:
            raise missing
        return next(iter(found.values()))

    @cached_property
    def _starts(self) -> dict[str, list[_Spot]]:
        """For each name, the spots from which it leads on."""
        starts: dict[str, list[_Spot]] = {}
        for spot in self._spots:
            names = [*self._fields_of(spot.node)]
            names += map(folded, labels_of(spot.node) if spot.node.fields else spot.node.labels)
            for name in dict.fromkeys(names):
                starts.setdefault(name, []).append(spot)
        return starts

    def _follow(self, start: _Spot, key: Sequence[str]) -> Entry:
        spots, doubts = [start], Doubts()
        for part in key:
            if len(spots) == 1:
                doubts += self._place_or_label(spots[0], part)
            spots = self._step(spots, part)
        spot = _only(spots)
        if spot.node.value is None:
            if spot.problem:
                raise EmfError(f"{spot}: {spot.problem}")
            inner = [".".join(each.path[len(spot.path) :]) for each in self._children(spot)]
            if not inner:
                raise EmfError(f"{spot}: this holds no value. Give it one.")
            raise EmfError(
                f"{spot}: this holds several values. Add one to the key. {suggest('', inner)}"
            )
        return replace(self._entry(spot, spot.node.value), doubts=doubts)

    def _step(self, spots: list[_Spot], part: str) -> list[_Spot]:
        """Where one part of a key leads. Several spots are entries of a list still to choose."""
        form = folded(part)
        if len(spots) > 1:
            return self._narrowed(spots, part)
        spot, node = spots[0], spots[0].node
        alike = [part] if part in node.fields else self._fields_of(node).get(form, [])
        if len(alike) > 1:
            raise EmfError(f"{spot} has no key {part!r}, but {' and '.join(alike)}. Choose one.")
        if alike:
            return [spot.into(node.fields[alike[0]], alike[0])]
        if _INDEX.fullmatch(part):
            if chosen := self._numbered(spot, part):
                return chosen
            if part == "0" and node.value and self._anywhere:  # a list of one
                return spots
        if chosen := [self._item(spot, n) for n in self._items_of(node).get(form, [])]:
            return chosen
        # A label may confirm an entry that is already chosen, or an XML element that is alone.
        is_entry = self._anywhere or node in self._entries
        if is_entry and form in map(folded, [*labels_of(node), *own_numbers(node).values()]):
            return spots
        raise self._missing(spot, part)

    def _narrowed(self, spots: list[_Spot], part: str) -> list[_Spot]:
        form = folded(part)
        chosen = [
            spot
            for spot in spots
            if form in map(folded, [*labels_of(spot.node), *own_numbers(spot.node).values()])
        ]
        if not chosen and not any(form in self._fields_of(spot.node) for spot in spots):
            raise MissingKeyError(f"no entry like {spots[0]} has {part!r}. Correct the key.")
        return chosen or [_only(spots)]

    def _missing(self, spot: _Spot, part: str) -> EmfError:
        if spot.problem:
            return EmfError(f"{spot}: {spot.problem}")
        if spot.node.value:
            return EmfError(f"{spot} is a value, with no {part!r} in it. Shorten the key.")
        known = dict.fromkeys(each.path[len(spot.path)] for each in self._children(spot))
        return MissingKeyError(f"{spot} has no key {part!r}. {suggest(part, known)}")

    def _numbered(self, spot: _Spot, part: str) -> list[_Spot]:
        """The entries that have this number as their channel, index or the like, or as place."""
        node = spot.node
        own = self._items_of(node).get(f"#{int(part)}", [])
        if int(part) < len(node.items) and (self._counts_places or not own):
            own = [int(part)]
        return [self._item(spot, index) for index in own]

    def _place_or_label(self, spot: _Spot, part: str) -> Doubts:
        """A number in a key counts places from 0, but its writer may mean an entry's own number."""
        items = spot.node.items
        if not _INDEX.fullmatch(part) or int(part) >= len(items) or part in spot.node.fields:
            return ()
        numbers = own_numbers(items[int(part)])
        others_have_it = f"#{int(part)}" in self._items_of(spot.node)
        if not numbers or part in numbers.values() or others_have_it != self._counts_places:
            return ()
        name, number = next(iter(numbers.items()))
        text = (
            f"in {spot}, the key {part} picks the entry at that place, counted from 0, whose "
            f"{name} is {number}."
        )
        remedy = f'Pick the entry that you mean by its {name}, as in "{name}={number}".'
        return (assumption("power-column", text, remedy),)

    def _fields_of(self, node: Node) -> dict[str, list[str]]:
        if node not in self._by_name:
            self._by_name[node] = {}
            for name, inner in node.fields.items():
                for form in set(map(folded, [name, *inner.labels * bool(inner.fields)])):
                    self._by_name[node].setdefault(form, []).append(name)
        return self._by_name[node]

    def _items_of(self, node: Node) -> dict[str, list[int]]:
        if node not in self._by_label:
            self._by_label[node] = {}
            for index, item in enumerate(node.items):
                numbers = [f"#{number}" for number in own_numbers(item).values()]
                for label in {*map(folded, labels_of(item)), *numbers}:
                    self._by_label[node].setdefault(label, []).append(index)
        return self._by_label[node]

    def _item(self, spot: _Spot, index: int) -> _Spot:
        if spot.node not in self._item_names:
            self._item_names[spot.node] = item_names(spot.node.items)
            self._entries.update(spot.node.items)
        return spot.into(spot.node.items[index], *self._item_names[spot.node][index])

    def _children(self, spot: _Spot) -> Iterator[_Spot]:
        yield from (self._item(spot, index) for index in range(len(spot.node.items)))
        yield from (spot.into(node, name) for name, node in spot.node.fields.items())

    @cached_property
    def _spots(self) -> list[_Spot]:
        spots, waiting = [], [self._root]
        while waiting:
            spots.append(waiting.pop())
            allow_depth(len(spots[-1].path) // 4)
            waiting += reversed(list(self._children(spots[-1])))
            allow_values(len(spots) // 2)
        return spots

    @cached_property
    def _homes(self) -> dict[Value, tuple[str, ...]]:
        """The first path to each value, which is the key of its cell."""
        return {spot.node.value: spot.path for spot in reversed(self._spots) if spot.node.value}

    def _entry(self, spot: _Spot, value: Value) -> Entry:
        home = self._homes[value]
        text = value.text if isinstance(value.text, Exact) else tidy(value.text)
        line = f"line {self._source.line_of(value.spans[0][0])}"
        return Entry(
            Cell(home, ", ".join(filter(None, [line, ".".join(home)])), text),
            ", ".join(filter(None, [line, ".".join(spot.path)])),
            tuple(reversed(spot.path)),
            Numerals(self._decimal, lambda: [text]),
            lambda: value.spans,
            hints=(*spot.units, *(reversed(home) if home != spot.path else ())),
            storage=value.storage,
            worked_out=value.worked_out,
            ends_file=self._if_cut if value.spans[-1][1] == len(self._source.text) else "",
            problem=spot.problem,
        )

    def entries(self, asked: Sequence[Entry]) -> Iterable[tuple[Entry, bool]]:
        """Every value, and whether its path is like that of one `asked` for."""
        values = [(spot, spot.node.value) for spot in self._spots if spot.node.value]
        alike = kin_of(
            [entry.names[::-1] for entry in asked],
            [spot.path for spot, _ in values],
            only_numbers=not any(is_word(value.text) for _, value in values),
        )
        return ((self._entry(spot, value), spot.path in alike) for spot, value in values)

    def source(self) -> SourceText:
        """The text."""
        return self._source

    def written(self, number: str, span: Span) -> str:
        """The number with the decimal mark that the file has there."""
        old = self._source.text[span[0] : span[1]]
        return number.replace(".", self._decimal or ("," if re.search(r",\d{1,2}$", old) else "."))


def _only(spots: list[_Spot]) -> _Spot:
    if len(spots) > 1:
        raise EmfError(
            f"{len(spots)} entries match the key, first {spots[0]} and {spots[1]}. Add a part "
            "that tells them apart."
        )
    return spots[0]
