"""Short labels for facts, so that a file holds each fact once however many findings share it."""

import hashlib
from base64 import b32encode
from collections import Counter
from collections.abc import Iterable

from pytest_emf.physics.fact import Fact

_LENGTH = 6


def labels_of(uses: Iterable[Fact]) -> dict[Fact, str]:
    """A label for each distinct fact, in the order of their ids.

    It comes from the id alone, so a new value changes one line of a baseline. After a partial
    update one id can have several values: the most used keeps the label, and the rest get a suffix.
    """
    counts = Counter(uses)
    taken: dict[str, Fact] = {}
    for fact in sorted(counts, key=lambda fact: (-counts[fact], fact)):
        label = _short_hash(fact.id)
        while label in taken:
            label += "." + _short_hash(repr((fact.id, fact.value, fact.unit)))
        taken[label] = fact
    return {fact: label for label, fact in sorted(taken.items(), key=lambda item: item[1])}


def _short_hash(text: str) -> str:
    digest = hashlib.sha256(text.encode("utf-8", "backslashreplace")).digest()
    return b32encode(digest[:5]).decode().lower()[:_LENGTH]
