"""Which format a power table is in."""

from pathlib import Path

from pytest_emf.readers.containers.json_toml_tree import json_tree, toml_tree
from pytest_emf.readers.containers.source_text import SourceText
from pytest_emf.readers.firmware.cell import Layout
from pytest_emf.readers.firmware.grid import Grid
from pytest_emf.readers.firmware.lookup import Lookup
from pytest_emf.readers.firmware.nested import Nested
from pytest_emf.readers.options import Options


def open_layout(path: Path, lookup: Lookup) -> Layout:
    """The cells of a file, in the format that the lookup, its name or its content shows."""
    kind = lookup.format or path.suffix.lower()[1:]
    if kind not in ("json", "toml"):
        return Grid(path, lookup)
    Options({"decimal": lookup.decimal, "sheet": lookup.sheet}, ()).finish("a JSON or TOML file")
    source = SourceText.read(path, lookup.encoding)
    return Nested((json_tree if kind == "json" else toml_tree)(source.text), source, None)
