"""The baseline as a file. Version 1 holds values; version 2 adds facts and combinations."""

import json
from pathlib import Path
from typing import Annotated, Any, cast

from msgspec import Meta, Struct, field

from pytest_emf.gate.fact_labels import labels_of
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.fact import Fact
from pytest_emf.readers.containers.files import write_text
from pytest_emf.readers.containers.json_file import read_json

_FORMAT, _VERSION = "pytest-emf baseline", 2
_Value = Annotated[float, Meta(ge=0)]
_to_json = json.JSONEncoder(ensure_ascii=False).encode


class Stored(Struct):
    """One finding as the baseline keeps it."""

    value: float
    limit: float
    unit: str
    facts: frozenset[Fact] | None = None
    """Each has its id for a place, since lines move. None in an entry from version 1."""
    combinations: dict[str, float] = field(default_factory=dict)


Entries = dict[str, dict[str, Stored]]
"""By test, then by `finding_key`."""


class _Entry(Struct, forbid_unknown_fields=True):
    value: _Value
    limit: Annotated[float, Meta(gt=0)]
    unit: str
    facts: str | None = None
    """Labels, with spaces between them."""
    combinations: dict[str, _Value] = field(default_factory=dict)


class _Fact(Struct, forbid_unknown_fields=True):
    id: str
    kind: str
    value: str
    unit: str = ""


class _File(Struct):
    tests: dict[str, dict[str, _Entry]]
    facts: dict[str, _Fact] = field(default_factory=dict)


def read_entries(path: Path, remedy: str) -> Entries:
    """The content of a baseline of either version. `remedy` is for a damaged one."""
    file = read_json(path, _FORMAT, _VERSION, _File, remedy)
    facts = {
        label: Fact(f.id, cast(Any, f.kind), f.id, f.value, f.unit)
        for label, f in file.facts.items()
    }

    def stored(entry: _Entry) -> Stored:
        own = None if entry.facts is None else frozenset(facts[n] for n in entry.facts.split())
        return Stored(entry.value, entry.limit, entry.unit, own, entry.combinations)

    try:
        return {
            test: {key: stored(entry) for key, entry in own.items()}
            for test, own in file.tests.items()
        }
    except KeyError as label:
        raise EmfError(
            f"{path}: not a whole {_FORMAT} file (it lacks the fact {label}). {remedy}"
        ) from None


def write_entries(path: Path, entries: Entries) -> None:
    """Write atomically, sorted, with a line for each fact, finding and combination."""
    labels = labels_of(
        fact for own in entries.values() for entry in own.values() for fact in entry.facts or ()
    )
    facts = {label: _fact_text(fact) for fact, label in labels.items()}
    tests = {
        test: _block({key: _entry_text(own[key], labels) for key in sorted(own)}, depth=2)
        for test, own in sorted(entries.items())
        if own
    }
    parts = {
        "format": _to_json(_FORMAT),
        "version": str(_VERSION),
        "facts": _block(facts, depth=1),
        "tests": _block(tests, depth=1),
    }
    write_text(path, _block(parts, depth=0) + "\n")


def _fact_text(fact: Fact) -> str:
    unit = {"unit": fact.unit} if fact.unit else {}
    return _to_json({"id": fact.id, "kind": fact.kind, "value": fact.value, **unit})


def _entry_text(entry: Stored, labels: dict[Fact, str]) -> str:
    plain = {"value": entry.value, "limit": entry.limit, "unit": entry.unit}
    text = _to_json(plain).removesuffix("}")
    if entry.combinations:
        sums = {name: _to_json(value) for name, value in sorted(entry.combinations.items())}
        text += f', "combinations": {_block(sums, depth=3)}'
    if entry.facts is not None:
        text += f', "facts": "{" ".join(sorted(labels[fact] for fact in entry.facts))}"'
    return text + "}"


def _block(members: dict[str, str], depth: int) -> str:
    """A JSON object with a line for each member, whose value is JSON already."""
    indent = "  " * depth
    lines = ",\n".join(f"{indent}  {_to_json(name)}: {text}" for name, text in members.items())
    return f"{{\n{lines}\n{indent}}}" if members else "{}"
