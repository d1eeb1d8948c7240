"""A finding in words."""

import math
import re
import sys
from datetime import UTC, datetime

from pytest_emf.physics import units
from pytest_emf.physics.doubt import Doubt
from pytest_emf.standards.finding_data import FindingData

_ROUNDING = 1e-9  # as in the verdict
_MOST_DIGITS = 12

# Control characters, direction overrides, and what XML cannot hold.
_UNPRINTABLE = re.compile(
    "[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(text: str) -> str:
    """Text that no terminal or XML parser acts on. Line feeds stay."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def one_line(text: str) -> str:
    """`printable`, with line feeds escaped too."""
    return printable(text).replace("\n", "\\n")


def for_console(text: str) -> str:
    """The text in plainer signs where the console lacks ours: pytest would escape it all."""
    encoding = getattr(sys.__stdout__, "encoding", None) or "utf-8"
    for sign, plain in (("²", "2"), ("→", "->")):
        if not sign.encode(encoding, "ignore"):
            text = text.replace(sign, plain)
    return text


def message(finding: FindingData) -> str:
    """The headline, then the case, the remedy and the notes, indented."""
    lines = [*details(finding), *(f"note: {note}" for note in finding.notes)]
    return "\n  ".join([headline(finding), *map(one_line, lines)])


def headline(finding: FindingData) -> str:
    """The clause, what it limits, and the outcome, on one line."""
    return one_line(f"{citation(finding)}: {topic(finding)}: {outcome(finding)}")


def citation(finding: FindingData) -> str:
    """The standard and the clause: "GB 21288-2020 5.2.1"."""
    return one_line(f"{finding.standard_title} {finding.clause}")


def topic(finding: FindingData) -> str:
    """The quantity, the region and the population."""
    return ", ".join(filter(None, (finding.quantity, finding.region, finding.population)))


def outcome(finding: FindingData) -> str:
    """The verdict with its numbers. Only a broken limit is said to be exceeded."""
    reason = finding.reasons[0] if finding.reasons else ""
    margin = finding.margin_db
    if finding.verdict == "inconclusive":
        return f"inconclusive: {reason}"
    if finding.verdict == "skipped":
        return reason
    if margin is None:
        return reason or f"met{assuming(finding)}"
    value, limit = show_value(finding), amount(finding.limit, finding.unit, 6)
    if finding.cause == "limit":
        return f"{value} exceeds {limit} by {_show_db(-margin)}"
    if finding.cause == "margin":
        left = _show_db(max(margin, 0), under=finding.required_margin_db)
        return (
            f"{value} is within the limit of {limit}, but leaves {left}, less than your required "
            f"margin of {finding.required_margin_db:.12g} dB"
        )
    if finding.cause:
        return f"{value} is within the limit of {limit}, but {reason}"
    if not _side(finding.value, finding.limit):
        return f"{value} equals the limit, which is allowed{assuming(finding)}"
    spare = f" by {_show_db(max(margin, 0))}" if math.isfinite(margin) else ""
    return f"{value} is within {limit}{spare}{assuming(finding)}"


def assuming(finding: FindingData) -> str:
    """The names of what a pass rests on: ", assuming scaled-down"."""
    names = dict.fromkeys(each.name for each in finding.assumptions)
    return f", assuming {' and '.join(names)}" if names else ""


def assumed(assumption: Doubt) -> str:
    """An assumption with its name, and how to settle it."""
    return f"assumption {assumption.name}: {assumption}"


def how_to_accept(name: str) -> str:
    """The last resort, for an assumption that holds."""
    return f'if {name} is as you mean it, say why: accept = {{ {name} = "the reason" }}'


def details(finding: FindingData, *, shares: bool = True) -> list[str]:
    """The lines under the headline, but for the notes."""
    breach = finding.cause == "limit" and finding.value is not None
    lines = [_case(finding), *finding.reasons[0 if breach else 1 :]]
    if finding.verdict == "inconclusive" and finding.value is not None:
        lines.append(f"the data show {show_value(finding)}, but the true value may be higher")
    if finding.verdict != "inconclusive":
        lines += map(assumed, finding.assumptions)
    lines.append(_combinations(finding))
    for name, share in finding.shares if shares else ():
        alone = lowering_alone(finding, share)
        lines.append(f"{share:6.3f}  {name}" + f" ({alone})" * bool(alone))
    if finding.cause in ("limit", "margin") and not finding.reasons:
        lines.append(_remedy(finding))
    return [line for line in lines if line]


def lowering_alone(finding: FindingData, share: float) -> str:
    """How far the member with this `share` of a failing sum would have to come down, by itself.

    It may need more, since another window, position or combination can then become the worst.
    """
    if finding.cause not in ("limit", "margin") or finding.value is None:
        return ""
    room = _allowed(finding) - (finding.value - share)
    if room <= _ROUNDING:
        return "lowering this alone is not enough"
    decibels = math.ceil(units.decibels(share / room) * 10 - 1e-8) / 10
    return f"alone, it must come down {max(decibels, 0.1):.1f} dB or more"


def _allowed(finding: FindingData) -> float:
    """The highest value that leaves the required margin."""
    return (finding.limit or 0) * 10 ** (-finding.required_margin_db / 10)


def _combinations(finding: FindingData) -> str:
    """The worst combination of a group of choices, and how many of the others fail."""
    if not finding.combination:
        return ""
    others = [total for name, total in finding.combinations if name != finding.combination]
    if not others:
        return f"combination: {finding.combination}"
    worst = f"worst of {len(others) + 1} combinations: {finding.combination}"
    if finding.cause not in ("limit", "margin"):
        return worst
    over = sum(_side(total, finding.limit) > 0 for total in others)
    short = sum(_side(total, _allowed(finding)) > 0 for total in others) - over
    counts = [
        f"{over} more {'exceeds' if over == 1 else 'exceed'} the limit" * bool(over),
        f"{short} more {'misses' if short == 1 else 'miss'} your margin" * bool(short),
    ]
    return f"{worst}; {' and '.join(filter(None, counts)) or 'no other fails'}"


def amount(value: float | None, unit: str, digits: int = 3) -> str:
    """A number with its unit, without an exponent for thousands."""
    if value is None:
        return ""
    number = f"{value:.0f}" if 10**digits - 1 <= value < 1e9 else f"{value:.{digits}g}"
    return f"{number} {unit}".strip()


def show_value(finding: FindingData) -> str:
    """The value, with as many digits as it takes to show on which side of its limit it lies."""
    digits, side = 3, _side(finding.value, finding.limit)
    while (
        digits < _MOST_DIGITS
        and finding.value is not None
        and _side(float(amount(finding.value, "", digits)), finding.limit) != side
    ):
        digits += 1
    return amount(finding.value, finding.unit, digits)


def _side(value: float | None, limit: float | None) -> int:
    """1 above the limit, -1 below it, and 0 at it or if either is missing."""
    if value is None or limit is None or abs(value - limit) <= limit * _ROUNDING:
        return 0
    return 1 if value > limit else -1


def passing_dbm(finding: FindingData, less_db: float = 0.0) -> str:
    """The highest passing power, rounded down so that it does pass."""
    if not finding.max_power_w:
        return ""
    return f"{math.floor((units.dbm(finding.max_power_w) - less_db) * 10 + 1e-8) / 10:.1f} dBm"


def _show_db(decibels: float, under: float = math.inf) -> str:
    """Two decimals, or as many as keep it from looking like zero or like the level `under`."""
    decimals = 2
    while decibels and decimals < _MOST_DIGITS and not 0 < round(decibels, decimals) < under:
        decimals += 1
    return f"{decibels:.{decimals}f} dB"


def _show_time(seconds: float) -> str:
    """Seconds, and the date too where they count from 1970."""
    text = f"{round(seconds, 6):.12g} s"
    if 1e9 < seconds < 4e9:
        text += f" ({datetime.fromtimestamp(seconds, UTC):%Y-%m-%d %H:%M:%S})"
    return text


def _case(finding: FindingData) -> str:
    parts = [finding.name]
    if (position := finding.test_position) and (
        finding.shares or position not in str(finding.name)
    ):
        parts.append(f"worst at {position}" if finding.shares else position)
    if finding.frequency_hz is not None:
        drive = units.show_frequency(finding.frequency_hz)
        if finding.power_w:
            drive += (
                f" at {'a mean of ' * bool(finding.window_s)}{units.dbm(finding.power_w):.1f} dBm"
            )
        parts += [drive, f"duty {finding.duty:g}" * (finding.duty != 1)]
    if finding.window_s:
        parts.append("worst from {} to {}".format(*map(_show_time, finding.window_s)))
    if finding.position_m:
        place = ", ".join(f"{round(metres * 1e3, 1) + 0.0:.1f}" for metres in finding.position_m)
        parts.append(f"peak at ({place}) mm")
    return ", ".join(filter(None, [*parts, finding.source]))


def _remedy(finding: FindingData) -> str:
    if finding.margin_db is None:
        return ""
    if finding.max_power_w and not finding.window_s:
        remedy = f"passes at {passing_dbm(finding)} or less"
        if tolerance := finding.tolerance_db:
            remedy += (
                f": set {passing_dbm(finding, tolerance)}, as the tune-up tolerance adds "
                f"{tolerance:g} dB"
            )
        return remedy
    excess = math.ceil((finding.required_margin_db - finding.margin_db) * 10) / 10
    what = (
        "every source" if finding.shares else "the whole log" if finding.window_s else "the power"
    )
    return f"passes with {what} {excess:.1f} dB lower"
