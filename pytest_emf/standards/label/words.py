"""The Chinese words and signs of a label, and the one form of text in which they are sought."""

import re
import unicodedata
from decimal import Decimal

from pytest_emf.standards.label.sentence import APD_UNIT, SAR_UNIT

BREAK = "¶"
"""Stands between paragraphs in folded text."""
HOTSPOT = "hotspot"

# Only the characters that the patterns of this package use need their simplified forms.
_TRADITIONAL_AND_SIMPLIFIED = (
    "產产 設设 備备 機机 終终 號号 該该 頭头 頸颈 鏡镜 與与 軀躯 幹干 體体 貼贴 隨随 側侧 "
    "邊边 釐厘 規规 許许 標标 準准 國国 為为 爲为 於于 過过 實实 測测 滿满 達达 無无 歐欧 "
    "別别 對对 當当 針针 時时 狀状 態态 來来 說说 熱热 點点 單单 數数 結结 試试 電电 輻辐 "
    "頻频 藍蓝 離离 聽听 蝸蜗 臟脏 調调 節节 組组 織织 請请 遠远 議议 適适 確确 曝暴 "
    "話话 揚扬 聲声 擴扩 視视 訊讯 據据 網网 "
)
_SIMPLIFIED = {ord(pair[0]): pair[1] for pair in _TRADITIONAL_AND_SIMPLIFIED.split()}
_PRODUCT = "(?:本|该|此)款?(?:产品|设备|机|手机|终端|型号)"
_NEW_BLOCK = re.compile(
    rf"\n\s*\n|\n(?=\s*(?:[-+•·●■#]|\d+[.、)]\s|{_PRODUCT}))|(?<=\n)#.*\n|^#.*\n"
)

# Each unit with the one that findings have, and the power of ten between them.
_UNITS = {
    r"w/kg|mw/g|w[·.]?kg\^?-1|瓦特?[/每](?:千克|公斤)|毫瓦特?[/每]公?克|w/(?:千克|公斤)": (
        SAR_UNIT,
        0,
    ),
    r"w/m\^?2|w[·.]?m\^?-2|瓦特?[/每]平方(?:米|公尺)": (APD_UNIT, 0),
    r"mw/cm\^?2|毫瓦特?[/每]平方(?:厘米|公分)": (APD_UNIT, 1),
}
UNIT = "|".join(_UNITS)
NUMBER = r"\d{1,6}(?:[.,]\d{1,6})?"
VALUE = re.compile(rf"(?<![\d.])({NUMBER})\(?({UNIT})")
TOPICS = {SAR_UNIT: "sar|比吸收率|特定吸收率|吸收比率", APD_UNIT: "功率密度"}
BAND = re.compile(
    r"gsm|gprs|[dp]cs|cdma|umts|lte|wlan|wi-?fi|802\.11|蓝牙|bluetooth|毫米波|[mg]hz|band"
    r"|(?<![\d.])[2-5]g|(?<![a-z])(?:nr|bt|[bn]\d)"
)
OTHER_MARKET = re.compile(r"fcc|(?<![a-z])ce(?![a-z])|欧|美国|(?<![\d.])1(?:g(?![a-z])|公?克)")
CITATION = re.compile(r"(?<!代替)(?<!替代)(?<!取代)gb21288(?:[-:(/_一]*(\d{4})|[-:](\d\d)(?!\d))?")
EDITION_FIRST = re.compile(r"(?<!代替)(?<!替代)(?<!取代)(?<!\d)(20\d\d)年?版的?(?:国家标准|国标)?$")
CONFORMS = re.compile(rf"([不未否非][^,;。{BREAK}]{{0,2}}|无法)?(?:符合|满足|达到|遵守|遵循)")
CLAUSE_END = re.compile(f"[,;。!?{BREAK}]")
# Of these, the last before a value says whether it is a limit or the device's own.
MARKER = re.compile(
    rf"(?P<limit>(?:规定|允许|要求|许可|(?:标准|国标|\d{{4}})中)(?:(?!{_PRODUCT})[^,;{BREAK}]){{0,20}}?最[大高]"
    r"|(?:标准|国标)值?[为是:]?$|限值|限制|上限|规定|允许|要求|超过|低于|小于|limit|[≤<])|最[大高]|实测"
)

