"""The versioned JSON files that we write and read back."""

from typing import TypeVar

import msgspec

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.files import StrPath
from pytest_emf.readers.containers.text import read_text

Schema = TypeVar("Schema")


class _Head(msgspec.Struct):
    format: str
    version: int


def read_json(path: StrPath, kind: str, version: int, schema: type[Schema], remedy: str) -> Schema:
    """The content of a file whose "format" is `kind`, of any version up to `version`.

    `remedy` is for a damaged one.
    """
    text = read_text(path)
    try:
        head = msgspec.json.decode(text, type=_Head)
        if head.format != kind:
            raise EmfError(f"{path}: its format is {head.format!r}, not {kind!r}. Check the path.")
        if not 1 <= head.version <= version:
            raise EmfError(
                f"{path}: its version is {head.version}, and this release reads up to {version}. "
                "Upgrade pytest-emf."
            )
        return msgspec.json.decode(text, type=schema)
    except (msgspec.DecodeError, RecursionError, UnicodeError) as error:
        raise EmfError(f"{path}: not a whole {kind} file ({error}). {remedy}") from None
