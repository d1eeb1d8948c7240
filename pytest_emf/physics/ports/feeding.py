"""What is put on the feeds: one beam, a pair of beams, fixed amplitudes, or any waves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np

from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.ports.circuit import complex_array, port_number
from pytest_emf.physics.ports.entries import Beam
from pytest_emf.physics.ports.forms import Complexes


@dataclass(frozen=True)
class Feeding:
    """Sets of waves that add at any phase. Each lists all feeds, or maps port numbers to waves."""

    name: str
    parts: Sequence[Any] | None
    """None for a unit wave on each feed in turn."""
    free: Literal["phases", "waves"] = "phases"
    apart: bool = False
    """Whether the one part holds amplitudes, each of which has a phase of its own."""
    known_ports: frozenset[int] = frozenset()
    place: str = ""
    files: tuple[str, ...] = ()

    @classmethod
    def of(cls, beam: object, name: str) -> Self:
        """A codebook's entry, or plain waves under `name`."""
        if not isinstance(beam, Beam):
            return cls(name, [beam])
        parts = [beam.waves] if beam.partner is None else [beam.waves, beam.partner]
        return cls(beam.name, parts, known_ports=beam.feeds, place=beam.place, files=beam.files)

    def on_feeds(self, feeds: Sequence[int], count: int) -> Complexes:
        """The waves `[feed, part]`, for 1 W in all. `feeds` index the ports that have no load."""
        if self.parts is None:
            return np.eye(len(feeds), dtype=complex)
        try:
            basis = np.column_stack([_listed(part, feeds, count) for part in self.parts])
            self._require_all_ports(feeds)
            if not basis.any():
                raise EmfError("all the waves are zero. Feed at least one port.")
            if self.apart and (basis.imag.any() or (basis.real < 0).any()):
                raise EmfError(
                    "amplitudes have no phase or sign. Give numbers of 0 or more, in √W."
                )
        except EmfError as error:
            place = self.place or (self.name and f"beam {self.name}")
            raise EmfError(f"{place}: {error}" if place else str(error)) from None
        basis = np.diag(basis[:, 0]) if self.apart else basis
        basis = basis[:, basis.any(axis=0)] / np.abs(basis).max()
        return basis / np.linalg.norm(basis)

    def _require_all_ports(self, feeds: Sequence[int]) -> None:
        left = [port + 1 for port in feeds if port + 1 not in self.known_ports]
        if self.known_ports and left:
            raise EmfError(
                f"port {left[0]} is not in the codebook and has no load, and what it is connected "
                "to changes the field. Give its tuner states or its load. If it is a feed that is "
                'never used, its load is "50 ohm".'
            )


def _listed(waves: Any, feeds: Sequence[int], count: int) -> Complexes:
    if not isinstance(waves, Mapping):
        listed = complex_array(waves, "the set of waves")
        if listed.shape != (len(feeds),):
            numbers = ", ".join(str(port + 1) for port in feeds)
            raise EmfError(
                f"the waves have shape {listed.shape}, but {len(feeds)} ports have no load "
                f"({numbers}). Give one wave for each of them, with 0 for a feed that is off."
            )
        return listed
    everywhere = np.zeros(count, complex)
    for port, wave in waves.items():
        if (value := complex_array(wave, f"the wave at port {port}")).ndim:
            raise EmfError(f"port {port} has several waves. Give one complex number.")
        everywhere[port_number(port, count)] += value
    if loaded := [port + 1 for port in np.flatnonzero(everywhere) if port not in feeds]:
        raise EmfError(
            f"port {loaded[0]} has both a wave and a load. Check the port numbers: a port is "
            "either a feed or a tuner port."
        )
    return everywhere[list(feeds)]
