"""Powers that a regular expression picks from any text."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Sequence

from pytest_emf.physics.errors import EmfError, suggest
from pytest_emf.readers.containers.c_macros import REMEDY, Macros
from pytest_emf.readers.containers.headings import folded, tidy
from pytest_emf.readers.containers.numerals import Numerals
from pytest_emf.readers.containers.source_text import SourceText, Span
from pytest_emf.readers.containers.tree import allow_values
from pytest_emf.readers.firmware.cell import Cell, Entry, MissingKeyError

_COMMENT = re.compile(
    r'"[^"\n]*"|(?P<comment>/\*(?s:.*?)(?:\*/|\Z)|<!--(?s:.*?)(?:-->|\Z)|(?<!\S)//.*'
    r"|^[ \t]*(?:;|#(?![ \t]*(?:define|if|else|elif|endif|undef|include))).*|(?<=\s)# .*)",
    re.MULTILINE,
)
_CONDITION = re.compile(r"^[ \t]*#[ \t]*if", re.MULTILINE)
_GOES_ON = re.compile(
    r"\d|\.\d|(?<=\b0)[xX][\da-fA-F]|[eE][-+]?\d|[ \t]*(?:[*+]|<<)[ \t]*[\w(]| [-/] [\w(]"
)
_BEGAN = re.compile(r"(?:\d\.?|(?<![^\W_])[-.]|\b0[xX][\da-fA-F]*)$")


class Matches:
    """The matches of a pattern. Its other groups are the key of each."""

    def __init__(self, source: SourceText, pattern: str, decimal: str | None) -> None:
        self._source, self._decimal = source, decimal
        try:
            self._pattern = re.compile(pattern, re.MULTILINE)
        except (re.error, RecursionError, OverflowError) as error:
            raise EmfError(f"the pattern is not a regular expression: {error}. Mend it.") from None
        if not self._pattern.groups:
            raise EmfError(
                "the pattern has no group. Put brackets around the number, as in 'sar=(\\S+)'."
            )
        self._group = self._pattern.groupindex.get("value", self._pattern.groups)
        self._comments = [f.span() for f in _COMMENT.finditer(source.text) if f["comment"]]
        self._macros = Macros(source) if _CONDITION.search(source.text) else None
        self._by_key: dict[tuple[str, ...], list[Entry]] = {}
        self._entries: list[Entry] = []
        for found in self._pattern.finditer(source.text):
            if found[self._group] is not None and not self._in_comment(found):
                entry = self._entry(found)
                self._entries.append(entry)
                self._by_key.setdefault(tuple(map(folded, entry.cell.key)), []).append(entry)
                allow_values(len(self._entries))

    def _in_comment(self, found: re.Match[str]) -> bool:
        """Whether the number is commented out. A pattern may spell out the "#" and so mean it."""
        at = found.start(self._group)
        index = bisect_right(self._comments, (at, len(self._source.text))) - 1
        if index < 0 or at >= self._comments[index][1]:
            return False
        start = self._comments[index][0]
        mark = self._source.text[start:at].lstrip()[:1]
        return not (found.start() <= start and self._pattern.pattern.lstrip("^\\").startswith(mark))

    def _entry(self, found: re.Match[str]) -> Entry:
        text, span = self._source.text, found.span(self._group)
        groups = enumerate(found.groups(), 1)
        key = tuple(tidy(part) for n, part in groups if n != self._group and part is not None)
        line = self._source.line_of(span[0])
        place = ", ".join([f"line {line}", *key[-1:]])
        number = tidy(found[self._group])
        before = text[max(self._source.start_of(line), span[0] - 200) : span[0]]
        return Entry(
            Cell(key, place, number),
            place,
            key[::-1] or tuple(re.findall(r"[^\W\d][\w.-]*(?=\W*$)", before)),
            Numerals(self._decimal, lambda: [number]),
            lambda: [span],
            ends_file="refused" if span[1] == len(text) else "",
            problem=self._problem(number, before, span),
        )

    def _problem(self, number: str, before: str, span: Span) -> str:
        text = self._source.text
        rest = (
            r",\d" if self._decimal == "," else r"[\da-fA-F]" if "x" in number.lower() else "(?!)"
        )
        goes_on = _GOES_ON.match(text, span[1]) or re.compile(rest).match(text, span[1])
        if number and (goes_on or _BEGAN.search(before)):
            around = tidy(before[-12:] + text[span[0] : span[1] + 12].partition("\n")[0])
            return (
                f"the pattern picks {number} out of {around!r}, which is only part of the value. "
                "Widen its group."
            )
        if self._macros and self._macros.is_conditional(*span):
            return f"{number} stands under #if. {REMEDY}"
        return ""

    def find(self, key: Sequence[str]) -> Entry:
        """The one match whose other groups are the key."""
        found = self._by_key.get(tuple(map(folded, key)), []) if key else self._entries
        if not self._entries:
            raise MissingKeyError("the pattern matches nothing outside comments. Correct it.")
        if not found:
            known = [" / ".join(entry.cell.key) for entry in self._entries if entry.cell.key]
            hint = suggest(" / ".join(key), known) if known else "Give it a group for each part."
            raise MissingKeyError(f"no match of the pattern has the key {list(key)}. {hint}")
        if len(found) > 1:
            raise EmfError(
                f"the pattern matches {len(found)} times, first in {found[0].where} and in "
                f"{found[1].where}. Narrow it, or add a group and a key that tell them apart."
            )
        return found[0]

    def entries(self, asked: Sequence[Entry]) -> Iterable[tuple[Entry, bool]]:
        """Every match: the pattern says that they are alike."""
        return ((entry, True) for entry in self._entries)

    def source(self) -> SourceText:
        """The text."""
        return self._source

    def written(self, number: str, span: Span) -> str:
        """The number with the file's decimal mark."""
        commas = "," in self._source.text[span[0] : span[1]]
        return number.replace(".", self._decimal or ("," if commas else "."))
