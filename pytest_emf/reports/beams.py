"""Exposure by beam and tuner state, with the worst case beside them, as numbers."""

import numpy as np
from msgspec import Struct

from pytest_emf.physics import units
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.exposures.peaks import reference_peak
from pytest_emf.physics.ports.antenna import place_in_sweep
from pytest_emf.physics.ports.feeding import Feeding
from pytest_emf.standards.standard import Limit
from pytest_emf.standards.term import Assessment

_MOST_BEAMS, _MOST_TUNERS = 64, 16


class BeamPicture(Struct, tag="beams"):
    """Shares of the limit, with every state at the power of one finding. None is no value."""

    beams: list[str]
    tuners: list[str]
    shares: list[list[float | None]]
    """`[tuner state, beam]`."""
    worst: list[float | None]
    """For each tuner state, the worst case over any waves."""
    marked: tuple[int, int]
    """The finding's own tuner state and beam."""
    power_dbm: float
    left_out: int = 0

    @property
    def caption(self) -> str:
        """What the figure shows."""
        return (
            f"Share of the limit by beam and tuner state, all at this finding's mean power of "
            f"{self.power_dbm:.1f} dBm. The frame marks this finding. A red state that is set to a "
            "lower power may still pass. The worst case is a bound on any waves of that power."
        ) + f" {self.left_out} lower states are left out." * bool(self.left_out)


def beam_pictures(assessment: Assessment, scale: float) -> list[BeamPicture]:
    """The sweep that a finding is part of, if it has several states."""
    term, finding = assessment.term, assessment.finding
    found = term and place_in_sweep(term.exposure)
    if not (term and found and finding.limit) or len(found[0].exposures) < 2:
        return []
    (grid, state), limit, gain = found, term.limit, scale / finding.limit
    shares = gain * np.array([_value(each, limit) for each in grid.exposures])
    shares = shares.reshape(len(grid.tuners), len(grid.beams))
    tuner, beam = divmod(state, len(grid.beams))
    rows, columns = _highest(shares, tuner, _MOST_TUNERS), _highest(shares.T, beam, _MOST_BEAMS)
    return [
        BeamPicture(
            beams=[_beam_label(grid.beams[n], n) for n in columns],
            tuners=[_label(grid.tuners[n].name, n) if len(grid.tuners) > 1 else "" for n in rows],
            shares=[[_short(shares[row, column]) for column in columns] for row in rows],
            worst=[_short(gain * _value(grid.worst_cases[row], limit)) for row in rows],
            marked=(rows.index(tuner), columns.index(beam)),
            power_dbm=units.dbm(scale),
            left_out=shares.size - len(rows) * len(columns),
        )
    ]


def _value(exposure: Exposure, limit: Limit) -> float:
    try:
        return reference_peak(exposure, limit.quantity, limit.size, limit.variant).value
    except EmfError:
        return np.nan  # its own finding says why


def _highest(shares: np.ndarray, own: int, most: int) -> list[int]:
    """The rows with the highest shares, and `own`, in their order."""
    tops = np.nan_to_num(shares, nan=np.inf).max(axis=1)
    others = [int(n) for n in np.argsort(-tops, kind="stable") if n != own]
    return sorted([own, *others[: most - 1]])


def _beam_label(beam: Feeding, index: int) -> str:
    """Fixed amplitudes at their worst phases can be below other beams, so are not "worst"."""
    return "any phases" if beam.apart else _label(beam.name, index)


def _label(name: str, index: int) -> str:
    """Fonts may lack other characters than ASCII, so such a name gives way to its row's number."""
    return name if name and name.isascii() and name.isprintable() else f"#{index + 1}"


def _short(share: float) -> float | None:
    return float(f"{share:.4g}") if np.isfinite(share) else None
