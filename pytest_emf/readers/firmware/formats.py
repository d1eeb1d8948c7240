"""Which format a power table is in."""

import re
from pathlib import Path

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.c_tree import c_tree
from pytest_emf.readers.containers.devicetree import devicetree
from pytest_emf.readers.containers.files import read_head
from pytest_emf.readers.containers.json_toml_tree import json_tree, toml_tree
from pytest_emf.readers.containers.settings_tree import looks_like_settings, settings_tree
from pytest_emf.readers.containers.source_text import SourceText
from pytest_emf.readers.containers.tree import Node
from pytest_emf.readers.containers.xml_tree import xml_tree
from pytest_emf.readers.firmware.cell import Layout
from pytest_emf.readers.firmware.grid import Grid
from pytest_emf.readers.firmware.lookup import Lookup
from pytest_emf.readers.firmware.nested import Nested
from pytest_emf.readers.firmware.pattern import Matches
from pytest_emf.readers.firmware.realtek import looks_like_realtek, realtek_tree
from pytest_emf.readers.options import Options

_SUFFIXES = {
    "table": "csv tsv xlsx xlsm xls",
    "json": "json jsonc",
    "toml": "toml",
    "yaml": "yaml yml",
    "xml": "xml",
    "ini": "ini properties prop mk",
    "c": "h c hpp cpp cc",
    "devicetree": "dts dtsi dtso overlay",
}
_BY_SUFFIX = {f".{suffix}": kind for kind, all_ in _SUFFIXES.items() for suffix in all_.split()}
_BY_CONTENT = {
    "xml": r"\A\s*<[?!\w]",
    "json": r'\A\s*(?:\[\s*)?\{\s*"',
    "devicetree": r"^[ \t]*(?:/dts-v1/|(?:/|&\w+)[ \t]*\{)",
    "c": r"^[ \t]*#[ \t]*define[ \t]+\w+[ \t(]",
}


def open_layout(path: Path, lookup: Lookup, source: SourceText | None = None) -> Layout:
    """The cells of a file, in the format that the lookup, its name or its content shows.

    `source` is an edited text to read in place of the file's own, unless that is a table.
    """
    if lookup.pattern is not None and lookup.format:
        raise EmfError("a pattern reads any text, whatever its format. Leave format out.")
    kind = lookup.format or _BY_SUFFIX.get(path.suffix.lower())
    start = read_head(path, 4)
    if start == b"\xd0\x0d\xfe\xed":
        raise EmfError("this is a compiled devicetree. Make it text: dtc -I dtb -O dts FILE")
    is_workbook = start in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
    if lookup.pattern is None and (kind == "table" or (kind is None and is_workbook)):
        return Grid(path, lookup)
    source = source or SourceText.read(path, lookup.encoding)
    if lookup.pattern is None:
        kind = kind or _by_content(source.text)
        if kind == "table":
            return Grid(path, lookup)
    options = Options({"decimal": lookup.decimal, "sheet": lookup.sheet}, ())
    if lookup.pattern is not None or kind in ("xml", "ini"):
        options.choice("decimal", [".", ","])
    options.finish("a pattern" if lookup.pattern is not None else f"the format {kind}")
    if lookup.pattern is not None:
        return Matches(source, lookup.pattern, lookup.decimal)
    assert kind
    root = _tree(source, kind, lookup.decimal == ",")
    if kind in ("json", "toml", "yaml"):
        return Nested(root, source, None, counts_places=kind != "yaml")
    return Nested(root, source, lookup.decimal, anywhere=True)


def _by_content(text: str) -> str:
    if looks_like_realtek(text):
        return "realtek"
    for kind, pattern in _BY_CONTENT.items():
        if re.search(pattern, text, re.MULTILINE):
            return kind
    return "ini" if looks_like_settings(text) else "table"


def _tree(source: SourceText, kind: str, decimal_comma: bool) -> Node:
    if not source.text.strip():
        raise EmfError("the file is empty. Check that the build has written it.")
    if conflict := re.search(r"^<{7} ", source.text, re.MULTILINE):
        line = source.line_of(conflict.start())
        raise EmfError(f"line {line}: a merge conflict is not resolved. Resolve it.")
    if kind == "yaml":
        from pytest_emf.readers.containers.yaml_tree import yaml_tree  # slow to import

        return yaml_tree(source.text)
    return {
        "json": lambda: json_tree(source.text),
        "toml": lambda: toml_tree(source.text),
        "xml": lambda: xml_tree(source, decimal_comma=decimal_comma),
        "ini": lambda: settings_tree(source.text, decimal_comma=decimal_comma),
        "c": lambda: c_tree(source),
        "devicetree": lambda: devicetree(source),
        "realtek": lambda: realtek_tree(source.text),
    }[kind]()
