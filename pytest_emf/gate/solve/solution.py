"""Solve a device's power table, and run the real gate on the result."""

import math
import re
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from pytest_emf.gate.device.checklist import Checklist
from pytest_emf.gate.device.powers import MissingPowerError, Slot, names_cell
from pytest_emf.gate.device.shares import Share
from pytest_emf.gate.device.sources import Sources, tolerance_db
from pytest_emf.gate.device.state import State
from pytest_emf.gate.settings import Settings
from pytest_emf.gate.solve.checks import Checks
from pytest_emf.gate.solve.search import Ceiling, Stop, search
from pytest_emf.physics import units
from pytest_emf.physics.errors import EmfError, suggest
from pytest_emf.readers.containers.files import naming
from pytest_emf.readers.firmware.cell import Cell
from pytest_emf.readers.firmware.power_table import PowerTable
from pytest_emf.standards.finding import Finding, blocks, severity

_SAME_DB = 0.005
_POWER = re.compile(r"[-+.\d].*(dbm|w)", re.IGNORECASE)


@dataclass(frozen=True)
class Request:
    """What the user asks for."""

    step_db: float
    hold: Sequence[str] = ()
    """Patterns of cells that must stay as they are."""
    highest: str | None = None
    """In place of the device file's: a power, or the power state that holds it."""
    table: Path | None = None
    """Which table to solve, if the device has several."""


@dataclass(frozen=True)
class SolvedCell:
    """One cell, before and after."""

    slot: Slot
    old_dbm: float
    new_dbm: float
    bound_by: str
    above_lab_db: float
    """How far the new power, with its tolerance, is above the level that the lab measured."""
    above_ceiling: bool
    """Whether it was above its ceiling already, and still is."""

    @property
    def changed(self) -> bool:
        """Whether its number differs."""
        return abs(self.new_dbm - self.old_dbm) > 1e-6


@dataclass(frozen=True)
class Solution:
    """A table that has passed the gate."""

    table: Path
    content: bytes | None
    """The table's file with the new numbers. None for a workbook."""
    cells: list[SolvedCell]
    findings: list[Finding]
    """All but those on the manual, which may need a new label."""
    settings: Settings


def solve(sources: Sources, settings: Settings, request: Request) -> Solution:
    """The highest table that passes every limit, sum and margin. `settings` can only tighten."""
    today = Checklist(sources, settings)
    doubtful = [each for each in _findings(today) if each.verdict == "inconclusive"]
    _refuse(doubtful, "there is nothing to solve while a finding is inconclusive")
    checks = Checks(today.surveys)
    slots = _movable(checks, request)
    ceilings = {slot: _ceiling(slot, checks, sources, request) for slot in slots}
    stops = search(checks, ceilings, request.step_db)
    wanted = {
        slot: round(_dbm(slot) + stop.steps * request.step_db, 6)
        for slot, stop in stops.items()
        if stop.steps
    }
    content = _rewritten(slots[0], wanted)
    with tempfile.TemporaryDirectory() as folder:
        tried = _with_table(sources, slots[0].path, content, wanted, Path(folder))
        findings = _findings(Checklist(tried, settings))
        _refuse(list(filter(blocks, findings)), "the gate does not pass the table that was found")
        assigned = None if content else wanted
        cells = [_solved(slot, checks.users[slot], tried, assigned, stops[slot]) for slot in slots]
    return Solution(slots[0].path, content, cells, findings, today.surveys.settings)


def _findings(checklist: Checklist) -> list[Finding]:
    on_manual = {case.name for case in checklist.on_manual}
    cases = (case for case in checklist.cases if case.name not in on_manual)
    return [assessment.finding for case in cases for assessment in case.run()]


def _refuse(findings: list[Finding], why: str) -> None:
    if findings:
        more = f"\n{len(findings) - 1} more findings do not pass." * (len(findings) > 1)
        raise EmfError(f"{why}. Settle this first:\n{min(findings, key=severity)}{more}")


def _dbm(slot: Slot) -> float:
    return units.dbm(slot.table.watts(slot.cell))


