"""Versioned TOML files that people type, checked table by table."""

import re
import tomllib
from typing import Any, TypeVar

import msgspec

from pytest_emf.physics.errors import EmfError, suggest
from pytest_emf.readers.files import StrPath
from pytest_emf.readers.text import read_text

Schema = TypeVar("Schema", bound=msgspec.Struct)

# A path such as "data\new.h5" is valid TOML, but its writer meant no line feed.
_PATH_VALUE = re.compile(
    r'(\b(?:file|log|manual|table|lab_table|h_field|density|conductivity)\s*=\s*)"([^"\n]*)"'
)
_LONE_BACKSLASH = re.compile(r"\\\\|\\(?!u[0-9a-fA-F]{4})")


def read_toml(path: StrPath, version: int) -> dict[str, Any]:
    """The file's tables, without its `version` key, which must be `version`."""
    text = _PATH_VALUE.sub(
        lambda found: f'{found[1]}"{_LONE_BACKSLASH.sub("/", found[2])}"', read_text(path)
    )
    try:
        tables = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        at = re.search(r"at line (\d+)", str(error))
        line = " in " + repr(text.split("\n")[int(at[1]) - 1][:120]) if at else ""
        raise EmfError(
            f"{path}: not valid TOML: {error}{line}. Put values with units in straight quotes, "
            "and write paths with forward slashes."
        ) from None
    found = tables.pop("version", None)
    if found is None:
        raise EmfError(f"{path}: there is no version. Start the file with: version = {version}")
    if type(found) is not int or found != version:
        raise EmfError(
            f"{path}: version is {found!r}, and this release reads version = {version}. "
            "Correct it, or upgrade pytest-emf."
        )
    return tables


def checked(table: object, schema: type[Schema]) -> Schema:
    """One table as `schema`. A misspelt key names the nearest valid one."""
    if not isinstance(table, dict):
        raise EmfError(f"expected a table of keys, not {table!r}.")
    keys = schema.__struct_encode_fields__
    for key in table:
        if key not in keys:
            raise EmfError(f"unknown key {key!r}. {suggest(key, keys)}")
    try:
        return msgspec.convert(table, schema)
    except msgspec.ValidationError as error:
        problem, _, key = str(error).partition(" - at `$.")
        if not key:
            raise EmfError(f"{problem.replace('Object missing', 'missing')}. Add it.") from None
        problem = problem.replace(" | null", "").replace("object", "table")
        hint = ' Write a number with its unit in quotes, as in "23 dBm".' * ("`str" in problem)
        raise EmfError(f"key {key.rstrip('`')}: {problem}.{hint}") from None
