"""What every kind of exposure has: a frequency, a power, and peaks that scale with the power."""

from collections.abc import Callable, Hashable, Sequence
from numbers import Real
from typing import Any, Self, TypeVar

import numpy as np

from pytest_emf.physics import units
from pytest_emf.physics.doubt import Acceptance, Doubts, notes_of
from pytest_emf.physics.errors import EmfError, NotHeldError
from pytest_emf.physics.fact import Fact
from pytest_emf.physics.peak import Peak
from pytest_emf.physics.window.power_log import PowerLog

T = TypeVar("T")


class Exposure:
    """One transmitter at one frequency. Immutable; its data hold at `reference_power_w`.

    Every kind of data is an `Exposure`. Frequencies are in Hz, and powers in W.

    >>> reading = pe.Reading(frequency="1950 MHz", sar_10g="1 W/kg", reference_power="20 dBm")
    >>> reading.frequency_hz, reading.reference_power_w
    (1950000000.0, 0.1)
    """

    frequency_hz: float
    reference_power_w: float | None
    power_w: float | None
    """The power while transmitting. None under a log, or with no reference power."""
    duty: float = 1.0
    log: PowerLog | None = None
    name: str | None = None
    source: str | None = None
    """The file that the data came from, as messages show it."""
    _doubts: Doubts = ()
    _accepted: tuple[Acceptance, ...] = ()
    _facts: tuple[Fact, ...] = ()
    _axis_names: str = "xyz"
    _inputs: tuple[str, ...] = ()  # absolute paths of every file read, for their hashes
    _memo: dict[Hashable, Any]  # shared by all copies, so averaging is done once

    def __init__(self, frequency: str, reference_power: str | None, **data: Any) -> None:
        watts = None
        if reference_power is not None:
            watts = units.parse(reference_power, "power", "reference_power")
        hertz = units.parse(frequency, "frequency")
        vars(self).update(
            data, frequency_hz=hertz, reference_power_w=watts, power_w=watts, _memo={}
        )

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an exposure is immutable: at_power() and driven_by() give new ones")

    def __repr__(self) -> str:
        parts = [self.name, units.show_frequency(self.frequency_hz), self.source]
        return f"<{type(self).__name__} {', '.join(filter(None, parts))}>"

    @property
    def notes(self) -> tuple[str, ...]:
        """What the reader of the file has to say about it. Notes change no verdict.

        >>> pe.Reading(frequency="1950 MHz", sar_10g="1 W/kg").notes
        ()
        """
        return notes_of(self._doubts)

    def at_power(self, power: str, duty: float = 1.0) -> Self:
        """The same exposure at a steady power, on for the fraction `duty` of the time.

        The limits hold for the mean over time (clause 5.2), so values scale with power times duty.

        >>> reading = pe.Reading(frequency="900 MHz", sar_10g="4 W/kg", reference_power="1 W")
        >>> pe.peak_sar(reading.at_power("2 W", duty=0.125)).value
        1.0
        """
        self._require_reference("at_power")
        if isinstance(duty, bool) or not isinstance(duty, Real) or not 0 < duty <= 1:
            raise EmfError(f"duty is {duty!r}. Give a fraction above 0 and up to 1, such as 0.25.")
        return self._replace(power_w=units.parse(power, "power"), duty=float(duty), log=None)

    def driven_by(self, log: PowerLog) -> Self:
        """The same exposure with the log's power in place of any steady power and duty.

        Checks then take the worst window, which is six minutes in GB 21288 (clause 5.2).

        >>> reading = pe.Reading(frequency="900 MHz", sar_10g="4 W/kg", reference_power="1 W")
        >>> log = pe.PowerLog([0, 90, 360], [1.0, 0.0])  # 1 W for 90 s, then silence
        >>> pe.peak_sar(reading.driven_by(log)).value
        1.0
        """
        self._require_reference("driven_by")
        if not isinstance(log, PowerLog):
            raise EmfError(f"driven_by needs a PowerLog, not {log!r}. Read a file with load_log().")
        return self._replace(power_w=None, duty=1.0, log=log)

    def named(self, name: str) -> Self:
        """The same exposure under a name that messages and baseline keys use.

        >>> pe.Reading(frequency="1950 MHz", sar_10g="1 W/kg").named("band 1").name
        'band 1'
        """
        return self._replace(name=str(name))

    def _require_reference(self, method: str) -> None:
        if self.reference_power_w is None:
            raise EmfError(
                f"{self.source or 'this exposure'}: {method} needs to know the power at which the "
                'data hold. Give the simulation or test input power, as reference_power="1 W".'
            )

    def _replace(self, **changes: Any) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), **changes)
        return twin

    def _once(self, key: Hashable, compute: Callable[[], T]) -> T:
        if key not in self._memo:
            self._memo[key] = compute()
        return self._memo[key]

    @property
    def _nbytes(self) -> int:
        return sum(a.nbytes for a in vars(self).values() if isinstance(a, np.ndarray))

    # Each kind of exposure gives the rest, at the reference power.

    def _peak_sar(self, mass_kg: float) -> Peak:
        raise NotHeldError("the data are a power density and hold no SAR. Give SAR data.")

    def _peak_apd(self, area_m2: float) -> Peak:
        raise NotHeldError(
            "the data hold no absorbed power density, and no other quantity stands in for it. Give "
            "an ApdMap, or a Reading with apd_4cm2."
        )

    def _peak_apd_shaped(self, area_m2: float, shape: str) -> Peak:
        """`_peak_apd` over a "ball" or a "square" alone."""
        if (surface := self._surface()) is self:
            raise NotHeldError("the data hold no map of absorbed power density. Leave shape out.")
        return surface._peak_apd_shaped(area_m2, shape)

    def _peak_ipd(self, area_m2: float, variant: str, shape: str | None) -> Peak:
        raise NotHeldError(
            "the data hold no incident power density, and no other quantity stands in for it. Give "
            "an IpdMap, or a Reading with ipd_4cm2."
        )

    def _holds(self, quantity: str) -> bool:
        """Whether the data are of the kind "sar", "apd" or "incident"."""
        method = {"sar": "_peak_sar", "apd": "_peak_apd", "incident": "_peak_ipd"}[quantity]
        return getattr(type(self), method) is not getattr(Exposure, method)

    def _surface(self) -> "Exposure":
        """What power density is averaged on."""
        return self

    def _absorbed_w(self) -> float | None:
        """The power absorbed within the data, if they are a field."""
        return None

    def _top_density(self) -> float:
        """The highest sample of power density, if the data are a map of it."""
        return 0.0

    def _shares_grid(self, other: "Exposure") -> bool:
        """Whether the two can be added point by point."""
        return False

    def _blend(self, parts: Sequence[tuple[float, Self]]) -> Self:
        """The weighted sum of exposures that share this one's grid."""
        raise NotImplementedError
