"""The constants of a C file as a tree: #defines, enumerators and initialised variables."""

import re
from collections.abc import Sequence
from dataclasses import replace

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.c_arithmetic import UnworkableError, literal, worked_out
from pytest_emf.readers.containers.c_macros import (
    REMEDY,
    Macros,
    Token,
    between_commas,
    closing,
    tokens,
)
from pytest_emf.readers.containers.numerals import Exact
from pytest_emf.readers.containers.source_text import SourceText
from pytest_emf.readers.containers.tree import Node, Storage, Value, allow_depth, leaf

_UNSIGNED = re.compile(r"\b(?:unsigned|u(?:int)?\d+(?:_t)?)\b[\w\s]*$", re.IGNORECASE)
_NEGATIVE = re.compile(r"[={,(]\s*+-")
_ASSIGNED = re.compile(
    r"\b(\w++)(?:\s*+(?:\[[^\]\n]*+\]|\.\w++)){0,8}+\s*+(?:[-+*/|&]?=(?!=)|\+\+|--)"
)


class Constants:
    """Turns expressions into nodes. A macro that only names another shares its node."""

    def __init__(self, macros: Macros, integers: Storage) -> None:
        self.macros, self._integers = macros, integers
        self._named: dict[str, Node] = {}

    def macro(self, name: str, depth: int = 0) -> Node:
        """The value of a #define without parameters."""
        if name not in self._named:
            macro = self.macros.defined[name]
            self._named[name] = Node(problem=f"{name} is defined by itself. Mend it.")
            node = self.node(macro.body, depth + 1) if macro.body else Node()
            self._named[name] = replace(node, problem=macro.problem) if macro.problem else node
        return self._named[name]

    def node(self, words: Sequence[Token], depth: int = 0) -> Node:
        """The value of an expression, or of a list of them."""
        allow_depth(depth)
        try:
            if words[0].text == "{" and closing(words, 0) == len(words) - 1:
                return self._list(words[1:-1], depth)
            if len(list(between_commas(words))) > 1:
                return self._list(words, depth)
            if len(words) > 2 and words[0].text == "(" and closing(words, 0) == len(words) - 1:
                return self.node(words[1:-1], depth + 1)
            return self._scalar(words, depth)
        except UnworkableError as error:
            shown = self.macros.source.text[words[0].start : words[-1].stop][:80]
            node = leaf(shown, words[0].start, words[-1].stop)
            node.problem = (
                f"{' '.join(shown.split())} cannot be worked out: {error}. Write a number. {REMEDY}"
            )
            return node

    def _scalar(self, words: Sequence[Token], depth: int) -> Node:
        first, span = words[0].text, (words[0].start, words[-1].stop)
        macro = self.macros.defined.get(first)
        if len(words) == 1 and macro and macro.parameters is None:
            return self.macro(first, depth)
        if len(words) == 1 and first[0] == first[-1] == '"' and len(first) > 1:
            return leaf(first[1:-1], *span)
        number = worked_out([word.text for word in self.macros.expanded(words)])
        signed = len(words) == 2 and first in "+-" and words[0].stop == words[1].start
        plain = (len(words) == 1 or signed) and literal(words[-1].text) is not None
        in_hex = re.match(r"0[xX][\da-fA-F]+", first) if plain else None
        storage = self._integers if isinstance(number, int) else "any"
        return Node(Value(in_hex[0] if in_hex else Exact(number), (span,), storage, not plain))

    def _list(self, words: Sequence[Token], depth: int) -> Node:
        held = Node()
        for part in between_commas(words):
            names, rest = _designators(part)
            if not rest:
                raise UnworkableError("an entry is empty")
            node = self.node(rest, depth + 1)
            if names:
                table = held
                for name in names[:-1]:
                    table = table.fields.setdefault(name, Node())
                table.define(names[-1], node, self.macros.source.line_of(rest[0].start))
            elif self.may_be_several(rest):
                raise UnworkableError(f"{rest[0].text} stands for several entries")
            else:
                # In {BAND_3, 20, 17} and {"B3", 20, 17}, the first entry names the row.
                if not held.items and len(rest) == 1 and node.value and not _is_number(node):
                    held.labels.append(node.value.text)
                held.items.append(node)
        if held.items and held.fields:
            raise UnworkableError("only some of its entries are named")
        return held

    def may_be_several(self, words: Sequence[Token]) -> bool:
        """Whether one entry of a list has a macro that brings commas of its own."""
        if words[0].text == "{":
            return False
        try:
            return len(list(between_commas(self.macros.expanded(words)))) != 1
        except UnworkableError:
            return False  # the entry itself is refused


