"""What a manual's Chinese text claims of the device's exposure (clause 6.1)."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from pytest_emf.standards.label.sentence import APD_UNIT, SAR_UNIT

_REACH = 250  # characters between a value and the citation that it belongs to
_BREAK = "¶"
_PRODUCT = "(?:本|该|此)款?(?:产品|设备|机|手机|终端|型号)"
_NEW_BLOCK = re.compile(
    rf"\n\s*\n|\n(?=\s*(?:[-+•·●■#]|\d+[.、)]\s|{_PRODUCT}))|(?<=\n)#.*\n|^#.*\n"
)

_UNITS = {
    r"w/kg|mw/g|w[·.]?kg\^?-1|瓦特?[/每](?:千克|公斤)": (SAR_UNIT, 0),
    r"w/m\^?2|w[·.]?m\^?-2|瓦特?[/每]平方米": (APD_UNIT, 0),
    r"mw/cm\^?2|毫瓦[/每]平方厘米": (APD_UNIT, 1),
}
_VALUE = re.compile(rf"(?<![\d.])(\d{{1,6}}(?:[.,]\d{{1,6}})?)\(?({'|'.join(_UNITS)})")
_SHARED_UNIT = re.compile(rf"(\d\.\d+)([和与及、/])(?=\d+\.\d+({'|'.join(_UNITS)}))")
_TOPICS = {SAR_UNIT: "sar|比吸收率", APD_UNIT: "功率密度"}
_SCOPES = {
    "head": "头部|头颈|(?<!像)头[和与及、/]|面部",
    "trunk": "躯干|身体|体部|体戴|贴身|随身",
    "limb": "肢|手持|手腕|腕部|手部",
    "4 cm²": r"(?<![\d.])4(?:cm\^?2|平方厘米)",
    "1 cm²": r"(?<![\d.])1(?:cm\^?2|平方厘米)",
}
_SCOPE = re.compile("|".join(f"({words})" for words in _SCOPES.values()))
# Of these, the last before a value says whether it is a limit or the device's own.
_MARKER = re.compile(
    rf"(?P<limit>(?:规定|允许|要求|许可|(?:标准|国标|\d{{4}})中)(?:(?!{_PRODUCT})[^,;{_BREAK}]){{0,20}}?最[大高]"
    r"|(?:标准|国标)值?[为是:]?$|限值|限制|上限|规定|允许|要求|超过|低于|小于|[≤<])|最[大高]|实测"
)
_CITATION = re.compile(r"(?<!代替)(?<!替代)(?<!取代)gb21288(?:[-:(/_一]*(\d{4})|[-:](\d\d)(?!\d))?")
_CONFORMS = re.compile(rf"([不未否非][^,;。{_BREAK}]{{0,2}}|无法)?(?:符合|满足|达到|遵守|遵循)")
_CLAUSE_END = re.compile(f"[,;。!?{_BREAK}]")
_OTHER_MARKET = re.compile(r"fcc|(?<![a-z])ce(?![a-z])|欧|美国|(?<![\d.])1(?:g(?![a-z])|克)")


@dataclass(frozen=True)
class Claim:
    """A value that stands near a citation of the standard."""

    value: Decimal
    unit: str
    is_maximum: bool
    """False for a limit, or a value that is not called the maximum."""
    scopes: frozenset[str]
    """The regions or areas that it is for; empty if it is for the whole device."""
    editions: frozenset[str]
    conforms: bool
    """Whether the text says that the standard is met."""
    quote: str


def folded(text: str) -> str:
    """The text without the differences that typesetting makes: width, case, dashes and spaces."""
    text = re.sub(r"([⁰¹²³⁴-⁹①-⑳])(?=\d)", r"\1 ", text)
    text = _NEW_BLOCK.sub(_keep_heading, unicodedata.normalize("NFKC", text).lower())
    # A space is all that parts a footnote mark or a table's cell from the number after it.
    text = re.sub(r"(?<=\d)\s+(?=\d+\s*[.,]\s*\d+\s*(?:m?w|瓦))", "|", text)
    text = re.sub(r"[\s\u00ad\u200b-\u200d\u2060\ufeff]", "", re.sub("[‐-―−]", "-", text))
    text = re.sub(r"(?<=\d)[·。](?=\d+(?:m?w|瓦))", ".", text)
    text = _SHARED_UNIT.sub(r"\1\3\2", text)
    return re.sub(r"《(?![^《》]*gb21288)[^《》]{0,40}》", "", text)


def _keep_heading(found: re.Match[str]) -> str:
    return f"{found[0]}{_BREAK}"


def unbroken(text: str) -> str:
    """Folded text with nothing between its paragraphs, for words that a page break may split."""
    return text.replace(_BREAK, "")


def find_claims(text: str) -> list[Claim]:
    """Every value near a citation of GB 21288 in `folded` text."""
    # Between paragraphs a break counts, but not inside the words and numbers that matter.
    text = re.sub(rf"(?<=[\d.a-z/为-]){_BREAK}+(?=[\d.a-z/])", "", text)
    sentences = list(re.finditer(r"[^。!?]+", text))
    citations = [(citation, _conforms(text, citation)) for citation in _CITATION.finditer(text)]
    claims = []
    for sentence in sentences:
        for value, is_maximum, scopes in _values(sentence[0]):
            part = sentence[0][: value.start()].rpartition(";")[2]
            part += sentence[0][value.start() :].partition(";")[0]
            if _OTHER_MARKET.search(part) and not _CITATION.search(part):
                continue
            at = sentence.start() + value.start()
            near = [(c, says) for c, says in citations if abs(c.start() - at) < _REACH]
            unit, shift = next(kind for key, kind in _UNITS.items() if re.fullmatch(key, value[2]))
            before = text[max(at - _REACH, 0) : at]
            if near and re.search(_TOPICS[unit], before):
                claims.append(
                    Claim(
                        value=Decimal(value[1].replace(",", ".")).scaleb(shift),
                        unit=unit,
                        is_maximum=is_maximum,
                        scopes=scopes,
                        editions=frozenset(c[1] or f"20{c[2]}" for c, _ in near if c[1] or c[2]),
                        conforms={says for _, says in near} - {None} == {True},
                        quote=unbroken(before[-16:] + value[0]),
                    )
                )
    return claims


def _conforms(text: str, citation: re.Match[str]) -> bool | None:
    """False if the citation's own clause denies it, True if text nearby affirms it, else None."""
    at = citation.start()
    before, after = text[max(at - 60, 0) : at], text[at : at + 60]
    clause = _CLAUSE_END.split(before)[-1] + _CLAUSE_END.split(after)[0]
    if any(found[1] for found in _CONFORMS.finditer(clause)):
        return False
    return any(not found[1] for found in _CONFORMS.finditer(before + after)) or None


