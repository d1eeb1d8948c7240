"""The fields and the circuit of an antenna, and the exposures of its states."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from pytest_emf.physics.doubt import Doubts, defect, note
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.ports import forms
from pytest_emf.physics.ports.circuit import Circuit
from pytest_emf.physics.ports.drive import Drive
from pytest_emf.physics.ports.entries import TunerState
from pytest_emf.physics.ports.excited import Excited, ExcitedApd, ExcitedIpd, ExcitedVolume, recast
from pytest_emf.physics.ports.feeding import Feeding
from pytest_emf.physics.ports.forms import Complexes
from pytest_emf.physics.ports.plane_fields import PlaneFields
from pytest_emf.physics.ports.sweep import PlaneSweep, VolumeSweep
from pytest_emf.physics.ports.volume_fields import VolumeFields
from pytest_emf.physics.ports.worst_case import WorstCase

ACCEPTS = "the antenna accepts"
"""How the note on each state starts. It belongs in that state's message, and in no summary."""

# Absorbed over accepted power, and watts in each incident watt. These allow for a solver's error.
_MOST_SHARE, _MOST_CROSSING_SHARE, _MOST_EXCESS = 1.03, 1.1, 0.005
_LEAST_SHARE = 1e-9
_FAINT_PART = 0.01  # of the power, below which a feed's own doubts do not count in a worst case
_ENERGY_REMEDY = (
    "Check the scale of the incident waves (RMS, in √W), peak against RMS, that the fields and the "
    "S-matrix have their ports in one order and come from one model, and the time factor."
)


@dataclass(frozen=True)
class Grid:
    """The beams and tuner states of one sweep, and its exposures: each state's beams in turn."""

    antenna: "Antenna"
    beams: Sequence[Feeding]
    tuners: Sequence[TunerState]
    exposures: list[Exposure] = field(default_factory=list, repr=False)

    @cached_property
    def worst_cases(self) -> list[Exposure]:
        """For each tuner state, the worst case over any waves."""
        return self.antenna.sweep([Feeding("", None, "waves")], self.tuners)


def place_in_sweep(exposure: Exposure) -> tuple[Grid, int] | None:
    """The sweep that an exposure came from, and its index there."""
    return vars(exposure).get("_in_grid")


def drawn_field(exposure: Exposure, quantity: str, size: float, variant: str) -> Exposure:
    """The exposure itself, or for a worst case the excitation that comes nearest to it."""
    if isinstance(exposure, WorstCase):
        return exposure._reaching(quantity, size, variant)
    return exposure


