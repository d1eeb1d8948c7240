"""The words of lab reports, in English and Chinese. Patterns match text in any letter case."""

import re


def pattern(*parts: str) -> re.Pattern[str]:
    """A pattern that matches any of the parts."""
    return re.compile("|".join(parts), re.IGNORECASE)


UNTESTED = pattern(r"[-–—―/\\]+", "n/?a|nt|not tested|未测试?|不适用")
POSITION = pattern(
    r"\b(cheek|tilt(ed)?|touch|front|back|rear|edge|side|top|bottom|left|right)\b",
    "[左右][侧側边邊脸臉颊頰贴貼倾傾耳]|[脸臉面][颊頰]|[贴貼][脸臉]|[倾傾]斜|[正背前后後]面|[顶頂底][部端边邊]",
)
REGION = pattern("head|body|limb|trunk|hotspot|extremity|phablet|头|体|肢|躯干")
WIFI_OR_BLUETOOTH = pattern(
    r"wlan|wi-? ?fi|802\.11|u-?nii|bluetooth|\bbt\b|\bble\b|蓝牙|藍牙|局域网"
)
RADIO = pattern(
    WIFI_OR_BLUETOOTH.pattern,
    r"wwan|cellular|\b(gsm|wcdma|lte|nr|nfc|uwb|dts|dss|main|aux|ant|chain|tx ?\d)(?![a-z])",
    r"\b([2-6]|2[ .]4) ?g(hz)?\b|antenna",
    "蜂窝|蜂窩|[主副辅]天线",
)
SUM = pattern(
    r"σ|∑|\bsum|\b(sub)?total|simultaneous|combined|合计|合計|总|總|小[计計]|求和|之和|叠加|同时|同時"
)
REPEATED = pattern("repeat|retest|复测|重复|複測|重複")
MEASURED = pattern(r"\bmeas|实测|實測|测量|測量")
TUNE_UP = pattern(r"tune[- ]?up|max\w* (output )?(power|pwr)|调谐|調諧|最大功率")
SURELY_SCALED = pattern(
    TUNE_UP.pattern,
    "extrap|normali[sz]ed|compensat|换算|換算|折算|[归歸]一化?|缩放|縮放|调整后|外推|补偿|補償",
)
"""A result with such a heading is the lab's own scaling of the measured one beside it."""
_LOOSELY_SCALED = "scale|adj|corr|norm|rep|rpt|tuned|rated|declared|derived|weighted"
PERHAPS_SCALED = pattern(
    SURELY_SCALED.pattern,
    rf"final|\bmax|calc|result|worst|\b({_LOOSELY_SCALED})\b|^ ?scaling",
    "最终|最終|最大|计算|計算|结果|调整|調整|比例|加权|标称|申报|评估",
)
UNCERTAINTY = pattern(
    r"uncert|\bunc\b|\bstd|deviation|\berr(or|\b)|^δ|delta|\bdiff",
    r"^(u|u95|uc|sd|ci|tol(?=.*g$)) ?(sar)? ?(10? ?g)?( k 2)?$",
    "不确定|不確定|偏差|误差|誤差",
)
REMARK = pattern(r"remark|\bnotes?\b|comment|备注|備註|说明|^注$")
BOOKKEEPING = pattern(
    REMARK.pattern,
    r"plot|figure|\bfig\b|^(test |item )?(no|id|index|item|number)$|page|\bdate\b|^(test )?time",
    r"verdict|pass fail|operator|engineer|tested by|\bfile|^ref\b|\bs n$|serial",
    "序号|序號|编号|編號|图|圖|页|日期|时间|结论|判定|测试人",
)
ENVIRONMENT = pattern(
    r"temp|humid|permittiv|conductiv|liquid|tissue|ambient|epsilon|sigma|ε|probe|system|°c",
    "温度|溫度|湿度|介电|电导|组织液|探头",
)
KNOWN_LIMITS = (0.08, 0.4, 1.6, 2, 4, 8, 10, 20, 40, 100)
"""The numbers that the standards set as limits of SAR and power density."""

_SIZE = re.compile(r"(?<!\d)10? ?(g(rams?)?(?![a-z])|克)|\d+( \d)? ?(cm ?2|mm|cm)(?![a-z])")
_CHINESE_RESULT_WORDS = re.compile(
    "比吸收率|[吸入][收射]|功率密度|[实實测測][测測量试試]|[报報上][告报報]|[修校]正|[数數]?值|[结結]果|平均|"
    "峰|空[间間]|局部|[头頭][部]?|[躯軀][干幹]|身[体體]|[四]?肢|[高中低]信道|第.次|初[测測]|未|[前后後的]|"
    "任意|[检檢][验驗测測]"
)
_RESULT_WORDS = frozenset(
    """
    sar ssar pssar apd psapd s ab absorbed ipd pd pspd spd tot incident power density specific
    absorption rate meas measured measurement raw reported report scaled unscaled scaling adjusted
    corrected uncorrected value values level result results avg average averaged mean peak spatial
    local localized localised mass cube area zoom scan fast full estimated over at in of to for by
    with incl including after before and the non limit duty cycle factor drift uncertainty
    separation distance gap test tested head body worn trunk torso limb hand hotspot extremity
    phablet product low mid middle high highest worst case channel ch original initial first second
    third 1st 2nd 3rd repeated repeat retest extrapolated normalized normalised compensated final
    max maximum calc calculated fcc ce eu ised extrap
    """.split()  # noqa: SIM905
).union(_LOOSELY_SCALED.split("|"))
_ACCESSORY = re.compile(
    r"(\b(sim|battery|sample)|电池|样品) ?\d"
    r"|\b(w o|without|with(?! (tune|power|duty|drift|scal)))\b.*"
)


def unknown_words(name: str) -> tuple[str, ...]:
    """What a result's heading says beyond its quantity, mass, position, scaling or repetition."""
    repeated = bool(REPEATED.search(name))
    name = _ACCESSORY.sub(" ", _SIZE.sub(" ", name))
    for known in (POSITION, TUNE_UP):
        name = known.sub(" ", name)
    words = re.findall(r"[a-z\d]+|[^\sa-z\d]+", name)
    rest = (word if word.isascii() else _without_known_chinese(word) for word in words)
    return tuple(
        word
        for word in rest
        if word and word not in _RESULT_WORDS and not (repeated and word.isdigit())
    )


def _without_known_chinese(text: str) -> str:
    for known in (REPEATED, PERHAPS_SCALED, _CHINESE_RESULT_WORDS):
        text = known.sub("", text)
    return text