def _values(sentence: str) -> Iterator[tuple[re.Match[str], bool, frozenset[str]]]:
    """Each value, whether it is given as a maximum, and what it is for."""
    start, listing_maxima = 0, False
    in_turn: list[str] = []
    for value in _VALUE.finditer(sentence):
        lead, start = sentence[start : value.start()], value.end()
        markers = list(_MARKER.finditer(lead))
        aside = lead.rfind("(") > lead.rfind(")")  # it does not end the list that it stands in
        scopes = _scopes(re.split(f"[,;{_BREAK}]", lead.rstrip(_BREAK))[-1])
        is_maximum = listing_maxima and (bool(scopes) or not aside)
        if markers:
            is_maximum = not markers[-1]["limit"]
        if re.match("的(?:要求|限|规定)", sentence[start:]):
            is_maximum = False
        if not aside:
            listing_maxima = is_maximum

        if "分别" in lead or (len(scopes) > 1 and sentence.startswith("/", start)):
            in_turn = scopes
        after = re.match(r"\(([^()]{1,12})\)", sentence[start:])
        if after and (own := _scopes(after[1])) and not _VALUE.search(after[1]):
            scopes, start = own, start + after.end()
        elif in_turn:
            scopes, in_turn = in_turn[:1], in_turn[1:]
        yield value, is_maximum, frozenset(scopes)


def _scopes(phrase: str) -> list[str]:
    names = list(_SCOPES)
    return list(
        dict.fromkeys(names[(found.lastindex or 1) - 1] for found in _SCOPE.finditer(phrase))
    )