class Antenna:
    """The unit fields of all ports, with their circuit. `doubts` concern all of its states."""

    def __init__(
        self,
        fields: VolumeFields | PlaneFields,
        circuit: Circuit,
        doubts: Doubts = (),
        source: str | None = None,
        inputs: Sequence[str] = (),
    ) -> None:
        self.fields, self.circuit = fields, circuit
        crossing = isinstance(fields, PlaneFields) and fields.incident
        self._accepted = forms.packed(circuit.accepted())
        self._most_share = _MOST_CROSSING_SHARE if crossing else _MOST_SHARE
        self._excess = fields.absorbed() - self._most_share * self._accepted
        plain = fields.envelope if isinstance(fields, VolumeFields) else fields.template
        self._template = plain._replace(
            reference_power_w=1.0,
            power_w=1.0,
            source=source,
            _scale_stated=False,  # the waves set the scale, and they can slip
            _inputs=tuple(dict.fromkeys(inputs)),
            _doubts=tuple(dict.fromkeys((*doubts, *self._balance_defects()))),
        )

    def sweep(self, beams: Sequence[Feeding], tuners: Sequence[TunerState]) -> list[Exposure]:
        """For each tuner state, each beam."""
        drives: list[Drive] = []
        feeds_of: list[tuple[int, ...]] = []
        bases: dict[tuple[int, ...], list[Complexes]] = {}
        for tuner in tuners:
            feeds, transfer = self._transfer(tuner)
            if feeds not in bases:
                bases[feeds] = [beam.on_feeds(feeds, self.circuit.count) for beam in beams]
            pairs = zip(beams, bases[feeds], strict=True)
            drives += [Drive(transfer @ basis, beam.free) for beam, basis in pairs]
            feeds_of += [feeds] * len(beams)
        grid, sweep = Grid(self, beams, tuners), self._sweep_of(drives)
        for state, feeds in enumerate(feeds_of):
            beam, tuner = beams[state % len(beams)], tuners[state // len(beams)]
            made = self._excited(sweep, state) if drives[state].fixed else None
            exposure = made or self._worst_case(sweep, drives, state, feeds)
            files = dict.fromkeys((*self._template._inputs, *beam.files, *tuner.files))
            grid.exposures.append(exposure._replace(_inputs=tuple(files), _in_grid=(grid, state)))
        return list(grid.exposures)

    def _transfer(self, tuner: TunerState) -> tuple[tuple[int, ...], Complexes]:
        try:
            reflections = self.circuit.reflections(tuner.loads)
            transfer = self.circuit.transfer(reflections)
        except EmfError as error:
            raise EmfError(f"{tuner.place}: {error}" if tuner.place else str(error)) from None
        return tuple(n for n in range(self.circuit.count) if n not in reflections), transfer

    def _sweep_of(self, drives: Sequence[Drive]) -> VolumeSweep | PlaneSweep:
        if isinstance(self.fields, VolumeFields):
            return VolumeSweep(self.fields, drives)
        return PlaneSweep(self.fields, drives)

    def _excite(self, waves: Complexes) -> Excited:
        return self._excited(self._sweep_of([Drive(waves[:, None])]), 0)

    def _excited(self, sweep: VolumeSweep | PlaneSweep, state: int) -> Excited:
        waves = sweep.drives[state].basis[:, 0]
        waves.flags.writeable = False
        weights, doubts, accepted = forms.weights_of(waves), self._template._doubts, None
        if self.circuit.s is not None:
            accepted = float(weights @ self._accepted)
            text = f"{ACCEPTS} {accepted:.1%} of the incident power."
            doubts += (note("accepted-power", text),)
        # A resonant load magnifies an error that is too small to show at any one port.
        if weights @ self._excess > _MOST_EXCESS and all(d.name != "over-unity" for d in doubts):
            doubts += self._over_unity(waves, "this state")
        kind: type[Excited] = ExcitedVolume
        if isinstance(self.fields, PlaneFields):
            kind = ExcitedIpd if self.fields.incident else ExcitedApd
        held: Mapping[str, Any] = {"waves": waves, "accepted_power_w": accepted, "_doubts": doubts}
        return recast(self._template, kind, _sweep=sweep, _state=state, **held)

    def _worst_case(
        self, sweep: VolumeSweep | PlaneSweep, drives: list[Drive], state: int, feeds: Sequence[int]
    ) -> WorstCase:
        """Its parts join `drives`, so that the one search serves them too."""
        basis, first = drives[state].basis, len(drives)
        power = np.linalg.norm(basis[list(feeds)], axis=0) ** 2
        for column in np.flatnonzero(power >= _FAINT_PART * power.max()):
            drives.append(Drive(basis[:, [column]] / np.sqrt(power[column])))
        parts = [self._excited(sweep, n) for n in range(first, len(drives))]
        defects = [each for part in parts for each in part._doubts if each.kind == "defect"]
        doubts = tuple(dict.fromkeys((*self._template._doubts, *defects)))
        held = {"_feeds": feeds, "_parts": parts, "_excite": self._excite, "_doubts": doubts}
        return recast(self._template, WorstCase, _sweep=sweep, _state=state, **held)

    def _balance_defects(self) -> Doubts:
        """Whether some excitation absorbs more than the antenna accepts, or a port nothing."""
        own = self.fields.absorbed()[:: self.circuit.count + 1]
        if (faint := np.flatnonzero(~(own > _LEAST_SHARE * max(own.max(), 1)))).size:
            text = (
                f"of 1 W incident on port {faint[0] + 1}, only {own[faint[0]]:.3g} W reaches the "
                "body, so its field is empty or is not on the scale of its incident wave."
            )
            remedy = "Give each run's incident waves as the solver recorded them, with its field."
            return (defect("raw-scale", text, remedy),)
        excess, waves = np.linalg.eigh(forms.unpacked(self._excess))
        if excess[-1] <= _MOST_EXCESS:
            return ()
        return self._over_unity(waves[:, -1], "one excitation of 1 W")

    def _over_unity(self, waves: Complexes, what: str) -> Doubts:
        weights = forms.weights_of(waves)
        most = "the antenna accepts only" if self.circuit.s is not None else "it is given only"
        text = (
            f"{what} puts {weights @ self.fields.absorbed():.3g} W into the body, but {most} "
            f"{weights @ self._accepted:.3g} W."
        )
        return (defect("over-unity", text, _ENERGY_REMEDY),)
