"""A devicetree source as a tree. The cells of a property are one flat list."""

import re
from dataclasses import replace

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.c_arithmetic import UnworkableError
from pytest_emf.readers.containers.c_macros import REMEDY, Macros, closing, tokens
from pytest_emf.readers.containers.c_tree import Constants
from pytest_emf.readers.containers.source_text import SourceText
from pytest_emf.readers.containers.tree import Node, Value, allow_depth, allow_values, leaf

_STRING = r'"(?:[^"\\]|\\.)*+"'
_NAME = r"&\{[^}]*\}|&?[\w,.+#?@-]++"
_STATEMENT = re.compile(
    rf"\s*+(?:(?P<close>\}}\s*;)|/include/\s*{_STRING}|/(?:dts-v1|plugin|memreserve)/[^;{{]*;"
    rf"|/delete-(?:node|property)/\s*(?P<deleted>{_NAME})\s*;"
    r"|(?:/omit-if-no-ref/\s*)?(?P<labels>(?:\w++:\s*+)*+)"
    rf"(?P<name>{_NAME}|/)\s*+(?:(?P<open>\{{)|;|=(?P<value>(?:{_STRING}|[^;\"=]|==)*+);))"
)
_PIECE = re.compile(
    rf"[\s,]*+(?:/bits/\s*\d+\s*)?(?:(?P<cells><)|\[(?P<bytes>(?:\s*[\da-fA-F]{{2}})*+)\s*\]"
    rf"|(?P<word>{_STRING}|&[\w{{}}/@,-]+))"
)


def devicetree(source: SourceText) -> Node:
    """The nodes and properties of a .dts, .dtsi or overlay file."""
    return _Reader(source).root


class _Reader:
    def __init__(self, source: SourceText) -> None:
        self._source, self._macros = source, Macros(source)
        self._constants = Constants(self._macros, "cell")
        self._labelled: dict[str, Node] = {}
        self.root = Node()
        code, at, count = self._macros.code.rstrip(), 0, 0
        stack = [self.root]
        while at < len(code):
            found = _STATEMENT.match(code, at)
            if not found or (found["close"] and len(stack) == 1):
                line = source.line_of(len(code) - len(code[at:].lstrip()))
                raise EmfError(f"line {line}: not valid devicetree source. Mend it. {REMEDY}")
            self._apply(found, stack)
            at, count = found.end(), count + 1
            allow_values(count)
        if len(stack) > 1:
            raise EmfError("a devicetree node is not closed. The file may be cut short.")

    def _apply(self, found: re.Match[str], stack: list[Node]) -> None:
        if found["close"]:
            stack.pop()
        elif found["open"]:
            stack.append(self._node(found["name"], stack[-1]))
            allow_depth(len(stack))
            for label in re.findall(r"\w+", found["labels"]):
                self._labelled[label] = stack[-1]
                stack[-1].labels.append(label)
        elif name := found["deleted"]:
            node = self._node(name, stack[-1])
            node.problem = f"{name} is deleted in line {self._line(found, 'deleted')}. {REMEDY}"
        elif name := found["name"]:
            node = self._value(*found.span("value")) if found["value"] else Node()
            # A copy, since a macro's node may be shared and this one may be deleted.
            node = replace(node)
            if self._macros.is_conditional(found.start("name"), found.end()):
                node.problem = f"{name} is defined under #if. {REMEDY}"
            stack[-1].define(name, node, self._line(found, "name"))

    def _line(self, found: re.Match[str], group: str) -> int:
        return self._source.line_of(found.start(group))

    def _node(self, name: str, parent: Node) -> Node:
        """The node that a name opens. One that is opened again is the same node."""
        if name == "/":
            return self.root
        if name.startswith("&{"):
            node, parts = self.root, re.findall(r"[^&{}/]+", name)
            allow_depth(len(parts))
            for part in parts:
                node = self._node(part, node)
            return node
        if name.startswith("&") and name[1:] in self._labelled:
            return self._labelled[name[1:]]
        name = name.removeprefix("&")
        return parent.fields.setdefault(name, Node(labels=re.findall(r"^(.+)@", name)))

    def _value(self, at: int, stop: int) -> Node:
        code, items = self._macros.code, list[Node]()
        try:
            while found := _PIECE.match(code, at, stop):
                at = found.end()
                if found["cells"]:
                    at = self._add_cells(at, stop, items)
                elif found["word"]:
                    items.append(leaf(found["word"].strip('"'), *found.span("word")))
                else:
                    for byte in re.compile(r"\w\w").finditer(code, *found.span("bytes")):
                        items.append(Node(Value(f"0x{byte[0]}", (byte.span(),), "byte")))
            if code[at:stop].strip():
                raise UnworkableError(f"{code[at:stop].split()[0][:60]} is no list of cells")
        except UnworkableError as error:
            node = leaf(" ".join(code[at:stop].split())[:80], at, stop)
            node.problem = f"it cannot be worked out: {error}. {REMEDY}"
            return node
        return items[0] if len(items) == 1 else Node(items=items)

    def _add_cells(self, start: int, stop: int, items: list[Node]) -> int:
        """Read up to the closing ">", and give the offset after it."""
        code = self._macros.code
        end = start
        depth = 0
        for sign in re.compile(r"[()>]").finditer(code, start, stop):
            depth += (sign[0] == "(") - (sign[0] == ")")
            if sign[0] == ">" and depth == 0:
                end = sign.end()
                break
        else:
            raise UnworkableError("a bracket is not closed")
        words, at = tokens(code, start, end - 1), 0
        while at < len(words):
            last = at + (words[at].text == "&")
            macro = self._macros.defined.get(words[at].text)
            if macro and macro.parameters is not None and at + 1 < len(words):
                last += words[at + 1].text == "("
            if last < len(words) and words[last].text == "(":
                last = closing(words, last)
            node = self._constants.node(words[at : last + 1])
            # A macro that we cannot work out may be several cells, and move those after it.
            if node.problem and words[at].text != "&":
                raise UnworkableError(
                    node.problem.split(". ")[0].partition(": ")[2] or node.problem
                )
            items.append(node)
            at = last + 1
        return end
