"""Numbers and constant arithmetic as C writes them. Nothing is ever run."""

import operator
import re
from collections.abc import Callable, Sequence
from typing import Any

from pytest_emf.physics.errors import EmfError

Number = int | float

_INTEGER = re.compile(
    r"(0x[\da-f]{1,16}|0b[01]{1,64}|0[0-7]{0,22}|[1-9]\d{0,19})[ul]{0,3}", re.I | re.A
)
_REAL = re.compile(r"((?:\d+\.\d*|\.\d+|\d+(?=e))(?:e[-+]?\d{1,2})?)[fl]?", re.I | re.A)
_TYPE = re.compile(
    r"(?P<real>float|double)|(?P<sign>u|s|int|uint)(?P<bits>8|16|32|64)(?:_t)?"
    r"|(?:(?P<unsigned>unsigned) ?|signed )?(?:int|short|long|(?P<char>char))?",
    re.IGNORECASE,
)
_MOST_NESTING = 50


class UnworkableError(EmfError):
    """An expression whose value the file alone does not settle. The text is the reason."""


def _divided(top: Any, bottom: Any) -> Number:
    if isinstance(top, float) or isinstance(bottom, float):
        return top / bottom
    return abs(top) // abs(bottom) * (-1 if (top < 0) != (bottom < 0) else 1)  # towards zero


# From the loosest binding to the tightest.
_LEVELS: list[dict[str, Callable[[Any, Any], Number]]] = [
    {"|": operator.or_},
    {"^": operator.xor},
    {"&": operator.and_},
    {"<<": lambda number, bits: number << min(bits, 64), ">>": operator.rshift},
    {"+": operator.add, "-": operator.sub},
    {"*": operator.mul, "/": _divided, "%": lambda a, b: operator.index(a - _divided(a, b) * b)},
]
_BINDING = {sign: level for level, signs in enumerate(_LEVELS) for sign in signs}


def literal(word: str) -> Number | None:
    """The value of a word such as 0x44u, 021 or 17.5f."""
    if found := _INTEGER.fullmatch(word):
        return int(found[1], 8 if re.match(r"0\d", word) else 0)
    found = _REAL.fullmatch(word)
    return float(found[1]) if found else None


def worked_out(words: Sequence[str]) -> Number:
    """The value of an expression whose macros have been expanded."""
    reader = _Reader(words)
    try:
        number = reader.expression(0, 0)
    except (ArithmeticError, TypeError, ValueError):
        raise UnworkableError("its arithmetic is not defined") from None
    if reader.rest:
        raise UnworkableError(f"{reader.rest[-1]!r} is not plain arithmetic")
    return number


class _Reader:
    def __init__(self, words: Sequence[str]) -> None:
        self.rest = list(reversed(words))
        self._unsigned = any(re.fullmatch(r"\d\w*[uU][lL]*", word) for word in words)

    def expression(self, level: int, nesting: int) -> Number:
        number = self._operand(nesting)
        while self.rest and _BINDING.get(self.rest[-1], -1) >= level:
            sign = self.rest.pop()
            right = self.expression(_BINDING[sign] + 1, nesting + 1)
            number = _LEVELS[_BINDING[sign]][sign](number, right)
            if not abs(number) < 2**31 or (number < 0 and self._unsigned):
                raise UnworkableError("its arithmetic may overflow")
        return number

    def _operand(self, nesting: int) -> Number:
        if nesting > _MOST_NESTING or not self.rest:
            raise UnworkableError("it is unfinished, or nested too deeply")
        word = self.rest.pop()
        if word in ("+", "-"):
            if word == "-" and self._unsigned:
                raise UnworkableError("its arithmetic may overflow")
            return self._operand(nesting + 1) * (-1 if word == "-" else 1)
        if word == "(":
            return self._bracketed(nesting + 1)
        if (number := literal(word)) is None:
            known = "defined in this file" if word.isidentifier() else "plain arithmetic"
            raise UnworkableError(f"{word[:60]} is not {known}")
        return number

    def _bracketed(self, nesting: int) -> Number:
        ahead = self.rest[:-5:-1]
        if ")" in ahead[1:] and (cast := _TYPE.fullmatch(" ".join(ahead[: ahead.index(")", 1)]))):
            del self.rest[-ahead.index(")", 1) - 1 :]
            self._unsigned |= bool(cast["unsigned"])
            return _cast(self._operand(nesting), cast)
        number = self.expression(0, nesting)
        if not self.rest or self.rest[-1] != ")":
            raise UnworkableError("it is not plain arithmetic")
        self.rest.pop()
        return number


def _cast(number: Number, kind: re.Match[str]) -> Number:
    if kind["real"]:
        return float(number)
    bits = int(kind["bits"] or (8 if kind["char"] else 16))
    unsigned = kind["unsigned"] or (kind["sign"] or "").lower().startswith("u")
    least, beyond = (0, 2**bits) if unsigned else (-(2 ** (bits - 1)), 2 ** (bits - 1))
    if not least <= int(number) < beyond:
        raise UnworkableError(f"{number} does not fit its cast")
    return int(number)
