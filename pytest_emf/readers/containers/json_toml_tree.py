"""JSON and TOML as trees.

Their parsers give no positions. So the text is parsed a second time with each value replaced by
its serial number, which shows where every value of the first reading stands.
"""

import json
import re
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.headings import tidy
from pytest_emf.readers.containers.numerals import Exact
from pytest_emf.readers.containers.source_text import Span
from pytest_emf.readers.containers.tree import Node, Value, allow_depth, allow_values

_STRING = r'"(?:[^"\\\n]|\\.)*+"'
_JSON_TOKEN = re.compile(rf"{_STRING}(?P<key>\s*:)?|[-+.\w]+")
_JSON_COMMENT = re.compile(rf"{_STRING}|(?P<comment>//.*|/\*(?s:.*?)\*/)|(?s:(?:\"|/\*).*)")
_TOML_TOKEN = re.compile(
    r'#.*|"""(?s:[^\\]|\\.)*?"{3,5}|'
    rf"'''(?s:.*?)'{{3,5}}|{_STRING}|'[^'\n]*'|[-+.:\w]+(?: \d\d:[-+.:\w]+)?|[][{{}}=,]"
)


class _Pairs(list[tuple[str, Any]]):
    """A JSON object, with every key that it repeats."""


def json_tree(text: str) -> Node:
    """The values of a JSON text, which may have comments."""
    text = _JSON_COMMENT.sub(
        lambda found: re.sub(".", " ", found[0]) if found["comment"] else found[0], text
    )
    spans = (found.span() for found in _JSON_TOKEN.finditer(text) if not found["key"])
    return _tree(text, "JSON", lambda text: json.loads(text, object_pairs_hook=_Pairs), spans)


def toml_tree(text: str) -> Node:
    """The values of a TOML text."""
    return _tree(text, "TOML", tomllib.loads, _toml_values(text))


def _toml_values(text: str) -> Iterator[Span]:
    brackets: list[str] = []
    value_next = False
    for found in _TOML_TOKEN.finditer(text):
        token = found[0]
        if token == "=":
            value_next = True
        elif token == ",":
            value_next = brackets[-1] == "["
        elif token in ("]", "}"):
            brackets, value_next = brackets[:-1], False
        elif token in ("[", "{"):
            brackets.append(token)
            value_next = value_next and token == "["
        elif value_next and not token.startswith("#"):
            value_next = False
            yield found.span()


def _tree(text: str, kind: str, parse: Callable[[str], Any], places: Iterator[Span]) -> Node:
    try:
        document = parse(text)
        spans = list(places)
        allow_values(len(spans))
        pieces, done = [], 0
        for serial, (start, stop) in enumerate(spans):
            pieces += [text[done:start], str(serial)]
            done = stop
        return _node(document, parse("".join([*pieces, text[done:]])), spans, 0)
    except (ValueError, RecursionError) as error:
        raise EmfError(f"not valid {kind}: {error}. Mend it.") from None


def _node(held: Any, serials: Any, spans: list[Span], depth: int) -> Node:
    allow_depth(depth)
    if isinstance(held, dict):
        held, serials = _Pairs(held.items()), _Pairs(serials.items())
    if isinstance(held, _Pairs):
        table, seen = Node(), dict[str, Any]()
        for (name, inner), (_, serial) in zip(held, serials, strict=True):
            node = _node(inner, serial, spans, depth + 1)
            if seen.setdefault(name, inner) is not inner and _plain(seen[name]) != _plain(inner):
                raise EmfError(f"the key {name!r} stands twice, with different values. Remove one.")
            _add_spans(table.fields.setdefault(name, node), node)
        return table
    if isinstance(held, list):
        pairs = zip(held, serials, strict=True)
        return Node(items=[_node(inner, serial, spans, depth + 1) for inner, serial in pairs])
    text = Exact(held) if type(held) in (int, float) else tidy(str(held))
    return Node(Value(text, (spans[serials],)))


def _plain(held: Any) -> Any:
    if isinstance(held, _Pairs):
        return {name: _plain(inner) for name, inner in held}
    return list(map(_plain, held)) if isinstance(held, list) else held


def _add_spans(first: Node, repeat: Node) -> None:
    """A key that is repeated with the same value must be rewritten in both places."""
    if first is repeat:
        return
    if first.value and repeat.value:
        first.value = replace(first.value, spans=first.value.spans + repeat.value.spans)
    for ours, theirs in zip(first.items, repeat.items, strict=True):
        _add_spans(ours, theirs)
    for name, ours in first.fields.items():
        _add_spans(ours, repeat.fields[name])
