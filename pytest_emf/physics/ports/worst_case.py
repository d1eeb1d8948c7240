"""The exposure of waves that are partly free: a proven bound on every excitation they allow."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from pytest_emf.physics import units
from pytest_emf.physics.doubt import Doubt, Doubts, note
from pytest_emf.physics.errors import EmfError, NotHeldError
from pytest_emf.physics.exposures.apd_map import ApdMap
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.exposures.ipd_map import SHAPES, IpdMap, incident_scale_assumptions
from pytest_emf.physics.exposures.peaks import reference_peak
from pytest_emf.physics.peak import Peak, doubted, peak_doubts
from pytest_emf.physics.ports.drive import Drive
from pytest_emf.physics.ports.excited import Excited
from pytest_emf.physics.ports.flat_bound import FlatBound, Layers, form_layers
from pytest_emf.physics.ports.forms import Complexes
from pytest_emf.physics.ports.sweep import PlaneSweep, VolumeSweep

_SAME = 1e-4
_TIGHT = 1e-3  # a bound this near to a value that is reached is called reached

Asked = tuple[str, float, str, str | None]
"""The quantity, its mass or area, its variant and its shape."""


class WorstCase(Exposure):
    """The highest exposure that any allowed excitation gives, or a proven bound on it.

    The worst excitation depends on the mass or area, so there is no one field. In a sum a worst
    case is therefore always added by its peak.
    """

    _sweep: VolumeSweep | PlaneSweep
    _state: int
    _feeds: Sequence[int]
    _excite: Callable[[Complexes], Excited]
    _parts: Sequence[Excited]
    """Each feed or beam on its own. The data may cut off its hot spot, so its doubts count too."""

    def nearest(self, size: str | None = None) -> Exposure:
        """The excitation that comes nearest to the bound, at this exposure's own power.

        `size` is the averaging mass or area, by default "10 g" or "4 cm2". The result has `waves`,
        in √W at each port, and `accepted_power_w`.

        >>> import glob
        >>> runs = sorted(glob.glob("antenna/port?_raw.h5"))
        >>> antenna = pe.load_ports(runs, incident=sorted(glob.glob("antenna/port?.json")))
        >>> worst = antenna.worst_case(loads={3: "50 ohm"})
        >>> abs(worst.nearest().waves).round(2).tolist()
        [0.13, 0.99, 0.0]
        """
        size = size or ("10 g" if self._holds("sar") else "4 cm2")
        if self._holds("sar") and not str(size).rstrip().endswith(("2", "²")):
            return self._reaching("sar", units.parse(size, "mass"))
        quantity = "apd" if self._holds("apd") else "incident"
        return self._reaching(quantity, units.parse(size, "area"))

    def _reaching(self, quantity: str, size: float, variant: str = "total") -> Excited:
        key = ("waves", quantity, size, variant, None)
        if key not in self._memo:
            self._memo.pop((quantity, size), None)  # a cache may hand back a peak without its waves
            reference_peak(self, quantity, size, variant)
        drive = {key: getattr(self, key) for key in ("power_w", "duty", "log", "name")}
        return self._excite(self._memo[key])._replace(**drive)

    def _holds(self, quantity: str) -> bool:
        return self._parts[0]._holds(quantity)

    def _peak_sar(self, mass_kg: float) -> Peak:
        if not isinstance(self._sweep, VolumeSweep):
            return super()._peak_sar(mass_kg)
        waves = self._sweep.waves(self._state, mass_kg)
        peak = self._sweep.peak(self._state, mass_kg)
        reached = self._sweep.reached(self._state, mass_kg)
        return self._described(peak, waves, reached, ("sar", mass_kg, "total", None))

    def _peak_apd(self, area_m2: float) -> Peak:
        return self._flat_peak("apd", area_m2, "total", None)

    def _peak_apd_shaped(self, area_m2: float, shape: str) -> Peak:
        return self._flat_peak("apd", area_m2, "total", shape)

    def _peak_ipd(self, area_m2: float, variant: str, shape: str | None) -> Peak:
        return self._flat_peak("incident", area_m2, variant, shape)

    def _flat_peak(self, quantity: str, area_m2: float, variant: str, shape: str | None) -> Peak:
        asked = (quantity, area_m2, variant, shape)
        reference_peak(self._parts[0], *asked)  # refuses another quantity, or too small a map
        drive = self._sweep.drives[self._state]
        if isinstance(self._sweep, VolumeSweep):
            layers = self._depth_layers(drive)
        else:
            layers = self._sweep.fields.layers(drive, "normal" if quantity == "apd" else variant)
        usual = ["square"] if quantity == "apd" else SHAPES
        shapes = ["circle" if shape == "ball" else shape] if shape else usual
        bound = max((FlatBound(layers, area_m2**0.5, s) for s in shapes), key=lambda b: b.value)
        waves = bound.waves
        peak = reference_peak(self._excite(waves), *asked)
        # That excitation has had a full search of its own, which may have found a better place.
        if peak.value > bound.value * (1 + _SAME):
            bound.climb_from(np.array([[*(peak.centre_m or ()), np.radians(peak.rotation_deg)]]))
        return self._described(
            replace(peak, value=max(bound.value, peak.value)), waves, peak.value, asked
        )

    def _depth_layers(self, drive: Drive) -> Layers:
        """The form of a flat phantom's surface map, from the maps of N² excitations."""
        columns, surfaces = drive.basis.T, []
        for i, j in np.ndindex(len(columns), len(columns)):
            turned = 0 if i == j else (1 - 1j) / np.sqrt(2)
            surfaces.append(self._excite(columns[i] + turned * columns[j])._surface())
        flat = [each for each in surfaces if isinstance(each, ApdMap)]
        if len(flat) < len(surfaces) or not all(flat[0]._shares_grid(each) for each in flat):
            raise NotHeldError(
                "a worst case of power density needs one flat surface, and this body has none. "
                "Check each beam with sweep(), or export E and H on a plane."
            )
        maps = np.array([each.apd for each in flat]).reshape(len(columns), len(columns), -1)
        own = np.einsum("iip->ip", maps).copy()
        maps = (maps - own[:, None] - own) / np.sqrt(2)
        np.einsum("iip->ip", maps)[...] = own
        return form_layers(flat[0].points_m, maps.reshape(-1, *flat[0].apd.shape), drive)

    def _described(self, peak: Peak, waves: Complexes, reached: float, asked: Asked) -> Peak:
        key: Hashable = ("waves", *asked)
        self._memo[key] = waves
        text = f"the worst case is reached by {_shown(waves, self._feeds)}"
        if reached < peak.value * (1 - _TIGHT):
            text = (
                "this is a proven upper bound. The worst excitation found gives "
                f"{reached / peak.value:.1%} of it: {_shown(waves, self._feeds)}"
            )
        if (accepted := self._excite(waves).accepted_power_w) is not None:
            text += f". The antenna then accepts {accepted:.1%} of the incident power"
        doubts = widest((*peak_doubts(peak), *self._part_doubts(asked, peak.value)))
        return doubted(replace(peak, _doubts=()), note("worst-case", f"{text}."), *doubts)

    def _part_doubts(self, asked: Asked, bound: float) -> Iterator[Doubt]:
        """The parts' doubts, as far as they could lift a part above the bound."""
        faint = [incident_scale_assumptions(part) for part in self._parts]
        if all(faint):
            yield min((doubts[0] for doubts in faint), key=lambda doubt: doubt.factor or 1)
        for part in self._parts:
            peak = reference_peak(part, *asked)
            for doubt in peak_doubts(peak):
                if doubt.factor is None:
                    yield doubt
                elif doubt.kind != "note" and peak.value * doubt.factor > max(bound, peak.value):
                    yield replace(doubt, factor=doubt.factor * min(peak.value / bound, 1))

    @property
    def _nbytes(self) -> int:
        return self._sweep.fields.nbytes

    def _absorbed_w(self) -> float | None:
        if isinstance(self._parts[0], IpdMap):
            return None
        drive = self._sweep.drives[self._state]
        return max(float(drive.bounds(drive.reduced(self._sweep.fields.absorbed()[None]))[0]), 0)


def widest(doubts: Iterable[Doubt]) -> Doubts:
    """The doubts of several fields on one grid, each once and at its largest size."""
    by_size = sorted(doubts, key=lambda each: np.inf if each.factor is None else each.factor)
    return tuple({(each.kind, each.name): each for each in by_size}.values())


def _shown(waves: Complexes, feeds: Sequence[int]) -> str:
    """Each feed's share of the power, and its phase after the first one's."""
    fed = [port for port in feeds if abs(waves[port]) > 1e-6]
    if not fed:
        raise EmfError("the field is zero everywhere. Check the excitation and the export.")
    degrees = np.round(np.angle(waves / waves[fed[0]], deg=True)) % 360
    return ", ".join(
        f"port {port + 1} with {abs(waves[port]) ** 2:.1%} of the power at {degrees[port]:.0f}°"
        for port in fed
    )
