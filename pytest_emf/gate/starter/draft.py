"""The text of a first device file. Only what the tables show is filled in."""

import json
import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pytest_emf.gate.device.file import GAP
from pytest_emf.gate.starter import guesses
from pytest_emf.gate.starter.guesses import ConditionGuess
from pytest_emf.gate.starter.power_guess import PowerGuess, power_of
from pytest_emf.readers.lab.results import LabResult, cell_of
from pytest_emf.readers.lab.table import read_lab_table
from pytest_emf.standards.wording import one_line

SCHEMA_FILE = "emf-schema.json"
INI_KEYS = """\
emf_strict = true
emf_standard = gb21288-2022
# To catch regressions too, set this, run pytest --emf-update-baseline once, and commit the file.
# emf_baseline = emf-baseline.json
"""
_NOT_CELLULAR = {
    "wifi": re.compile(r"wlan|wi-?fi|802\.11|nii|无线局域网", re.IGNORECASE),
    "bluetooth": re.compile(r"bluetooth|\bbt\b|\bble\b|蓝牙", re.IGNORECASE),
}


def draft(lab: Path, power: Path | None, folder: Path, options: Mapping[str, Any]) -> str:
    """A device file that is to stand in `folder`. `options` are those of the lab's reader."""
    rows = read_lab_table(lab, options, frequency_optional=True).results
    columns = guesses.transmitter_columns(rows)
    conditions = guesses.conditions_of(rows)
    found = power_of(power, conditions, columns) if power else None
    parts = [
        _top(),
        _lab(_relative(lab, folder), columns, options),
        _power(_relative(power, folder), found) if power and found else _no_power(),
        _conditions(conditions, found.power_states if found else ()),
        _groups(rows, columns),
    ]
    return "\n\n".join("\n".join(part) for part in parts) + "\n"


def _top() -> Iterator[str]:
    yield f"#:schema ./{SCHEMA_FILE}"
    yield f"# pytest collects this file as tests. It fails until each {GAP} is replaced."
    yield "version = 2"
    yield 'standards = ["gb21288-2022"]'
    yield '# name = "The name in reports"'
    yield '# margin = "0.5 dB"      # to leave under every limit'
    yield '# manual = "manual.pdf"  # to check its label and precautions'


def _lab(path: str, columns: list[str], options: Mapping[str, Any]) -> Iterator[str]:
    yield "# Each row of this table is a test. The transmitters come from it."
    yield "[lab]"
    yield f"table = {_toml(path)}"
    unknown = _gap("the headings that name a transmitter, as a list")
    yield f"transmitter = {_toml(columns or unknown)}"
    if options:
        yield f"options = {_toml(options)}"
    yield "# In a sum, a transmitter's untested position counts as its worst one, unless you say:"
    yield '# untested = { counts = "zero", because = "the antenna is over 25 mm from that face" }'


def _no_power() -> Iterator[str]:
    yield "# The lab's results stand at their tune-up limits. To follow the firmware instead:"
    yield "# [power]"
    yield '# table = "firmware/power_table.csv"'
    yield '# key = ["{band}", "{antenna}", "{Power State}"]'
    yield '# tolerance = "1 dB"'


def _power(path: str, found: PowerGuess) -> Iterator[str]:
    yield "# Each row is scaled to the firmware's setting plus the tolerance."
    yield "[power]"
    yield f"table = {_toml(path)}"
    yield "# The cells that pick a row, and then the column. {...} is a column of the lab's table."
    example = "the row and column of each power, as ['{band}', '{antenna}', '{Power State}']"
    yield f"key = {_toml(found.key or _gap(example))}"
    if found.needs_unit:
        yield f"unit = {_toml(_gap('the unit of the numbers, as dBm or 0.25 dBm'))}"
    hint = "the tune-up tolerance, as 1 dB"
    if found.tolerance_db is not None:
        hint = (
            f"the tune-up tolerance. Every tune-up limit is {found.tolerance_db:g} dB above its "
            "setting"
        )
    yield f"tolerance = {_toml(_gap(hint))}"
    yield '# highest = "26 dBm"  # how far `pytest-emf solve` may go; a column may be named instead'
    if found.unread:
        yield "\n# No row of the lab leads to these. Add their results, or say why they need none."
        yield "[power.unused]"
        yield from (
            f"{_key(name)} = {_toml(_gap('why this needs no test'))}" for name in found.unread
        )
    if found.unmatched:
        yield "\n# The power table lacks these. Add them there, or give its spelling here."
        yield "[aliases]"
        gap = _toml(_gap("this name as the power table spells it"))
        yield from (f"{_key(name)} = {gap}" for name in found.unmatched)


def _conditions(conditions: Sequence[ConditionGuess], power_states: Sequence[str]) -> Iterator[str]:
    yield "# How the device is held. The region sets the limit, and where picks the lab's rows."
    yield "[conditions]"
    seen: Counter[str] = Counter()
    for each in conditions:
        keys: dict[str, Any] = {"region": each.region or _gap("head, trunk or limb")}
        if each.separation_m is None:
            keys["separation"] = _gap("the gap to the body, as 5 mm")
        else:
            keys["separation"] = f"{each.separation_m * 1e3:g} mm"
        if each.where:
            keys["where"] = {name: v[0] if len(v) == 1 else v for name, v in each.where.items()}
        if len(power_states) == 1:
            keys["power_state"] = power_states[0]
        elif power_states:
            keys["power_state"] = _gap(f"one of {', '.join(power_states[:12])}")
        seen[each.name] += 1
        name = each.name + f"_{seen[each.name]}" * (seen[each.name] > 1)
        yield f"{_key(name)} = {_toml(keys)}"


def _groups(rows: Sequence[LabResult], columns: list[str]) -> Iterator[str]:
    bands = dict.fromkeys(cell_of(row, columns[0]) or "" for row in rows) if columns else {}
    families: dict[str, list[str]] = {}
    for band in bands:
        family = next((name for name, own in _NOT_CELLULAR.items() if own.search(band)), "cellular")
        families.setdefault(family, []).append(band)
    radios = {tuple(cell_of(row, column) for column in columns) for row in rows}
    if len(radios) == 1 and columns:
        yield "# With one transmitter, there is nothing to add up."
        return
    yield "# One option of each list is on at a time. A band stands for any one of its antennas."
    yield '# MIMO:  { all = ["WLAN 5G"] }'
    yield '# EN-DC: { bands = ["LTE B3", "NR n78"], antennas = "different", backoff = "1 dB" }'
    yield "[choices]"
    for family, own in families.items():
        yield f"{family} = ["
        yield from (f"  {_toml(band)}," for band in own)
        if sum(radio[0] in own for radio in radios) > 1:
            more = _gap("add what is on at once (MIMO, EN-DC, uplink CA), or delete this line")
            yield f"  {_toml(more)},"
        yield "]"
    names = ", ".join(f"'{family}'" for family in families)
    yield "\n[groups]"
    lists = _gap(f"the lists that can be on at once, as [{names}]")
    yield f"together = {_toml({'choices': lists})}"


def _gap(text: str) -> str:
    return f"{GAP}: {text}"


def _key(name: str) -> str:
    return name if re.fullmatch(r"[\w-]+", name, re.ASCII) else _toml(name)


def _toml(value: object) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{_key(key)} = {_toml(own)}' for key, own in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(one_line(value) if isinstance(value, str) else value, ensure_ascii=False)


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another Windows drive
        return path.absolute().as_posix()
