"""Names as people spell them: in any letter case, with or without spaces, and with wildcards."""

import re
import unicodedata
from collections.abc import Mapping
from fnmatch import fnmatchcase
from functools import lru_cache


@lru_cache(maxsize=1 << 16)
def plain(text: str) -> str:
    """The form in which names are compared."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())


@lru_cache(maxsize=1 << 16)
def fits(text: str, pattern: str) -> bool:
    """Whether `text` fits a pattern in which * stands for any characters, and ? for one."""
    return fnmatchcase(plain(text), plain(pattern).replace("[", "[[]"))


def aliased(text: str, aliases: Mapping[str, str]) -> str:
    """The other spelling of `text`. A * in an alias stands for what its * matched."""
    for name, alias in aliases.items():
        if plain(name) == plain(text):
            return alias
    for name, alias in aliases.items():
        before, star, after = name.partition("*")
        if star and (found := re.fullmatch(f"{_spaced(before)}(.*?){_spaced(after)}", text, re.I)):
            return alias.replace("*", found[1], 1)
    return text


def _spaced(text: str) -> str:
    return r"\s*" + "".join(rf"{re.escape(letter)}\s*" for letter in plain(text))
