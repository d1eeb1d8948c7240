"""YAML as a tree. It is built from the parser's events, so no tag ever constructs an object."""

import re
from dataclasses import dataclass, field

import yaml

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.tree import Node, allow_depth, allow_values, leaf, listed

_PLAIN_TAGS = re.compile(r"!|tag:yaml\.org,2002:(?:int|float|str|bool|null|map|seq)")
_ANCHOR_AND_TAG = re.compile(r"(?:[&!]\S*\s+(?:#.*\s+)*)*")


@dataclass
class _Built:
    """A node, with the size and depth that it would have with each alias written out."""

    node: Node
    size: int = 1
    depth: int = 0


@dataclass
class _Open:
    """A list or table whose end is still to come."""

    start: "yaml.CollectionStartEvent | None"
    members: list[tuple[_Built, int]] = field(default_factory=list)
    """Each with its line."""


def yaml_tree(text: str) -> Node:
    """The values of a YAML text. Several documents are a list."""
    stack, anchors = [_Open(None)], dict[str, _Built]()
    try:
        for count, event in enumerate(yaml.parse(text, yaml.SafeLoader)):
            allow_values(count // 2)
            if isinstance(event, yaml.CollectionStartEvent):
                stack.append(_Open(event))
                allow_depth(len(stack))
            elif built := _finished(event, stack, anchors, text):
                stack[-1].members.append((built, event.start_mark.line + 1))
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        mark = getattr(error, "problem_mark", None)
        cause = getattr(error, "problem", None) or " ".join(str(error).split())
        place = f" in line {mark.line + 1}" if mark else ""
        raise EmfError(f"not valid YAML: {cause}{place}. Mend it.") from None
    documents = _closed(stack[0]).node
    return documents.items[0] if len(documents.items) == 1 else documents


def _finished(
    event: yaml.Event, stack: list[_Open], anchors: dict[str, _Built], text: str
) -> _Built | None:
    """The node that this event completes."""
    if isinstance(event, yaml.AliasEvent):
        if event.anchor not in anchors:
            raise EmfError(
                f"line {event.start_mark.line + 1}: the alias *{event.anchor} has no finished "
                "anchor above it. Mend it."
            )
        return anchors[event.anchor]
    if isinstance(event, yaml.ScalarEvent):
        start, built = event, _Built(_scalar(event, text))
    elif isinstance(event, yaml.CollectionEndEvent):
        start, built = stack[-1].start, _closed(stack.pop())
    else:
        return None
    if start.tag and not _PLAIN_TAGS.fullmatch(start.tag):
        built.node.problem = f"the tag {start.tag} is not followed. Write the value itself."
    if start.anchor:
        anchors[start.anchor] = built
    return built


def _scalar(event: yaml.ScalarEvent, text: str) -> Node:
    stop = event.end_mark.index
    before = _ANCHOR_AND_TAG.match(text, event.start_mark.index, stop)
    start = before.end() if before else stop
    if event.style in ("|", ">"):  # skip the line that opens the block, and its comment
        start = text.find("\n", start, stop) + 1 or stop
    at = text.find(event.value, start, stop)
    node = listed(event.value, at) if at >= 0 else leaf(event.value, start, stop)
    if re.fullmatch(r"[-+]?0\d\d+", event.value):
        node.problem = (
            f"{event.value} is octal in one version of YAML and decimal in another. Write it in "
            "decimal, without the leading 0."
        )
    return node


def _closed(opened: _Open) -> _Built:
    members = [built for built, _ in opened.members]
    size = 1 + sum(each.size for each in members)
    depth = 1 + max((each.depth for each in members), default=0)
    allow_values(size // 2)
    allow_depth(depth)
    if not isinstance(opened.start, yaml.MappingStartEvent):
        return _Built(Node(items=[each.node for each in members]), size, depth)
    table, merged = Node(), list[Node]()
    for (key, line), inner in zip(opened.members[::2], members[1::2], strict=True):
        parts = [key.node] if key.node.value else key.node.items
        name = ", ".join(part.value.text for part in parts if part.value)
        if name == "<<":
            merged += inner.node.items or [inner.node]
        else:
            table.define(name, inner.node, line)
    for source in merged:  # the table's own keys win, and then the earlier of those merged
        table.problem = table.problem or source.problem
        for name, node in source.fields.items():
            table.fields.setdefault(name, node)
    return _Built(table, size, depth)
