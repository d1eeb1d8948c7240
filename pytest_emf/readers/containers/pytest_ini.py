"""pytest's own configuration files, read without pytest. Every pytest run imports this."""

import shlex
from pathlib import Path
from typing import Any

from pytest_emf.physics.errors import EmfError

# In pytest's order. It takes the first four even if they hold no section of its own.
_ALWAYS_TAKEN = ("pytest.toml", ".pytest.toml", "pytest.ini", ".pytest.ini")
INI_FILES = (*_ALWAYS_TAKEN, "pyproject.toml", "tox.ini", "setup.cfg")


def nearest_ini(folder: Path) -> Path | None:
    """The file that pytest reads for the tests in a folder."""
    inis = (up / name for up in (folder, *folder.parents) for name in INI_FILES)
    return next(
        (ini for ini in inis if ini.is_file() and (ini.name in _ALWAYS_TAKEN or ini_keys(ini))),
        None,
    )


def ini_keys(ini: Path) -> dict[str, str]:
    """The keys in pytest's sections of a file, with values as an ini file writes them."""
    try:
        text = ini.read_text(encoding="utf-8-sig", errors="replace")
    except OSError as error:
        raise EmfError(f"{ini}: {error.strerror}. Check the path.") from None
    sections = _toml_sections if ini.suffix == ".toml" else _ini_sections
    return {
        key: _as_text(key, value)
        for section in (sections(ini, text) if "pytest" in text else ())
        for key, value in section.items()
    }


def _as_text(key: str, value: object) -> str:
    if not isinstance(value, list):
        return str(value)
    return shlex.join(map(str, value)) if key == "addopts" else "\n".join(map(str, value))


def _ini_sections(ini: Path, text: str) -> list[dict[str, Any]]:
    import iniconfig  # the parser that pytest itself uses

    try:
        found = iniconfig.IniConfig(str(ini), text).sections
    except iniconfig.ParseError as error:
        raise EmfError(f"{error}. Correct that line, which pytest cannot read either.") from None
    return [dict(found[name]) for name in ("pytest", "tool:pytest") if name in found]


def _toml_sections(ini: Path, text: str) -> list[dict[str, Any]]:
    import tomllib

    try:
        tree = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise EmfError(f"{ini}: {error}. Correct that, which pytest cannot read either.") from None
    own = _table(_table(tree, "tool"), "pytest")
    return [_table(tree, "pytest"), own, _table(own, "ini_options")]


def _table(tree: dict[str, Any], key: str) -> dict[str, Any]:
    return tree[key] if isinstance(tree.get(key), dict) else {}