def _is_number(node: Node) -> bool:
    return bool(node.value and re.match(r"[-+]?\d", node.value.text))


def _designators(words: list[Token]) -> tuple[list[str], list[Token]]:
    """The names in `.head = 17` or `[BAND_3][0] = 17`, and the value."""
    names, at = [], 0
    while at + 1 < len(words) and words[at].text in (".", "["):
        end = at + 1 if words[at].text == "." else closing(words, at)
        names.append("".join(word.text for word in words[at + 1 : max(end, at + 2)]))
        at = end + 1
    allow_depth(len(names))
    if names and [word.text for word in words[at : at + 1]] != ["="]:
        raise UnworkableError("an entry has a name and no value")
    return names, words[at + bool(names) :]


def c_tree(source: SourceText) -> Node:
    """The constants of a C source or header."""
    macros = Macros(source)
    constants = Constants(macros, "integer")
    root = Node()
    for name, macro in macros.defined.items():
        if macro.parameters is None:
            root.fields[name] = constants.macro(name)
    try:
        _read_variables(tokens(macros.code), root, constants)
    except UnworkableError as error:
        raise EmfError(f"not valid C: {error}. The file may be cut short.") from None
    return root


def _read_variables(words: list[Token], root: Node, constants: Constants) -> None:
    macros, at = constants.macros, 0
    name: Token | None = None
    assigned: set[str] = set()
    while at < len(words):
        word, before = words[at], [each.text for each in words[max(at - 2, 0) : at]]
        if word.text == "=" and name:
            end = _end_of_initialiser(words, at + 1)
            if end > at + 1:
                node = constants.node(words[at + 1 : end])
                if _wraps(macros.code, name, words[end]):
                    problem = (
                        f"{name.text} is unsigned, so its negative number wraps around. Mend it."
                    )
                    node = replace(node, problem=problem)
                if macros.is_conditional(name.start, words[end].start):
                    node = replace(node, problem=f"{name.text} is defined under #if. {REMEDY}")
                root.define(name.text, node, macros.source.line_of(name.start))
            at, name = end, None
        elif word.text in ("(", "[") or (word.text == "{" and before[-1:] == [")"]):
            at = closing(words, at)
            if word.text == "{":  # the body of a function
                assigned.update(_ASSIGNED.findall(macros.code, word.start, words[at].start))
        elif word.text in (";", ",", "{", "}"):
            name = None
        elif word.text.isidentifier() and not (name and _follows_name(word.text, before)):
            name = word
        at += 1
    for each in assigned & root.fields.keys():
        problem = f"a function in this file changes {each}. Look up a constant."
        root.fields[each] = replace(root.fields[each], problem=problem)


def _wraps(code: str, name: Token, end: Token) -> bool:
    """Whether an unsigned variable is given a negative number."""
    unsigned = _UNSIGNED.search(code, max(name.start - 60, 0), name.start)
    return bool(unsigned and _NEGATIVE.search(code, name.stop, end.start))


def _follows_name(word: str, before: list[str]) -> bool:
    """Whether a word is an attribute of the variable before it."""
    return before[-1:] == ["]"] or word.startswith("__")


def _end_of_initialiser(words: list[Token], at: int) -> int:
    while at < len(words):
        if words[at].text in (";", ",", "}"):
            return at
        at = 1 + (closing(words, at) if words[at].text in ("(", "[", "{") else at)
    raise UnworkableError("the last definition has no semicolon")
