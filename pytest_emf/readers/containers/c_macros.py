"""The preprocessor lines of one C or devicetree file. Included files are not followed."""

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.c_arithmetic import UnworkableError
from pytest_emf.readers.containers.source_text import SourceText
from pytest_emf.readers.containers.tree import MOST_DEPTH, allow_values

_STRING = r""""(?:[^"\\\n]|\\.)*+"?|'(?:[^'\\\n]|\\.){1,4}\'"""
_SKIPPED = re.compile(
    rf"(?P<kept>{_STRING})|//(?:\\\n|.)*|"
    r"/\*(?s:.*?)(?P<closed>\*/|\Z)|\\[ \t]*\n"
)
_DIRECTIVE = re.compile(
    r"^[ \t]*+#[ \t]*+"
    r"(define|undef|if|ifn?def|elif\w*|else|endif|include|pragma|error|warning|line)"
    r"(?![\w,-])(.*)",
    re.MULTILINE,
)
_TOKEN = re.compile(rf"{_STRING}|\.?\d(?:[eE][-+]|[\w.])*|\w+|<<|>>|[-+*/|&=!<>]=|\S")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
REMEDY = "Use the file as the build generates or preprocesses it."


class Token(NamedTuple):
    """A word or sign, and its offset in the text."""

    text: str
    start: int

    @property
    def stop(self) -> int:
        """The offset after it."""
        return self.start + len(self.text)


class Macro(NamedTuple):
    """One #define. `parameters` is None if it takes no arguments."""

    body: list[Token]
    parameters: list[str] | None
    start: int
    problem: str


