"""pytest's own configuration files, read without pytest. Every pytest run imports this."""

import argparse
import os
import re
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pytest_emf.physics.errors import EmfError

# In pytest's order. It takes the first four even if they hold no section of its own.
_ALWAYS_TAKEN = ("pytest.toml", ".pytest.toml", "pytest.ini", ".pytest.ini")
INI_FILES = (*_ALWAYS_TAKEN, "pyproject.toml", "tox.ini", "setup.cfg")
_PYTESTS_SECTIONS = ("pytest", "tool:pytest", "tool.pytest", "tool.pytest.ini_options")
_NAMED_FOR_US = re.compile(r"(tool[.:])?(pytest[-_.:])?emf", re.IGNORECASE)
_KEY_LINE = re.compile(r"^[ \t]*(emf_\w+)[ \t]*[=:]\s*(.*)", re.MULTILINE)
_FLAG = re.compile(r"--(emf-[\w-]+)")

Sections = dict[str, dict[str, Any]]


def inis_above(folder: Path) -> Iterator[Path]:
    """The files that pytest considers for the tests in a folder, in its order."""
    inis = (up / name for up in (folder, *folder.parents) for name in INI_FILES)
    return filter(os.path.isfile, inis)


def nearest_ini(folder: Path) -> Path | None:
    """The one of them that pytest reads."""
    taken = (ini for ini in inis_above(folder) if ini.name in _ALWAYS_TAKEN or ini_keys(ini))
    return next(taken, None)


def our_keys(ini: Path, *, flags: bool = True) -> dict[str, str]:
    """The `emf_` keys, and with `flags` those that `addopts` sets. A missing file has none."""
    text = ""
    try:
        text = _text(ini)
        # Every run comes here, and most projects' files need no second parsing.
        keys = _keys(ini, text, flags) if "emf" in text.lower() else {}
    except EmfError:  # a slip of syntax must not hide what the file asks for
        named = _FLAG.findall(text) if flags else []
        unknown = {name.replace("-", "_"): "unreadable" for name in named}
        return dict(_KEY_LINE.findall(text)) | unknown
    return {key: value for key, value in keys.items() if key.startswith("emf_")}


def ini_keys(ini: Path) -> dict[str, str]:
    """The keys in pytest's sections of a file, with values as an ini file writes them.

    Our own keys are found as they were meant, even in a spelling or section that pytest ignores.
    A key that is given twice has both values, a line each. Our flags in `addopts` replace keys.
    """
    text = _text(ini)
    return _keys(ini, text, flags=True) if re.search("pytest|emf", text, re.IGNORECASE) else {}


def _text(ini: Path) -> str:
    try:
        return ini.read_text(encoding="utf-8-sig", errors="replace")
    except OSError as error:
        raise EmfError(f"{ini}: {error.strerror}. Check the path.") from None


def _keys(ini: Path, text: str, flags: bool) -> dict[str, str]:
    sections = (_toml_sections if ini.suffix == ".toml" else _ini_sections)(ini, text)
    given: dict[str, list[str]] = {}
    for name, section in sections.items():
        for key, value in section.items():
            meant = _meant_key(name, key)
            if meant or name in _PYTESTS_SECTIONS:
                given.setdefault(meant or key, []).append(_as_text(key, value))
    found = {key: "\n".join(dict.fromkeys(filter(None, texts))) for key, texts in given.items()}
    for name, section in sections.items():
        if flags and "pytest" in name.lower() and "addopts" in section:
            found |= _flag_keys(ini, _as_text("addopts", section["addopts"]))
    return found


def _flag_keys(ini: Path, addopts: str) -> dict[str, str]:
    """The flags that can change a verdict, under the names of their keys."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
    parser.add_argument("--emf-standard", action="append")
    parser.add_argument("--emf-strict", action="store_const", const="true")
    for name in ("population", "margin", "baseline", "baseline-tolerance"):
        parser.add_argument(f"--emf-{name}")
    try:
        given = vars(parser.parse_known_args(shlex.split(addopts))[0])
    except (ValueError, argparse.ArgumentError) as error:
        raise EmfError(f"{ini}: addopts: {error}. Correct it, or use the emf_ keys.") from None
    return {key: _as_text(key, value) for key, value in given.items() if value is not None}


def is_on(text: str) -> bool:
    """Whether a key is set to anything but nothing or a word for no."""
    return text.strip().lower() not in ("", "n", "no", "f", "false", "off", "0")


def _meant_key(section: str, key: str) -> str | None:
    """The `emf_` key that this one stands for, if any."""
    plain = re.sub(r"[-. ]", "_", key.lower().lstrip("-"))
    if _NAMED_FOR_US.fullmatch(section):
        return "emf_" + plain.removeprefix("emf_")
    return plain if plain.startswith("emf_") and "pytest" in section.lower() else None


def _as_text(key: str, value: object) -> str:
    if not isinstance(value, list):
        return str(value)
    return shlex.join(map(str, value)) if key == "addopts" else "\n".join(map(str, value))


def _ini_sections(ini: Path, text: str) -> Sections:
    import iniconfig  # the parser that pytest itself uses

    try:
        found = iniconfig.IniConfig(str(ini), text).sections
    except iniconfig.ParseError as error:
        raise EmfError(f"{error}. Correct that line, which pytest cannot read either.") from None
    return {name: dict(section) for name, section in found.items()}


def _toml_sections(ini: Path, text: str) -> Sections:
    import tomllib

    try:
        tree = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise EmfError(f"{ini}: {error}. Correct that, which pytest cannot read either.") from None
    tools = _tables(tree.get("tool"), "tool.")
    return _tables(tree, "") | tools | _tables(tools.get("tool.pytest"), "tool.pytest.")


def _tables(tree: object, prefix: str) -> Sections:
    items = tree.items() if isinstance(tree, dict) else ()
    return {prefix + name: table for name, table in items if isinstance(table, dict)}
