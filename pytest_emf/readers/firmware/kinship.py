"""Which bare numbers of a large settings file stand like the powers that were looked up."""

import re
from collections.abc import Sequence

from pytest_emf.readers.power_names import says_label, says_power, words

Path = tuple[str, ...]
_LIMIT = re.compile(r"sar|limit|ceil|power|pwr|功率")
_OTHER_SETTING = re.compile(
    r"\b(?:en|enabled?|disabled?|size|len|length|num|mask|flags?|retry|retries|time\w*|delay"
    r"|interval|period|window|gpio|pin|irq|reg|addr|address|cells|phandle|priority|channels)\b"
)


def says_setting(name: str) -> bool:
    """Whether a name is that of a setting which is no power, such as a timeout."""
    plain = words(name)
    return bool(
        _OTHER_SETTING.search(plain) or re.search(r"\b(temp|duty|dist)|温度|占空比|距离", plain)
    )


def kin_of(asked: Sequence[Path], paths: Sequence[Path], *, only_numbers: bool) -> set[Path]:
    """The paths like those asked for. `only_numbers`: the file holds nothing but numbers."""
    near = _Kin(asked, only_numbers)
    # B3.head leads to B3.body, and that to WLAN.body.
    wider = _Kin([*asked, *filter(near.includes, paths)], only_numbers)
    return set(filter(wider.includes, paths))


class _Kin:
    def __init__(self, known: Sequence[Path], only_numbers: bool) -> None:
        paths = {path for path in known if path}
        self._tables = {_shape(path[:-1]) for path in paths if _is_of_powers(path, only_numbers)}
        self._likenesses = {likeness for path in paths for likeness in _likenesses(path)}
        self._beside = {each for path in paths for each in _limit_words(path)}
        # In wlan_limits.State1.0, every list beside State1 is one of limits.
        above = {_named(path)[:-1] for path in paths if path[-1].isdigit()}
        self._of_lists = {each for each in above if each and _LIMIT.search(words(each[-1]))}

    def includes(self, path: Path) -> bool:
        own = " ".join(_own_words(path))
        if not path or says_label(path[-1]) or _OTHER_SETTING.search(own):
            return False
        return (
            _shape(path[:-1]) in self._tables
            or not self._likenesses.isdisjoint(_likenesses(path))
            or not self._beside.isdisjoint(_limit_words(path))
            or (path[-1].isdigit() and _named(path)[:-1] in self._of_lists)
        )


def _named(path: Path) -> Path:
    """A path without the places in lists that end it."""
    while path and path[-1].isdigit():
        path = path[:-1]
    return path


def _shape(path: Path) -> Path:
    """A path in which B3 and B7, or State1 and State2, are alike."""
    return tuple(re.sub(r"\d+", "0", part.casefold()) for part in path)


def _likenesses(path: Path) -> list[tuple[Path, Path]]:
    """How a name starts, with the tables above it, any one of which may be called otherwise."""
    own, above = _own_words(path), _shape(_named(path)[:-1])
    # Long names share their first words with unrelated settings.
    start = (*own[:2], *_LIMIT.findall(" ".join(own))[-1:]) if len(own) > 3 else tuple(own[:1])
    gapped = [(*above[:n], "", *above[n + 1 :]) for n in range(len(above))]
    return [(tables, start) for tables in (above, *gapped)]


def _own_words(path: Path) -> list[str]:
    named = _named(path)
    return re.findall(r"[^\W\d_]+", words(named[-1]).removeprefix("config ")) if named else []


def _limit_words(path: Path) -> list[tuple[Path, str]]:
    """Each word such as "power" in a name, with the table that it stands in."""
    return [(_named(path)[:-1], word) for word in _LIMIT.findall(" ".join(_own_words(path)))]


def _says_limit(name: str) -> bool:
    return says_power(name) or bool(_LIMIT.search(words(name)))


def _is_of_powers(path: Path, only_numbers: bool) -> bool:
    """Whether the list or table around a power is likely to hold nothing else."""
    if path[-1].isdigit():
        return True
    # A name such as max_power is needed only where the neighbours are something else.
    return not _says_limit(path[-1]) and (len(path) > 1 or only_numbers)
