"""Whether a log's column holds the power that is sent, going by its heading and its level."""

import re
from collections.abc import Sequence

import numpy as np

from pytest_emf.physics import units
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.doubt import Doubts, assumption
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.headings import Heading
from pytest_emf.readers.power_names import says_label, says_received, says_relative, words

_SENDING = (
    r"tx|transmit(?:ted|ter)?|output|out|conducted|uplink|ul|pusch|forward|fwd|pout|ptx|pa"
    r"|发射|发送|输出|传导|上行|發射|發送|輸出|傳導"
)
_RADIO = (
    r"lte|nr|gsm|e?gprs|edge|w?cdma|umts|wi ?fi|wlan|bt|ble|bluetooth|uwb|mmwave|fr|cellular|wwan"
    r"|modem|radio|ue|dut|ms|rf|[bn](?= ?\d)|(?<=\d)g|[gm]hz|蓝牙|终端|終端|手机"
)
_POWER = r"power|pwr|p|level|功率|电平"
# Words that leave a power what it is.
_NEUTRAL = (
    r"total|actual|measured|meas|inst|instant(?:aneous)?|average|avg|mean|rms|peak|max|burst|frame"
    r"|channel|ch|band|ant|antenna|chain|port|carrier|[ps]?cc|main|primary|secondary|value|sim"
    r"|[ps]cell|(?<=power )current|[\d.]++|总|实际|实测|平均|瞬时|天线"
)
_KNOWN = re.compile(rf"(?:(?:{_SENDING}|{_RADIO}|{_POWER}|{_NEUTRAL}) ?){{0,12}}")
_SAYS_SENT = re.compile(rf"(?<![a-z])(?:{_SENDING})")
_MAY_BE_RECEIVED = re.compile(r"\brx|receiv|noise|接收")
_NOT_RADIO = re.compile(
    r"\b(?:batt\w*|supply|dc|cpu|consumption|reflected|headroom|dl|downlink|interference)\b"
    r"|功耗|电池|下行"
)
_WEAK_W = _ZERO_DBM_W = 1e-3
_LOWEST_PEAK_W = 1e-6  # -30 dBm: a phone's strongest received signal is under this


def is_sent(column: Heading) -> bool:
    """Whether every word of a heading belongs to the name of a transmit power."""
    name = words(column.name).removesuffix(" q")
    if not column.unit and (not name or says_label(column.text)):  # as "Tx channel"
        return False
    return bool(_KNOWN.fullmatch(name[:60]))


def says_sent(column: Heading) -> bool:
    """Whether a heading is that of a transmit power, and has a word for transmitting."""
    return is_sent(column) and bool(_SAYS_SENT.search(words(column.name)))


def is_received(column: Heading) -> bool:
    """Whether a heading has a word for what a receiver measures."""
    return says_received(column.text) or bool(_MAY_BE_RECEIVED.search(words(column.text)))


def is_other(column: Heading) -> bool:
    """Whether a heading is that of a back-off, a supply power or the like."""
    return says_relative(column.text) or bool(_NOT_RADIO.search(words(column.text)))


def require_sendable(column: Heading) -> None:
    """Refuse a column that the user names, but that only a receiver can have written."""
    if says_received(column.text):
        raise EmfError(
            f"{column.text!r} is a received level, not the power that is sent. Name the column "
            "of transmit power, or log it."
        )


def filler_doubts(power_w: Floats) -> Doubts:
    """A logger that gets no reading may write 0 in every row, which reads as 1 mW."""
    sent = power_w[power_w > 0]
    if not sent.size or not np.allclose(sent, _ZERO_DBM_W, rtol=1e-9, atol=0):
        return ()
    text = "every reading is exactly 0 dBm, which a logger may write when it has none."
    remedy = "Check that the logger recorded this transmitter. If it does send 0 dBm, accept this."
    return (assumption("silent-log", text, remedy),)


def column_doubts(
    column: Heading, rivals: Sequence[Heading], power_w: Floats, *, named: bool
) -> Doubts:
    """The assumption in reading this column. `named`: the user chose it with `column`."""
    peak = float(np.fmax.reduce(power_w))
    if named and not is_other(column):
        return ()
    faint = peak < (_WEAK_W if rivals else _LOWEST_PEAK_W)
    if not named and not is_sent(column) and peak > 0 and faint:
        instead = (
            f'column="{rivals[0].text}" if that is' if rivals else "column= for the one that is"
        )
        raise EmfError(
            f"the column {column.text!r} never rises above {units.dbm(peak):.0f} dBm, like a "
            f"received level. Give {instead} the transmit power."
        )
    if named or not is_sent(column):
        reason = "its heading does not say so"
    elif rivals:
        reason = f"{rivals[0].text!r} may be one too"
    elif 0 < peak < _LOWEST_PEAK_W and not says_sent(column):
        reason = f"it never rises above {units.dbm(peak):.0f} dBm, like a received level"
    else:
        return ()
    text = f"the column {column.text!r} is read as the transmit power, but {reason}."
    remedy = "Check which column holds the power that is sent, and name it with column=."
    return (
        assumption("log-column", text, "Check that it is, and rename it." if named else remedy),
    )
