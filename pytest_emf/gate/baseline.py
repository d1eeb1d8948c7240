"""The committed values that each finding is compared with."""

import json
import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Annotated, Any

import msgspec

from pytest_emf.gate.cache import shown
from pytest_emf.physics import units
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.files import write_text
from pytest_emf.readers.containers.json_file import read_json
from pytest_emf.standards import wording
from pytest_emf.standards.finding import Finding

DEFAULT_TOLERANCE = "0.1 dB"
_FORMAT, _VERSION = "pytest-emf baseline", 1
_UPDATE = "--emf-update-baseline"


class Stored(msgspec.Struct, forbid_unknown_fields=True):
    """One finding as the baseline keeps it."""

    value: Annotated[float, msgspec.Meta(ge=0)]
    limit: Annotated[float, msgspec.Meta(gt=0)]
    unit: str


Entries = dict[str, dict[str, Stored]]
"""By test, then by `finding_key`."""


class _File(msgspec.Struct):
    tests: Entries


def read_baseline(path: Path, *, may_be_missing: bool = False) -> Entries:
    """The entries of a baseline file."""
    if not path.exists():
        if may_be_missing:
            return {}
        raise EmfError(f"{path}: there is no baseline. Run once with {_UPDATE}, and commit it.")
    remedy = f"Restore it from version control, or delete it and run with {_UPDATE}."
    return read_json(path, _FORMAT, _VERSION, _File, remedy).tests


def write_baseline(path: Path, entries: Entries) -> None:
    """Write atomically, sorted and with one finding on a line, so that diffs are readable."""

    def text(value: Any) -> str:
        return json.dumps(msgspec.to_builtins(value), ensure_ascii=False)

    tests = []
    for test, own in sorted(entries.items()):
        if own:
            lines = ",\n".join(f"      {text(key)}: {text(own[key])}" for key in sorted(own))
            tests.append(f"    {text(test)}: {{\n{lines}\n    }}")
    head = f'{{\n  "format": "{_FORMAT}",\n  "version": {_VERSION},\n  "tests": {{\n'
    write_text(path, head + ",\n".join(tests) + "\n  }\n}\n")


def finding_key(finding: Finding) -> str:
    """What a finding is about. It holds no power and no result, since those are what change."""
    parts = [
        f"{finding.standard} {finding.clause}",
        wording.topic(finding),
        finding.name or PurePosixPath(shown(finding.source or "")).name,
        finding.frequency_hz and units.show_frequency(finding.frequency_hz),
    ]
    return wording.one_line(", ".join(part for part in parts if part))


def stored(finding: Finding) -> Stored | None:
    """The entry for a finding with a value. Six digits hide the differences between machines."""
    if finding.value is None or finding.limit is None:
        return None
    return Stored(float(f"{finding.value:.6g}"), float(f"{finding.limit:.6g}"), finding.unit)


def compared(
    finding: Finding, entries: Mapping[str, Stored], key: str, tolerance_db: float | None
) -> Finding:
    """The finding with its change. A pass that is worse by over `tolerance_db` becomes a failure.

    With no tolerance, as when the baseline is being updated, the verdict stays.
    """
    new, old = stored(finding), entries.get(key)
    judging = tolerance_db is not None and finding.verdict == "pass"
    if new is None:
        return finding
    if old is None or old.unit != new.unit:
        reason = f"the baseline has no entry for it. Run with {_UPDATE}, and commit the baseline."
        failed = replace(finding, verdict="fail", cause="no-baseline", reasons=(reason,))
        return failed if judging else finding
    before = old.value
    if new.unit.startswith("J"):  # a brief exposure's limit moves with its worst interval's length
        before *= new.limit / old.limit
    change = units.decibels(new.value / before) if before else math.inf if new.value else 0.0
    finding = replace(finding, baseline=before, change_db=change)
    if not judging or change <= (tolerance_db or 0) + 1e-9:
        return finding
    was, now = (wording.amount(value, new.unit, 4) for value in (before, new.value))
    reasons = (
        f"{change:.2f} dB worse than the baseline",
        f"baseline {was}, now {now}: {change:+.2f} dB, over the tolerance of {tolerance_db:g} dB",
        f"if the change is meant, run with {_UPDATE} and commit the baseline",
    )
    return replace(finding, verdict="fail", cause="regression", reasons=reasons)
