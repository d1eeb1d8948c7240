"""Which bare numbers of a large settings file stand like the powers that were looked up."""

import re
from collections.abc import Sequence

from pytest_emf.readers.firmware.names import says_label, says_power, words

Path = tuple[str, ...]
_LIMIT = re.compile(r"sar|limit|ceil")


class Kin:
    """The paths that were asked for, and those like them."""

    def __init__(self, asked: Sequence[Path]) -> None:
        paths = {path for path in asked if path}
        self._tables = {_shape(path[:-1]) for path in paths if _is_of_powers(path)}
        self._stems = {(_shape(_named(path)[:-1]), _stem(path)) for path in paths}
        self._gaps = {_gap(path, n) for path in paths for n in range(len(path) - 1)}
        self._parents = {path[:-1] for path in paths}

    def includes(self, path: Path) -> bool:
        """Whether a bare number at this path is likely to be a power too."""
        named = _named(path)
        if not named or (says_label(named[-1]) and named[-1] == path[-1]):
            return False
        in_like_table = _shape(path[:-1]) in self._tables
        under_other_name = any(_gap(path, n) in self._gaps for n in range(len(path) - 1))
        like_named = (_shape(named[:-1]), _stem(path)) in self._stems
        own = " ".join(_own_words(path))
        power_beside = path[:-1] in self._parents and (says_power(own) or bool(_LIMIT.search(own)))
        if re.search(r"\b(?:enabled?|en|disabled?|size|len|length|num|mask|flags?|time\w*)\b", own):
            return False
        return in_like_table or under_other_name or like_named or power_beside


def _named(path: Path) -> Path:
    """A path without the places in lists that end it."""
    while path and path[-1].isdigit():
        path = path[:-1]
    return path


def _shape(path: Path) -> Path:
    """A path in which B3 and B7, or State1 and State2, are alike."""
    return tuple(re.sub(r"\d+", "0", part) for part in path)


def _gap(path: Path, index: int) -> Path:
    """A path with one name left open. Any place in a list is as good as another."""
    return tuple("" if n == index or part.isdigit() else part for n, part in enumerate(path))


def _own_words(path: Path) -> list[str]:
    named = _named(path)
    return re.findall(r"[^\W\d_]+", words(named[-1]).removeprefix("config ")) if named else []


def _stem(path: Path) -> tuple[str, ...]:
    """How the name starts: its first word, or two of a long name."""
    own = _own_words(path)
    return tuple(own[: 2 if len(own) > 3 else 1])


def _is_of_powers(path: Path) -> bool:
    """Whether the list or table around a power is likely to hold nothing else."""
    if path[-1].isdigit():
        return True
    if says_power(path[-1]) or _LIMIT.search(words(path[-1])):
        return False  # it needs that name to stand out from its neighbours
    return len(path) > 1