_SCOPES = {
    "head": (
        "(?<!非)头部|头颈|头[侧旁]|(?<![像镜插])头(?=[和与及、/:)]|sar|$)|面部"
        "|耳[朵旁边部侧畔]|[贴近靠]耳(?!机)|head(?!set|phone)"
    ),
    "trunk": (
        "躯干|躯体|身体|身上|体部|体[戴配佩侧表]|贴身|随身|近身|口袋|衣袋|腰[间部]"
        "|[近靠贴]人体(?!的?(?:头|四肢))|body|trunk"
    ),
    HOTSPOT: "热点|hotspot",
    "limb": "肢|手持(?![^,;]{0,6}(?:耳|头部))|手腕|腕部|腕戴|手部|limb|extremit|wrist",
    "4 cm²": r"(?<![\d.])4(?:cm\^?2|平方厘米|平方公分)",
    "1 cm²": r"(?<![\d.])1(?:cm\^?2|平方厘米|平方公分)",
}
_SCOPE = re.compile("|".join(f"({words})" for words in _SCOPES.values()))
# Words that a heading or a list of values may hold without saying that it is about something else.
PLAIN_WORD = (
    rf"{'|'.join((*_SCOPES.values(), *TOPICS.values(), UNIT, _PRODUCT))}"
    "|最[大高]|实测|测[试量得]|结果|数值|平均|电磁|辐射|局部|暴露|吸收|单位|如下|分别|使用|模式|佩戴"
    "|部位|项目|中国|10g|10克"
    rf"|[值为是时的和与及,;:、/()\[\]|{BREAK}•·-]"
)

_UNIT_FIRST = re.compile(
    rf"每(千克|公斤|克|平方(?:米|公尺|厘米|公分))(?:人体)?(?:组织)?[为是]?({NUMBER})(mw|毫瓦特?|w|瓦特?)(?![/每])"
)
_DECLARED_UNIT = re.compile(rf"(?<!\d)(?<!\d\()(?<![mkuμ毫])({UNIT})[)\]]?")
_BARE_VALUE = re.compile(
    rf"(?>{PLAIN_WORD}|限值){{0,24}}\d{{1,6}}\.\d{{1,6}}(?![\d.])(?!\(?(?:{UNIT}))(?=。|$|{PLAIN_WORD}|符合)"
)
_SHARED_UNIT = re.compile(
    rf"(?<![\d.])((?:\d{{1,6}}\.\d{{1,6}}[和与及、/]){{1,8}})(?=\d+\.\d+({UNIT}))"
)


def folded(text: str) -> str:
    """The text without the differences that typesetting makes: script, width, case and spaces."""
    text = re.sub(r"([⁰¹²³⁴-⁹①-⑳])(?=\d)", r"\1 ", text)
    text = unicodedata.normalize("NFKC", text).lower().translate(_SIMPLIFIED)
    text = _NEW_BLOCK.sub(lambda found: f"{found[0]}{BREAK}", text)
    # A space is all that parts a footnote mark or a table's cell from the number after it.
    text = re.sub(r"(?<=\d)\s+(?=\d+\s*[.,]\s*\d+\s*(?:m?w|瓦))", "|", text)
    text = re.sub(r"[\s\u00ad\u200b-\u200d\u2060\ufeff]", "", re.sub("[‐-―−]", "-", text))
    text = re.sub(r"(?<=\d)[·。](?=\d+(?:m?w|瓦))", ".", text)
    return re.sub(r"《(?![^《》]*gb21288)[^《》]{0,40}》", "", text)


def unbroken(text: str) -> str:
    """Folded text with nothing between its paragraphs, for words that a page break may split."""
    return text.replace(BREAK, "")


def with_units_after(text: str) -> str:
    """Folded text in which each value is followed by its unit, wherever the unit was given."""
    # Between paragraphs a break counts, but not inside the words and numbers that matter.
    text = re.sub(rf"(?<=[\d.a-z/为-]){BREAK}+(?=[\d.a-z/])", "", text)
    text = _UNIT_FIRST.sub(
        lambda found: f"{found[2]}{'毫瓦' if found[3][0] in 'm毫' else '瓦'}每{found[1]}", text
    )
    text = _SHARED_UNIT.sub(lambda found: re.sub("(?=[和与及、/])", found[2], found[1]), text)
    pieces, done = [], 0
    for unit in _DECLARED_UNIT.finditer(text):  # as in "最大值(W/kg):头部0.8,身体0.5"
        at = unit.end()
        while at >= done and (bare := _BARE_VALUE.match(text, at)):
            pieces += [text[done : bare.end()], unit[1]]
            at = done = bare.end()
    return "".join([*pieces, text[done:]])


def quantity(number: str, unit: str) -> tuple[Decimal, str]:
    """A `NUMBER` and a `UNIT` in the unit of findings, with the digits that were written."""
    usual, shift = next(kind for key, kind in _UNITS.items() if re.fullmatch(key, unit))
    return Decimal(number.replace(",", ".")).scaleb(shift), usual


def scopes_in(phrase: str) -> list[str]:
    """The regions and areas that a phrase names, in their order."""
    names = list(_SCOPES)
    found = dict.fromkeys(names[(each.lastindex or 1) - 1] for each in _SCOPE.finditer(phrase))
    return list(found)


def call_scopes(phrase: str) -> list[str]:
    """The head, if a phrase that names no region speaks of a call with the phone at the ear."""
    is_away = re.search("耳机|免提|扬声|扩音|外放|视频|视讯|蓝牙|数据|上网|[非不]通话", phrase)
    return ["head"] if re.search("通话|[打听]电话", phrase) and not is_away else []


def for_other_market(phrase: str) -> bool:
    """Whether a phrase is about another market's value."""
    return bool(OTHER_MARKET.search(phrase)) and not CITATION.search(phrase)
