"""Lower the cells of failing checks evenly, and then raise all cells together."""

import heapq
from collections.abc import Mapping
from typing import NamedTuple

from pytest_emf.gate.device.powers import Slot
from pytest_emf.gate.solve.checks import Checks, Failure
from pytest_emf.physics.errors import EmfError

_REACH_DB = 60.0  # no radio has a wider range, so no cell moves farther


class Ceiling(NamedTuple):
    """How far above today's power a cell may go, and why no farther."""

    decibels: float
    reason: str


class Stop(NamedTuple):
    """Where a cell ends, in steps from today's power, and what keeps it from one step more."""

    steps: int
    reason: str
    above_ceiling: bool


def search(
    checks: Checks, ceilings: Mapping[Slot, Ceiling | None], step_db: float
) -> dict[Slot, Stop]:
    """The stop of each cell in `ceilings`. The other cells stay as they are."""
    steps = dict.fromkeys(ceilings, 0)

    def move(slot: Slot, to: int) -> None:
        steps[slot] = to
        checks.set_gain(slot, 10 ** (to * step_db / 10))

    while failures := list(checks.failures()):
        helping: set[Slot] = set()
        for failure in failures:
            own = [s for s in failure.helped_by if s in steps and steps[s] * step_db > -_REACH_DB]
            if not own:
                raise _no_table(failure, steps)
            helping.update(own)
        for slot in helping:
            move(slot, steps[slot] - 1)

    # The lowest cell goes next, so those that came down return first, and the rest keep level.
    slots = list(steps)
    waiting = [(steps[slot], number) for number, slot in enumerate(slots)]
    heapq.heapify(waiting)
    stops = {}
    while waiting:
        now, number = heapq.heappop(waiting)
        slot = slots[number]
        ceiling = ceilings[slot] or Ceiling(_REACH_DB, "nothing")
        above_ceiling = now * step_db > ceiling.decibels + 1e-6
        if (now + 1) * step_db > max(ceiling.decibels, 0) + 1e-6:
            stops[slot] = Stop(now, ceiling.reason, above_ceiling)
            continue
        move(slot, now + 1)
        if binding := next(checks.failures(slot), None):
            move(slot, now)
            stops[slot] = Stop(now, binding.check, above_ceiling)
        else:
            heapq.heappush(waiting, (now + 1, number))
    return {slot: stops[slot] for slot in slots}


def _no_table(failure: Failure, movable: Mapping[Slot, int]) -> EmfError:
    held = sorted(slot.title for slot in failure.helped_by if slot not in movable)
    remedies = [f"Let {held[0]} change: it is held, or in another table."] if held else []
    if failure.at_lab_level:
        remedies.append(
            "A lab's row counts at its own tune-up limit, however low the setting. If the firmware "
            'will really send less, add accept = { scaled-down = "the reason" } to the device file.'
        )
    remedy = (
        " ".join(remedies) or "Its other transmitters take their power from elsewhere: lower those."
    )
    return EmfError(f"no power table can pass {failure.check}. {remedy}")
