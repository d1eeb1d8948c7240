"""Which of a device's cases a standard does not ask for."""

from typing import NamedTuple

from pytest_emf.gate.device.sources import Sources
from pytest_emf.gate.device.state import State
from pytest_emf.physics import units
from pytest_emf.standards.standard import Standard


class Exemption(NamedTuple):
    """Why a case is skipped."""

    reason: str
    transmits: bool
    """Waived for this standard alone, so its share is missing from any sum, not zero."""


def exemption(sources: Sources, state: State, standard: Standard) -> Exemption | None:
    """The user's waiver, or a separation beyond the standard's scope (clause 1)."""
    waivers = sources.waivers(state)
    for waiver in waivers:
        if isinstance(waiver, str):
            return Exemption(f"waived: {waiver}", transmits=False)
    separation = sources.device.conditions[state.condition].separation
    metres = units.parse(separation or "0 m", "length", allow_zero=True)
    if standard.separation_m is not None and metres > standard.separation_m:
        reason = (
            f"out of scope: clause {standard.scope_clause} covers use within "
            f"{standard.separation_m * 100:g} cm of the body, and {state.condition} is at "
            f"{separation}"
        )
        return Exemption(reason, transmits=False)
    for waiver in waivers:
        if isinstance(waiver, dict) and standard.id in waiver:
            return Exemption(f"waived: {waiver[standard.id]}", transmits=True)
    return None
