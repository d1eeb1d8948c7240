"""Data of two kinds for one transmitter, such as absorbed and incident power density.

Each kind serves the standards that limit it. A state of the wrong kind is set aside only if its
twin of the right kind is there, so neither ever stands in for the other.
"""

from collections.abc import Sequence

from pytest_emf.gate.device.scope import exemption
from pytest_emf.gate.device.sources import Sources
from pytest_emf.gate.device.state import State
from pytest_emf.physics.doubt import Doubts, assumption
from pytest_emf.physics.errors import EmfError
from pytest_emf.standards.standard import Limit, Standard
from pytest_emf.standards.term import holds

_SAR_ONLY_UP_TO_HZ = 6e9
_SAME_FREQUENCY = 0.05


def served_by_twin(
    sources: Sources, state: State, standard: Standard, limits: Sequence[Limit]
) -> Doubts | None:
    """None if the state must serve `limits` itself. Otherwise, what setting it aside assumes."""
    siblings = sources.states[state.transmitter, state.condition]
    if len(siblings) == 1 or state.frequency_hz <= _SAR_ONLY_UP_TO_HZ:
        return None
    if _serves(sources, state, limits) is not False:
        return None
    near = [
        each
        for each in siblings
        if abs(each.frequency_hz / state.frequency_hz - 1) <= _SAME_FREQUENCY
        and exemption(sources, each, standard) is None
    ]
    right = [each for each in near if _serves(sources, each, limits)]
    comparable = [each for each in right if _listing(each) == _listing(state)]
    if right and not comparable:  # such as one measured value beside simulated beams
        text = f"{state.title} has no {limits[0].title}, and {right[0].title} is taken to cover it."
        remedy = "Give data of that kind for each beam or position, named alike."
        return (assumption("other-kind", text, remedy),)
    alike = [each for each in near if (_listing(each), each.part) == (_listing(state), state.part)]
    twins = set(alike) & set(comparable)
    return () if len(twins) >= len(alike) - len(twins) else None


def _listing(state: State) -> str:
    return "rows" if state.lab else "files" if state.listed else "entries"


def _serves(sources: Sources, state: State, limits: Sequence[Limit]) -> bool | None:
    """None if its data cannot be read."""
    try:
        exposure = sources.exposure(state)
    except EmfError:
        return None
    return any(holds(exposure, limit) for limit in limits)
