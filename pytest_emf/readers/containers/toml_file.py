"""Versioned TOML files that people type, checked table by table."""

import re
import tomllib
from typing import Any, TypeVar

import msgspec

from pytest_emf.physics.errors import EmfError, suggest
from pytest_emf.readers.containers.files import StrPath
from pytest_emf.readers.containers.text import read_text

Schema = TypeVar("Schema", bound=msgspec.Struct)

# A path such as "data\new.h5" is valid TOML, but its writer meant no line feed.
_PATH_VALUE = re.compile(
    r'(\b(?:file|log|manual|table|lab_table|h_field|density|conductivity)\s*=\s*)"([^"\n]*)"'
)
_LIMITS_PATH = re.compile(r'()"([^"\n]*\.toml)"')
_REMEDIES = (
    (r"\b(True|False)\b", "Write true and false in lower case."),
    (
        r"^ in .\s*\[|^ in .[^=]*[^\x00-\x7f][^=]*=",
        'Put such a name in quotes, as in [transmitters."主天线"].',
    ),
    ("", "Put values with units in straight quotes, and write paths with forward slashes."),
)
_HINTS = {
    "waived": 'Give the reason, as in waived = "off at the ear".',
    "duty": "Give a fraction above 0 and up to 1, as in duty = 0.25.",
    "file": "Give one path or pattern. For more, write several entries, each under [[...]].",
    "choices[...]": 'Write a list of options, as in ["LTE*", { bands = ["LTE B3", "NR n78"] }].',
    "where": 'Name the column, as in where = { sheet = "Head" }.',
    "untested": 'Write untested = { counts = "zero", because = "the reason" }.',
    "counts": 'Write "worst", "zero" or a SAR such as "0.4 W/kg".',
    "unused": 'Give each its reason, as in unused = { DSI0 = "free space" }.',
    "never_together": 'Write lists within a list, as in [["LTE*", "NR*"]].',
    **dict.fromkeys(("manual", "log", "lab_table", "table"), "Give one path, in quotes."),
}
_LONE_BACKSLASH = re.compile(r"\\\\|\\(?!u[0-9a-fA-F]{4})")


def read_toml(path: StrPath, version: int) -> dict[str, Any]:
    """The file's tables, without its `version` key, which must be `version`."""
    return read_versioned_toml(path, (version,))[1]


def read_versioned_toml(path: StrPath, versions: tuple[int, ...]) -> tuple[int, dict[str, Any]]:
    """The file's `version`, which must be one of `versions`, and its other tables."""
    text = read_text(path)
    for paths in (_PATH_VALUE, _LIMITS_PATH):
        text = paths.sub(lambda found: f'{found[1]}"{_LONE_BACKSLASH.sub("/", found[2])}"', text)
    try:
        tables = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        at = re.search(r"at line (\d+)", str(error))
        line = " in " + repr(text.split("\n")[int(at[1]) - 1][:120]) if at else ""
        remedy = next(text for pattern, text in _REMEDIES if re.search(pattern, line))
        raise EmfError(f"{path}: not valid TOML: {error}{line}. {remedy}") from None
    found, known = tables.pop("version", None), " or ".join(map(str, versions))
    if found is None:
        raise EmfError(f"{path}: there is no version. Start the file with: version = {known}")
    if type(found) is not int or found not in versions:
        raise EmfError(
            f"{path}: version is {found!r}, and this release reads version = {known}. "
            "Correct it, or upgrade pytest-emf."
        )
    return found, tables


def checked(table: object, schema: type[Schema]) -> Schema:
    """One table as `schema`. A misspelt key names the nearest valid one."""
    if not isinstance(table, dict):
        raise EmfError(f"expected a table of keys, not {table!r}.")
    keys = schema.__struct_encode_fields__
    for key in table:
        if key not in keys:
            dotted = ' A name with a dot needs quotes, as in "wifi_2.4g".' * key[:1].isdigit()
            raise EmfError(f"unknown key {key!r}. {suggest(key, keys)}{dotted}")
    try:
        return msgspec.convert(table, schema)
    except msgspec.ValidationError as error:
        problem, _, key = str(error).partition(" - at `$.")
        if not key:
            raise EmfError(f"{problem.replace('Object missing', 'missing')}. Add it.") from None
        problem = problem.replace(" | null", "").replace("object", "table")
        key = key.rstrip("`")
        hint = _HINTS.get(re.sub(r"(\[\d+\])+$", "", key)) or _hint_for_type(problem)
        raise EmfError(f"key {key}: {problem}. {hint}") from None


def _hint_for_type(problem: str) -> str:
    if problem.startswith("Expected `str"):
        return 'Write it in quotes, and a number with its unit, as in "23 dBm".'
    if problem.startswith("Expected `array`"):
        return 'Write a list in square brackets, as in ["a", "b"].'
    return "Correct it."