def tokens(text: str, start: int = 0, stop: int | None = None) -> list[Token]:
    """The words and signs of a piece of text."""
    found = []
    for each in _TOKEN.finditer(text, start, len(text) if stop is None else stop):
        found.append(Token(each[0], each.start()))
        allow_values(len(found) // 4)
    return found


def closing(words: Sequence[Token], index: int) -> int:
    """The index of the bracket that closes the one at `index`."""
    expected: list[str] = []
    for at in range(index, len(words)):
        if words[at].text in _CLOSERS:
            expected.append(_CLOSERS[words[at].text])
        elif words[at].text in (")", "]", "}") and words[at].text != expected.pop():
            break
        if not expected:
            return at
    raise UnworkableError("a bracket is not closed")


def between_commas(words: Sequence[Token]) -> Iterator[list[Token]]:
    """The parts that commas outside any brackets divide."""
    start = at = 0
    while at < len(words):
        if words[at].text == ",":
            yield list(words[start:at])
            start = at + 1
        at = 1 + (closing(words, at) if words[at].text in _CLOSERS else at)
    if start < len(words):
        yield list(words[start:])


class Macros:
    """A file's macros, and its `code`: the text with comments and directives blanked out."""

    def __init__(self, source: SourceText) -> None:
        self.source, self.defined, self._work = source, dict[str, Macro](), 0
        self._plain = _SKIPPED.sub(self._blank, source.text)
        self.code = _DIRECTIVE.sub(lambda found: " " * len(found[0]), self._plain)
        self._turns: list[int] = []  # the offsets of #if, #else, #endif and #include
        self._depths: list[int] = []  # how many conditions hold after each
        self._read(_without_guard(list(_DIRECTIVE.finditer(self._plain))))

    def _blank(self, found: re.Match[str]) -> str:
        if found["closed"] == "":
            line = self.source.line_of(found.start())
            raise EmfError(f"line {line}: a comment is not closed. The file may be cut short.")
        return found["kept"] or " " * len(found[0])

    def _read(self, directives: list[re.Match[str]]) -> None:
        opened: list[int] = []
        for found in directives:
            word, line = found[1], self.source.line_of(found.start(1))
            if word in ("define", "undef"):
                self._define(found, line, bool(opened))
                continue
            if word.startswith("if"):
                opened.append(line)
            elif word == "endif":
                if not opened:
                    raise EmfError(f"line {line}: this #endif has no #if. Mend the file.")
                opened.pop()
            self._turns.append(found.start())
            self._depths.append(len(opened))
        if opened:
            raise EmfError(f"line {opened[-1]}: this #if has no #endif. The file may be cut short.")

    def _define(self, found: re.Match[str], line: int, conditional: bool) -> None:
        words = tokens(self._plain, *found.span(2))
        allow_values(len(self.defined))
        if not words:
            return
        name, body, parameters = words[0].text, words[1:], None
        if body and body[0] == Token("(", words[0].stop):
            end = next((n for n, word in enumerate(body) if word.text == ")"), len(body))
            parameters, body = [word.text for word in body[1:end:2]], body[end + 1 :]
        problem = f"{name} is defined under #if. {REMEDY}" if conditional else ""
        if first := self.defined.get(name):
            again = "removed by #undef" if found[1] == "undef" else "defined twice, the second time"
            problem = f"{name} is {again} in line {line}. {REMEDY}"
            self.defined[name] = first._replace(problem=problem)  # noqa: SLF001 (a named tuple)
        elif found[1] == "define":
            self.defined[name] = Macro(body, parameters, words[0].start, problem)

    def is_conditional(self, start: int, stop: int) -> bool:
        """Whether any of this piece of the code stands under #if, or comes from an #include."""
        first, last = bisect_left(self._turns, start), bisect_left(self._turns, stop)
        return first != last or (first > 0 and self._depths[first - 1] > 0)

    def expanded(self, words: Sequence[Token], within: tuple[str, ...] = ()) -> list[Token]:
        """The words, with each macro replaced by its text."""
        self._work += len(words) + 1
        allow_values(self._work // 2)
        done, at = [], 0
        while at < len(words):
            name = words[at].text
            macro = self.defined.get(name)
            called = at + 1 < len(words) and words[at + 1].text == "("
            if macro is None or (macro.parameters is not None and not called):
                done.append(words[at])
            elif macro.problem:
                raise UnworkableError(macro.problem.removesuffix(f". {REMEDY}"))
            elif name in within or len(within) > MOST_DEPTH:
                raise UnworkableError(f"{name} is defined by itself, or nested too deeply")
            elif macro.parameters is None:
                done += self.expanded(macro.body, (*within, name))
            else:
                end = closing(words, at + 1)
                done += self._called(name, words[at + 2 : end], within)
                at = end
            at += 1
        return done

    def _called(self, name: str, inside: Sequence[Token], within: tuple[str, ...]) -> list[Token]:
        macro = self.defined[name]
        given = [self.expanded(part, (*within, "")) for part in between_commas(inside)]
        if len(given) != len(macro.parameters or ()):
            raise UnworkableError(f"{name} is given {len(given)} arguments")
        arguments = dict(zip(macro.parameters or (), given, strict=True))
        pieces = [arguments.get(word.text, [word]) for word in macro.body]
        allow_values(sum(map(len, pieces)))
        return self.expanded([word for piece in pieces for word in piece], (*within, name))


def _without_guard(directives: list[re.Match[str]]) -> list[re.Match[str]]:
    """The directives less the include guard, whose condition always holds."""
    inner = [found for found in directives if found[1] not in ("pragma", "include")]
    if len(inner) < 3 or inner[1][1] != "define" or inner[-1][1] != "endif":
        return directives
    tested = re.fullmatch(
        r"ifndef\s+(\w+)\s*|if\s*!\s*defined[\s(]+(\w+)[\s)]*", inner[0][1] + inner[0][2]
    )
    guard = tested and (tested[1] or tested[2])
    # With a value, it is a default that the build may override, unless it is named as guards are.
    forms = (
        [[guard], [guard, "1"]] if guard and re.search(r"(?i)_H(?:PP)?_*$", guard) else [[guard]]
    )
    if inner[1][2].split() not in forms:
        return directives
    depth = 0
    for found in inner[2:-1]:
        depth += found[1].startswith("if") - (found[1] == "endif")
        if depth < 0 or (depth == 0 and found[1].startswith("el")):
            return directives
    return [found for found in directives if found not in (inner[0], inner[1], inner[-1])]
