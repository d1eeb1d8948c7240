"""The exposure of known waves. It is a plain volume or map that holds no field of its own."""

from collections.abc import Sequence
from typing import Any, Self, TypeVar

from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.exposures.apd_map import ApdMap
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.exposures.ipd_map import IpdMap
from pytest_emf.physics.exposures.volume import SarVolume
from pytest_emf.physics.peak import Peak
from pytest_emf.physics.ports import forms
from pytest_emf.physics.ports.forms import Complexes
from pytest_emf.physics.ports.sweep import PlaneSweep, VolumeSweep

Kind = TypeVar("Kind", bound=Exposure)
_ARRAYS = ("sar", "apd", "ipd", "normal_ipd")


def recast(exposure: Exposure, kind: type[Kind], **changes: Any) -> Kind:
    """An exposure of another class, with this one's grid, power and doubts, and no values yet."""
    made = object.__new__(kind)
    vars(made).update({key: held for key, held in vars(exposure).items() if key not in _ARRAYS})
    vars(made).update(changes, _memo={})
    return made


class Excited(Exposure):
    """One state of a sweep."""

    waves: Complexes
    """The incident wave at every port in √W, loaded ones included, for 1 W on the feeds."""
    accepted_power_w: float | None
    """What the antenna accepts of that 1 W. None without an S-matrix."""
    _state: int
    _sweep: VolumeSweep | PlaneSweep

    @property
    def _nbytes(self) -> int:
        return self._sweep.fields.nbytes


class ExcitedVolume(Excited, SarVolume):
    """Local SAR, computed when it is asked for."""

    _sweep: VolumeSweep

    @property
    def sar(self) -> Floats:  # type: ignore[override]
        """Local SAR in W/kg at the reference power."""
        return self._sweep.sar(self._state)

    def _peak_sar(self, mass_kg: float) -> Peak:
        return self._sweep.peak(self._state, mass_kg)

    def _absorbed_w(self) -> float:
        return max(float(forms.weights_of(self.waves) @ self._sweep.fields.absorbed()), 0.0)

    def _blend(self, parts: Sequence[tuple[float, Self]]) -> Any:
        return recast(self, SarVolume)._blend(parts)


class ExcitedApd(Excited, ApdMap):
    """Absorbed power density, computed when it is asked for."""

    _sweep: PlaneSweep

    @property
    def apd(self) -> Floats:  # type: ignore[override]
        """Absorbed power density in W/m² at the reference power."""
        return self._sweep.densities(self._state)["normal"]

    def _known_place(self, area_m2: float, shape: str) -> Sequence[float] | None:
        return self._sweep.place(self._state, area_m2, shape, "normal")

    def _blend(self, parts: Sequence[tuple[float, Self]]) -> Any:
        return recast(self, ApdMap)._blend(parts)


class ExcitedIpd(Excited, IpdMap):
    """Incident power density, computed when it is asked for."""

    _sweep: PlaneSweep

    @property
    def ipd(self) -> Floats:  # type: ignore[override]
        """The total density in W/m² at the reference power."""
        return self._sweep.densities(self._state)["total"]

    @property
    def normal_ipd(self) -> Floats:  # type: ignore[override]
        """The normal density in W/m² at the reference power."""
        return self._sweep.densities(self._state)["normal"]

    def _known_place(self, area_m2: float, shape: str, variant: str) -> Sequence[float] | None:
        return self._sweep.place(self._state, area_m2, shape, variant)

    def _blend(self, parts: Sequence[tuple[float, Self]]) -> Any:
        return recast(self, IpdMap)._blend(parts)
