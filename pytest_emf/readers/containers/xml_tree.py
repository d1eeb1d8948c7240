"""XML as a tree. Attributes and children are fields, and a repeated tag is a list."""

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.source_text import SourceText
from pytest_emf.readers.containers.tree import (
    Node,
    allow_depth,
    allow_values,
    blanked,
    leaf,
    listed,
)

_TAG = re.compile(r"""<(?:[^>"']|"[^"]*"|'[^']*')*+>""")
_ATTRIBUTE = re.compile(r"""\s([^\s=]+)\s*=\s*(["'])(.*?)\2""", re.DOTALL)
_NOT_TEXT = re.compile(r"<!--.*?-->|<\?.*?\?>|<!\[CDATA\[|\]\]>", re.DOTALL)


@dataclass
class _Element:
    node: Node
    content_start: int
    children: dict[str, list[Node]] = field(default_factory=dict)


def xml_tree(source: SourceText, *, decimal_comma: bool = False) -> Node:
    """The values of an XML text. One that declares entities is refused."""
    builder = _Builder(source, decimal_comma)
    try:
        builder.parser.Parse(source.text.encode("utf-8", "replace"), True)
    except expat.ExpatError as error:
        raise EmfError(f"not valid XML: {error}. Mend it.") from None
    return Node(fields={name: nodes[0] for name, nodes in builder.open[0].children.items()})


class _Builder:
    """Expat is used directly, since ElementTree does not say where a value stands."""

    def __init__(self, source: SourceText, decimal_comma: bool) -> None:
        self._source, self._decimal_comma, self._count = source, decimal_comma, 0
        self.open = [_Element(Node(), 0)]
        self.parser = expat.ParserCreate("utf-8")
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.EntityDeclHandler = self._refuse_entity

    def _refuse_entity(self, name: str, *_: object) -> None:
        raise EmfError(
            f"line {self.parser.CurrentLineNumber}: the entity {name} is declared, and entities "
            "are never expanded. Write the values themselves."
        )

    def _offset(self) -> int:
        line = self._source.start_of(self.parser.CurrentLineNumber)
        return line + self.parser.CurrentColumnNumber

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._count += 1 + len(attributes)
        allow_values(self._count)
        allow_depth(len(self.open))
        tag = _TAG.match(self._source.text, self._offset())
        if not tag:
            raise EmfError(f"line {self.parser.CurrentLineNumber}: not valid XML. Mend it.")
        node = Node()
        for found in _ATTRIBUTE.finditer(self._source.text, *tag.span()):
            if "&" in found[3]:
                inner = leaf(attributes.get(found[1], ""), *found.span(3))
                inner.problem = "it is written with a reference. Write the number itself."
            else:
                inner = listed(found[3], found.start(3), decimal_comma=self._decimal_comma)
            node.fields[found[1]] = inner
        self.open[-1].children.setdefault(name, []).append(node)
        self.open.append(_Element(node, tag.end()))

    def _end(self, _: str) -> None:
        element = self.open.pop()
        node, start = element.node, element.content_start
        for name, nodes in element.children.items():
            if name in node.fields:
                node.fields[f"@{name}"] = node.fields[name]
            node.fields[name] = nodes[0] if len(nodes) == 1 else Node(items=nodes)
        if element.children:
            return
        content = blanked(self._source.text[start : self._offset()], _NOT_TEXT)
        if content.strip():
            held = listed(content, start, decimal_comma=self._decimal_comma)
            node.value, node.items = held.value, held.items
