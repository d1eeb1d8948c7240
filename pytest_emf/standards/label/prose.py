"""The values in a manual's sentences."""

import re
from collections.abc import Iterator
from itertools import takewhile

from pytest_emf.standards.label import words
from pytest_emf.standards.label.stated import Stated
from pytest_emf.standards.label.words import BREAK, scopes_in

_LONGEST_LEAD = 250  # characters before a value that may bear on it
# A clause that sets the scene for the next, as "贴近耳朵通话时" or a short heading does.
_SETTING = re.compile(
    r"(?:在|当|对于|针对|至于).*|.*(?:时|时候|下|中|状态|模式|使用|测试|方面|而言|来说):?|[#\d.、-]*.{0,6}"
)
_ADVICE = re.compile("请|勿|避免|不要|远离|建议")
_BAND_WORD = re.compile(rf"{words.PLAIN_WORD}|{words.BAND.pattern}|频段|[在下a-z\d.]")
_AFTER = re.compile(r"\(([^()]{1,12})\)")
_BARE_AFTER = re.compile(rf"([^\d,;:、/()和{BREAK}]{{1,9}}?)(?=[\d,;、/(和{BREAK}]|符合|$)")
_OF_THE_LIMIT = re.compile("的(?:要求|限|规定)")


def prose_values(text: str) -> Iterator[Stated]:
    """Every value in text from `with_units_after`, except those for other markets."""
    for sentence in re.finditer(r"[^。!?]+", text):
        for value, is_maximum, scopes, of_band in _values(sentence[0]):
            start = value.start()
            before = sentence[0][max(start - _LONGEST_LEAD, 0) : start]
            after = sentence[0][start : start + _LONGEST_LEAD]
            if words.for_other_market(before.rpartition(";")[2] + after.partition(";")[0]):
                continue
            at = sentence.start() + start
            yield Stated(
                *words.quantity(value[1], value[2]),
                is_maximum=is_maximum,
                scopes=frozenset(scopes),
                quote="…" + words.unbroken(text[max(at - 16, 0) : at] + value[0]),
                span=(at, at),
                series=sentence.start() if of_band else None,
            )


def _values(sentence: str) -> Iterator[tuple[re.Match[str], bool, list[str], bool]]:
    """Each value, whether it is given as a maximum, what it is for, and whether of one band."""
    start, listing_maxima = 0, False
    in_turn: list[str] = []
    band_scopes: list[str] = []
    regions_follow = _regions_follow(sentence)
    for value in words.VALUE.finditer(sentence):
        lead, start = sentence[start : value.start()], value.end()
        aside = lead.rfind("(") > lead.rfind(")")  # it does not end the list that it stands in
        clauses = re.split(f"[,{BREAK}]", _without_last_comma(lead).rpartition(";")[2])
        scopes = _scopes_before(clauses, aside)
        is_maximum = _called_maximum(lead, listing_maxima and (bool(scopes) or not aside))
        is_maximum &= not _OF_THE_LIMIT.match(sentence, start)
        if not aside:
            listing_maxima = is_maximum

        if "分别" in lead or (len(scopes) > 1 and sentence.startswith("/", start)):
            in_turn = scopes
        after = _AFTER.match(sentence, start)
        if regions_follow:
            after = _BARE_AFTER.match(sentence, start) or after
        if after and (own := scopes_in(after[1])) and not words.VALUE.search(after[1]):
            scopes, start = own, after.end()
        elif in_turn:
            scopes, in_turn = in_turn[:1], in_turn[1:]
        if of_band := _names_a_band(clauses[-1]):
            scopes = band_scopes = scopes or band_scopes  # as in "头部:gsm0.5w/kg,lte0.8w/kg"
        yield value, is_maximum, scopes, of_band


def _scopes_before(clauses: list[str], aside: bool) -> list[str]:
    if (own := scopes_in(clauses[-1])) or aside:
        return own
    scene = [each for each in clauses[-3:-1] if _SETTING.fullmatch(each)]
    return _setting_scopes(clauses[:-1]) or words.call_scopes(",".join([*scene, clauses[-1]]))


def _regions_follow(sentence: str) -> bool:
    """Whether regions stand after their values, as in "0.8w/kg头部,0.5w/kg身体"."""
    values = list(words.VALUE.finditer(sentence))
    if not values or scopes_in(re.split(f"[,;{BREAK}]", sentence[: values[0].start()])[-1]):
        return False
    afters = (_BARE_AFTER.match(sentence, value.end()) for value in values)
    named = list(takewhile(lambda after: after and scopes_in(after[1]), afters))
    # The last region must have no value after it, or each could belong to the next.
    rest = sentence[named[-1].end() :][:_LONGEST_LEAD] if named and named[-1] else "0"
    return not re.match(rf"[,:{BREAK}]*\d", rest)


def _without_last_comma(lead: str) -> str:
    """In "最大值:靠近头部,0.8w/kg" the comma only parts the region from its value."""
    lead = lead.rstrip(BREAK)
    return lead.removesuffix(",") if re.search("[:;]", lead) else lead


def _names_a_band(clause: str) -> bool:
    """Whether the words before a value give its band, and nothing that we cannot account for."""
    accounted_for = words.MARKER.search(clause) or not _BAND_WORD.sub("", clause)
    return bool(words.BAND.search(clause) and accounted_for)


def _called_maximum(lead: str, otherwise: bool) -> bool:
    markers = list(words.MARKER.finditer(lead))
    return not markers[-1]["limit"] if markers else otherwise


def _setting_scopes(clauses: list[str]) -> list[str]:
    """The regions of the nearest of the last few clauses that sets a scene."""
    for clause in [each for each in clauses if each][:-4:-1]:
        if (
            (scopes := scopes_in(clause))
            and _SETTING.fullmatch(clause)
            and not _ADVICE.search(clause)
        ):
            return scopes
    return []
