"""The inputs behind a finding, and how they differ from those of an earlier run."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from msgspec import Struct

from pytest_emf.gate.cache import shown, stamp
from pytest_emf.physics import units
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.fact import Fact
from pytest_emf.readers.containers.files import is_text, sha256_with_lf
from pytest_emf.standards.finding import Finding

_HASH_PREFIX, _HASH_DIGITS = "sha256:", 16
_UNKNOWN = "unknown"
SLACK_DB = 1e-9
"""Added to a tolerance, so that rounding alone is never a change."""


class Change(Struct, frozen=True):
    """One input that differs. `old` is None for a new input, and `new` for one that has gone."""

    id: str
    kind: str
    place: str
    old: str | None
    new: str | None
    unit: str = ""

    def __str__(self) -> str:
        if self.kind == "file":
            ending = "is new" if self.old is None else "has changed"
            return f"{self.place} {'is no longer used' if self.new is None else ending}"
        if self.old is None:
            return f"{self.place}: new, {_with_unit(self.new, self.unit)}"
        if self.new is None:
            return f"{self.place}: no longer used, was {_with_unit(self.old, self.unit)}"
        return f"{self.place}: {self.old} → {_with_unit(self.new, self.unit)}"


class Shift(Struct, frozen=True):
    """A combination's sum, before and now. Either is None if that run lacks the combination."""

    combination: str
    old: float | None
    new: float | None

    @property
    def change_db(self) -> float:
        """Positive is worse. It is 0 for a combination that is new or has gone."""
        return 0.0 if self.old is None or self.new is None else change_in_db(self.old, self.new)


def change_in_db(old: float, new: float) -> float:
    """Positive is worse, and infinite from or to no exposure at all."""
    return units.decibels(new / old) if old else math.inf if new else 0.0


def shifts_between(
    old: Mapping[str, float], new: Mapping[str, float], tolerance_db: float
) -> list[Shift]:
    """The combinations that came, went, or moved by more than the tolerance. The worst is first."""
    every = (Shift(name, old.get(name), new.get(name)) for name in {**old, **new})
    moved = [
        shift
        for shift in every
        if None in (shift.old, shift.new) or abs(shift.change_db) > tolerance_db + SLACK_DB
    ]
    return sorted(moved, key=lambda shift: (-shift.change_db, shift.combination))


def changes_between(old: Iterable[Fact], new: Iterable[Fact]) -> list[Change]:
    """The facts that differ in value, then those that are new, then those that have gone."""
    earlier, later = ({(f.id, f.value, f.unit): f for f in facts} for facts in (old, new))
    before = {key[0]: earlier[key] for key in sorted(earlier.keys() - later.keys())}
    now = {key[0]: later[key] for key in sorted(later.keys() - earlier.keys())}
    changed = [
        _changed(before[name], fact)
        for name, fact in now.items()
        if name in before and not _same_value(before[name], fact)
    ]
    added = [
        Change(fact.id, fact.kind, fact.place, None, fact.value, fact.unit)
        for fact in now.values()
        if fact.id not in before
    ]
    gone = [
        Change(fact.id, fact.kind, fact.id, fact.value, None, fact.unit)
        for fact in before.values()
        if fact.id not in now
    ]
    return [change for own in (changed, added, gone) for change in sorted(own, key=str)]


def _changed(old: Fact, new: Fact) -> Change:
    was = old.value if old.unit == new.unit else _with_unit(old.value, old.unit)
    return Change(new.id, new.kind, new.place, was, new.value, new.unit)


def _same_value(old: Fact, new: Fact) -> bool:
    """A table that is saved again may spell 21 as 21.0."""
    try:
        return old.unit == new.unit and (
            old.value == new.value or float(old.value) == float(new.value)
        )
    except ValueError:
        return False


def _with_unit(value: str | None, unit: str) -> str:
    return f"{value} {unit}".strip()


def traced(finding: Finding, folder: Path) -> Finding:
    """The finding with facts that can be stored: each file's path has given way to its hash.

    A finding of a Python test gets its power, its duty and its files, named from `folder`.
    """
    facts = finding.facts
    if finding.value is not None and not facts:
        facts = (*_drive_facts(finding), *_file_facts(finding.inputs, folder))
    stored = tuple(_hashed(fact) if fact.kind == "file" else fact for fact in facts)
    return finding if stored == finding.facts else replace(finding, facts=stored)


def _drive_facts(finding: Finding) -> Iterator[Fact]:
    if finding.frequency_hz is None:
        return
    name = finding.name or Path(shown(finding.source or "")).name
    frequency = units.show_frequency(finding.frequency_hz)
    source = f"{name} at {frequency}" if name else f"the source at {frequency}"
    if finding.power_w:
        # Under a log, this mean changes along with the log, and is told as part of that change.
        place = f"the {'mean ' * bool(finding.window_s)}power of {source}"
        dbm = round(units.dbm(finding.power_w), 3) + 0.0
        yield Fact(place, "power", place, f"{dbm:g}", "dBm")
    place = f"the duty of {source}"
    yield Fact(place, "setting", place, f"{finding.duty:.6g}")


def _file_facts(paths: Iterable[str], folder: Path) -> Iterator[Fact]:
    seen: Counter[str] = Counter()
    for path in paths:
        name = _name_from(path, folder)
        seen[name] += 1
        yield Fact(name if seen[name] == 1 else f"{name} #{seen[name]}", "file", name, path)


@lru_cache(maxsize=1024)
def _name_from(path: str, folder: Path) -> str:
    """A file elsewhere goes by its name alone, since its path differs from machine to machine."""
    file, folder = Path(path).parent.resolve() / Path(path).name, folder.resolve()
    return file.relative_to(folder).as_posix() if file.is_relative_to(folder) else file.name


def _hashed(fact: Fact) -> Fact:
    if fact.value.startswith(_HASH_PREFIX):
        return fact
    return replace(fact, value=_HASH_PREFIX + content_hash(Path(fact.value))[:_HASH_DIGITS])


def content_hash(path: Path) -> str:
    """A file's SHA-256 with LF line ends, or "unknown". Each version of a file is read once."""
    return _content_hash(path, stamp(path))


@lru_cache(maxsize=4096)
def _content_hash(path: Path, version: Hashable) -> str:
    try:
        return sha256_with_lf(path)
    except EmfError:  # a test removed it
        return _UNKNOWN


def lf_hashes(inputs: Mapping[str, str], root: Path) -> dict[str, str]:
    """Given SHA-256s by path from `root`: those that would differ with LF line ends."""
    texts = {name: content_hash(root / name) for name in inputs if is_text(root / name)}
    return {name: text for name, text in texts.items() if text not in (inputs[name], _UNKNOWN)}