def _movable(checks: Checks, request: Request) -> list[Slot]:
    """The cells of the one table that may change."""
    tables = {slot.path: slot.name for slot in checks.users}
    if not tables:
        raise EmfError(
            "no power that is checked comes from a table, so there is nothing to solve. Give "
            'power = { table = "its path", key = [...] }.'
        )
    chosen = request.table.resolve() if request.table else next(iter(tables))
    if chosen not in tables or (len(tables) > 1 and request.table is None):
        names = ", ".join(tables.values())
        raise EmfError(f"the device's powers stand in {names}. Choose one of these with --table.")
    slots = [slot for slot in checks.users if slot.path == chosen]
    held = set()
    for pattern in request.hold:
        if not (own := [slot for slot in slots if names_cell(pattern, slot.cell)]):
            labels = {label: None for slot in slots for label in slot.cell.key}
            raise EmfError(
                f"--hold {pattern!r} fits no cell that is checked. {suggest(pattern, labels)}"
            )
        held.update(own)
    if len(held) == len(slots):
        raise EmfError("--hold keeps every cell, so there is nothing to solve. Narrow it.")
    movable = [slot for slot in slots if slot not in held]
    for slot in movable:
        _require_storable(slot, request.step_db)
    return movable


def _require_storable(slot: Slot, step_db: float) -> None:
    finest = slot.table.step_db(slot.cell)
    if finest and abs(step_db / finest - round(step_db / finest)) > 1e-6:
        raise EmfError(
            f"{slot.place} stores whole steps of {finest:g} dB. Give a multiple of that as --step."
        )


def _ceiling(slot: Slot, checks: Checks, sources: Sources, request: Request) -> Ceiling | None:
    if slot in checks.unassessed:
        return Ceiling(0.0, checks.unassessed[slot])
    highest = request.highest or sources.device.highest_power
    if highest is None:
        return None
    with naming("highest"):
        if _POWER.fullmatch(highest.strip()):
            dbm = units.dbm(units.parse(highest, "power"))
        else:
            dbm = min(_dbm_in(highest, share.state, sources) for share in checks.users[slot])
    return Ceiling(dbm - _dbm(slot), f"its ceiling of {round(dbm, 3):g} dBm")


def _dbm_in(power_state: str, state: State, sources: Sources) -> float:
    try:
        slot = sources.powers.slot_in(state, power_state)
    except MissingPowerError as error:
        raise EmfError(
            f'{error.problem} Name a power state, or a power such as "26 dBm".'
        ) from None
    return _dbm(slot) if slot else math.inf


def _rewritten(any_slot: Slot, wanted: Mapping[Slot, float]) -> bytes | None:
    """One file may have been opened in several ways, as with two units."""
    by_table: dict[PowerTable, dict[Cell, float]] = {}
    for slot, dbm in wanted.items():
        by_table.setdefault(slot.table, {})[slot.cell] = dbm
    return any_slot.table.rewritten({}, *by_table.items())


def _with_table(
    sources: Sources, path: Path, content: bytes | None, wanted: Mapping[Slot, float], folder: Path
) -> Sources:
    """The device reading the very bytes that will be written, or for a workbook the new powers."""
    if content is None:
        return sources.with_powers(
            {slot: 10 ** (dbm / 10) / 1e3 for slot, dbm in wanted.items()}, {}
        )
    (folder / path.name).write_bytes(content)
    return sources.with_powers({}, {path: folder / path.name})


def _solved(
    slot: Slot,
    users: list[Share],
    tried: Sources,
    assigned: Mapping[Slot, float] | None,
    stop: Stop,
) -> SolvedCell:
    new_dbm, above_db = _dbm(slot), 0.0
    for share in users:
        setting = tried.powers.setting(share.state, share.power_state)
        tested_w = share.state.result and share.state.result.reading.reference_power_w
        if setting and assigned is None:  # read back, since a cell may store less than was asked
            new_dbm = _dbm(setting.slots[0])
        if setting and tested_w:
            over_db = units.decibels(setting.watts / tested_w) + tolerance_db(share.state)
            above_db = max(above_db, over_db)
    new_dbm = (assigned or {}).get(slot, new_dbm)
    above_db = above_db if above_db > _SAME_DB else 0.0
    return SolvedCell(slot, _dbm(slot), new_dbm, stop.reason, above_db, stop.above_ceiling)
