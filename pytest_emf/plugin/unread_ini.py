"""Ini files with our keys that pytest has not read, since it reads only one in a run."""

from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from itertools import pairwise
from pathlib import Path

import pytest

from pytest_emf.plugin import options
from pytest_emf.readers.containers.pytest_ini import INI_FILES, inis_above, is_on, our_keys


def check_ini_was_read(config: pytest.Config) -> None:
    """Refuse a run whose ini file, and so its baseline and margin, pytest has passed over.

    pytest looks for that file before it knows our flags, so it takes the PATH of `--emf-junit PATH`
    for a test once that file exists, and may then settle on another folder.
    """
    words, here = list(map(str, config.invocation_params.args)), config.invocation_params.dir
    flags = [options.flag(name) for name in (*options.OUTPUTS, "baseline", "standard")]
    apart = [(a, b) for a, b in pairwise(words) if a in flags and (here / b).exists()]
    if not apart or config.getoption("inifilename", None):
        return
    for argument in config.getoption("file_or_dir", None) or ["."]:
        start = (here / argument.partition("::")[0]).resolve()
        ours = next(filter(our_keys, inis_above(start)), None)
        if ours and not (config.inipath and ours.samefile(config.inipath)):
            raise pytest.UsageError(
                f"pytest-emf: pytest took {apart[0][1]} for a test, and did not read {ours}. "
                f"Write {'='.join(apart[0])}, with the equals sign."
            )


def check_ini_spelling(config: pytest.Config) -> None:
    """Refuse a key of ours that pytest has passed over, since the run would be less strict."""
    if (ini := config.inipath) is None:
        return
    for key, value in _asked_by(config, ini).items():
        name = key.removeprefix("emf_")
        try:
            read = config.getini(key)
        except ValueError:  # no plugin has declared it
            if meant := get_close_matches(name, options.INI_KEYS, n=1, cutoff=0.75):
                raise pytest.UsageError(
                    f"pytest-emf: {ini} has the unknown key {key}. Write emf_{meant[0]}."
                ) from None
            continue
        except TypeError:  # a value of the wrong type, which is reported where it is used
            continue
        passed_over = name in options.INI_KEYS and is_on(value) and not _holds(read, value)
        if passed_over and not _is_overridden(config, key):
            raise pytest.UsageError(
                f"pytest-emf: pytest did not read {key} from {ini}. Write it once, in just that "
                f"spelling, under [{_section(ini)}]."
            )


def _holds(read: object, asked: str) -> bool:
    """Whether the value that pytest has read is all that the file asks for."""
    if isinstance(read, bool):
        return read
    text = " ".join(map(str, read)) if isinstance(read, list) else str(read)
    return set(asked.split()) <= set(text.split())


def _section(ini: Path) -> str:
    """The one that every version of pytest reads in such a file."""
    if ini.suffix == ".toml" and not ini.name.endswith("pytest.toml"):
        return "tool.pytest.ini_options"
    return "tool:pytest" if ini.suffix == ".cfg" else "pytest"


def _asked_by(config: pytest.Config, ini: Path) -> dict[str, str]:
    """`-o addopts=` is the usual way to turn a file's flags off."""
    return our_keys(ini, flags=not _is_overridden(config, "addopts"))


def _is_overridden(config: pytest.Config, key: str) -> bool:
    """Whether the command line sets the key, by its flag or with -o."""
    given = {text.partition("=")[0] for text in config.getoption("override_ini", None) or ()}
    return key in given or config.getoption(key, None) is not None


def unread_keys(config: pytest.Config, folders: Iterable[Path]) -> dict[Path, dict[str, str]]:
    """By unread file in or above the folders, its keys that nothing on the command line overrides.

    The names lack their `emf_`.
    """
    if config.getoption("inifilename", None):  # the user has chosen the file
        return {}
    found = {}
    for folder in sorted({up for start in folders for up in _up_to_the_ini(config, start)}):
        for ini in (folder / name for name in INI_FILES if folder / name != config.inipath):
            keys = {
                key.removeprefix("emf_"): value
                for key, value in _asked_by(config, ini).items()
                if not _is_overridden(config, key)
            }
            if keys:
                found[ini] = keys
    return found


def _up_to_the_ini(config: pytest.Config, start: Path) -> Iterator[Path]:
    for folder in (start, *start.parents):
        yield folder
        if config.inipath and folder == config.inipath.parent:
            return
