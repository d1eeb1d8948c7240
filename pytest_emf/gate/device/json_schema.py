"""The JSON Schema of a device file, made from the classes that check it."""

import ast
import inspect
from itertools import pairwise
from typing import Any

import msgspec

from pytest_emf.gate.device import schema
from pytest_emf.gate.device.port_entry import PortsEntry
from pytest_emf.physics.assumptions import NAMES
from pytest_emf.readers.firmware.lookup import Lookup
from pytest_emf.standards.standard import POPULATIONS, REGIONS

Json = dict[str, Any]

_CLASSES = (
    *(schema.Version1, schema.Version2, schema.Condition, schema.Transmitter, schema.Data),
    *(schema.Lab, schema.Power, schema.PowerDefaults, Lookup, schema.Untested),
    *(schema.Group, schema.Option, PortsEntry),
)
_TEXT = {"type": "string"}


def device_schema() -> Json:
    """A schema that accepts both versions, with each key's help as its description."""
    _, definitions = msgspec.json.schema_components(_CLASSES, ref_template="#/definitions/{name}")
    help_texts = _help_texts()
    for cls in _CLASSES:
        definition = definitions[cls.__name__]
        definition["additionalProperties"] = False
        for key, own in definition["properties"].items():
            texts = (help_texts.get((ancestor.__name__, key)) for ancestor in cls.__mro__)
            description = next(filter(None, texts), own.get("description"))
            shape = _shape(cls, key) or _without_null(own)
            definition["properties"][key] = shape | {"description": description}
    for name in ("Power", "Lookup"):  # an inner or overriding lookup inherits its table
        definitions[name]["required"] = []
    versions = {version: definitions[f"Version{version}"] for version in schema.VERSIONS}
    for version, definition in versions.items():
        definition["properties"]["version"] = {"const": version}
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "pytest-emf device file",
        "type": "object",
        "required": ["version"],
        "if": {"properties": {"version": {"const": 1}}},
        "then": _ref(schema.Version1),
        "else": _ref(schema.Version2),
        "definitions": definitions,
    }


def _shape(cls: type, key: str) -> Json | None:
    """The schema of a key whose nested tables, or few choices, its annotation leaves open."""
    lookup = schema.PowerDefaults if cls is schema.Version2 else schema.Power
    shapes: dict[str, Json] = {
        "transmitters": {} if cls is schema.Group else _table_of(_ref(schema.Transmitter)),
        "conditions": {} if cls is schema.Group else _table_of(_ref(schema.Condition)),
        "choices": {} if cls is schema.Group else _table_of(_list_of(_text_or(schema.Option))),
        "groups": _table_of(_ref(schema.Group)),
        "data": _table_of(_one_or_more(schema.Data)),
        "lab": _one_or_more(schema.Lab),
        "power": _text_or(lookup),
        "reference_power": _text_or(schema.Power),
        "backoff": _text_or(Lookup) if issubclass(cls, Lookup) else {},
        "offset": _text_or(Lookup),
        "ports": _ref(PortsEntry),
        "untested": _ref(schema.Untested),
        "accept": {
            "type": "object",
            "properties": dict.fromkeys(NAMES, _TEXT),
            "additionalProperties": False,
        },
        "region": {"enum": list(REGIONS)},
        "population": {"enum": list(POPULATIONS)},
        "combine": {"enum": list(schema.COMBINATIONS)},
        "antennas": {"enum": list(schema.ANTENNA_RULES)},
    }
    return shapes.get(key)


def _ref(cls: type) -> Json:
    # Draft 7 ignores a description that stands beside a bare $ref.
    return {"allOf": [{"$ref": f"#/definitions/{cls.__name__}"}]}


def _table_of(values: Json) -> Json:
    return {"type": "object", "additionalProperties": values}


def _list_of(items: Json) -> Json:
    return {"type": "array", "items": items}


def _text_or(cls: type) -> Json:
    return {"anyOf": [_TEXT, _ref(cls)]}


def _one_or_more(cls: type) -> Json:
    return {"anyOf": [_ref(cls), _list_of(_ref(cls))]}


def _without_null(own: Json) -> Json:
    """TOML has no null: a key is left out instead."""
    own = {key: value for key, value in own.items() if (key, value) != ("default", None)}
    if "anyOf" in own:
        own["anyOf"] = [each for each in own["anyOf"] if each != {"type": "null"}]
    return own


def _help_texts() -> dict[tuple[str, str], str]:
    """The text under each key in `schema`, by class and key."""
    texts = {}
    for cls in ast.parse(inspect.getsource(schema)).body:
        for key, text in pairwise(cls.body if isinstance(cls, ast.ClassDef) else ()):
            if isinstance(key, ast.AnnAssign) and isinstance(text, ast.Expr):
                texts[getattr(cls, "name", ""), ast.unparse(key.target)] = ast.literal_eval(
                    text.value
                )
    return texts
