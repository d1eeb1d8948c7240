"""The words and numbers that tell the entries of a list apart."""

import re

from pytest_emf.readers.containers.tree import Node
from pytest_emf.readers.power_names import says_label, stated_unit


def own_numbers(node: Node) -> dict[str, str]:
    """An entry's channel, index and the like."""
    values = {name: field.value.text for name, field in node.fields.items() if field.value}
    return {name: text for name, text in values.items() if text.isdigit() and says_label(name)}


def is_word(text: str) -> bool:
    """Whether a value is text, and no number or power."""
    return bool(text) and not re.fullmatch(r"(?i)[-+]?(0x\w+|[\d.,]+ ?(dbm?|[mu]?w)?)", text)


def labels_of(node: Node) -> list[str]:
    """What picks an entry from a list: "B3" or "band=B3" for one whose field band is B3."""
    values = {name: field.value.text for name, field in node.fields.items() if field.value}
    words = [text for text in values.values() if is_word(text)]
    return [*node.labels, *words, *(f"{name}={text}" for name, text in values.items())]


def item_names(items: list[Node]) -> list[tuple[str, ...]]:
    """For each entry, its first few labels if they tell all apart, and else its place."""
    labels = [
        item.labels
        + [
            field.value.text if is_word(field.value.text) else f"{name}={field.value.text}"
            for name, field in item.fields.items()
            if field.value and not stated_unit(name) and name not in ("unit", "units")
            if is_word(field.value.text) or says_label(name)
        ]
        for item in items
    ]
    for count in range(1, 5):
        names = [tuple(each[:count]) for each in labels]
        if all(names) and len(set(names)) == len(names):
            return names
    return [(str(index),) for index in range(len(items))]
