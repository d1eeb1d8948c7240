"""Transmit power against time."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pytest_emf.physics.arrays import Floats, first_index, frozen, real_array, rising_axis
from pytest_emf.physics.doubt import Doubts
from pytest_emf.physics.errors import EmfError


class PowerLog:
    """Power `power_w[i]` held from `edges_s[i]` to `edges_s[i + 1]`. Immutable.

    NaN marks a gap: missing data, not silence. `periodic` says that the log repeats for ever;
    `silent_outside` that the transmitter is off before and after it. Times are in seconds and
    powers in watts. The log drives an exposure through the time averages of clause 5.

    >>> log = pe.PowerLog([0, 90, 360], [0.2, 0], periodic=True)
    >>> ear = pe.Reading(frequency="1950 MHz", sar_10g="4 W/kg", reference_power="0.2 W")
    >>> round(pe.check_sar(ear.driven_by(log), "head", strict=True)[0].value, 3)
    1.0
    """

    edges_s: Floats
    power_w: Floats
    periodic: bool
    silent_outside: bool
    source: str | None = None
    _inputs: tuple[str, ...] = ()
    _doubts: Doubts = ()
    _simulated: bool = False

    def __init__(
        self,
        edges_s: ArrayLike,
        power_w: ArrayLike,
        *,
        periodic: bool = False,
        silent_outside: bool = False,
    ) -> None:
        edges, power = rising_axis(edges_s, "edges_s"), real_array(power_w, "power_w")
        if power.shape != (edges.size - 1,):
            raise EmfError(
                f"power_w has shape {power.shape} for {edges.size} edges. Give n powers and n + 1 "
                "edges: the start of each sample, and the end of the last."
            )
        if (bad := (power < 0) | np.isinf(power)).any():
            raise EmfError(
                f"power_w is {power[bad][0]:g} at index {first_index(bad)}. Give watts, not dBm; "
                "0 for silence and NaN for a gap."
            )
        if not isinstance(periodic, bool) or not isinstance(silent_outside, bool):
            raise EmfError("periodic and silent_outside must each be True or False.")
        if periodic and silent_outside:
            raise EmfError("a log is either periodic or silent_outside. Choose one.")
        vars(self).update(
            edges_s=edges, power_w=frozen(power), periodic=periodic, silent_outside=silent_outside
        )

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a PowerLog is immutable: make a new one")

    def __repr__(self) -> str:
        return f"<PowerLog of {self.power_w.size} samples over {self.duration_s:g} s>"

    @property
    def duration_s(self) -> float:
        """The time from the first edge to the last, in seconds.

        >>> pe.PowerLog([10, 40, 100], [0.2, 0]).duration_s
        90.0
        """
        return float(self.edges_s[-1] - self.edges_s[0])

    def _replace(self, **changes: Any) -> "PowerLog":
        twin = object.__new__(PowerLog)
        vars(twin).update(vars(self), **changes)
        return twin

    @property
    def _nbytes(self) -> int:
        return self.edges_s.nbytes + self.power_w.nbytes


def simulated_log(edges_s: ArrayLike, power_w: ArrayLike) -> PowerLog:
    """A log of all that a simulation sent. No logger can have failed, so silence is no doubt."""
    return PowerLog(edges_s, power_w, silent_outside=True)._replace(_simulated=True)
