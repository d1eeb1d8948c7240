"""SAR that a probe measured at points in a liquid phantom."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from pytest_emf.physics import arrays, units
from pytest_emf.physics.area.depth_integral import DepthIntegral, depth_doubts
from pytest_emf.physics.area.map_doubts import spacing_doubts
from pytest_emf.physics.area.square import peak_square
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.doubt import Doubts, defect
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures.apd_map import ApdMap, integrated_map
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.peak import Peak, doubted

_LIQUID_KG_M3 = 1000.0
_NOISE = 0.02  # readings under this share of the highest may be noise, even negative
_DEEPEST_START_M = 0.008
_USUAL_STEP_M, _WIDEST_STEP_M = 0.008, 0.0125
_FINE_STEP_M = 0.00025


class ZoomScan(Exposure):
    """SAR in W/kg at a grid of probe points in 1000 kg/m³ liquid (clause 3.4).

    `points_m` are the x, y and z axes in m, with z the depth below the surface, and `sar` is
    `[x, y, z]`. The SAR between the surface and the first layer is extrapolated.

    >>> across, depths = [-0.015, 0, 0.015], [0.002, 0.012, 0.022]
    >>> scan = pe.ZoomScan([across, across, depths], 1.2, frequency="1950 MHz")
    >>> round(pe.peak_sar(scan).value, 3)
    1.2
    """

    points_m: tuple[Floats, ...]
    sar: Floats
    """At the reference power."""

    def __init__(
        self,
        points_m: Sequence[ArrayLike],
        sar: ArrayLike,
        *,
        frequency: str,
        reference_power: str | None = None,
    ) -> None:
        points = tuple(arrays.space_axes(points_m, "points_m", 3, least=3))
        if points[2][0] < 0:
            raise EmfError(
                f"the scan starts at z = {points[2][0] * 1e3:g} mm. Give z as the depth below the "
                "phantom's inner surface: zero there, and positive in the liquid."
            )
        values = arrays.real_array(sar, "sar", tuple(axis.size for axis in points))
        deep = values[..., 1:]
        deep[(deep < 0) & (deep >= -_NOISE * values.max())] = 0
        arrays.require_non_negative(values, "the scan's SAR", "Measure those points again.")
        super().__init__(frequency, reference_power, points_m=points, sar=arrays.frozen(values))

    def _peak_sar(self, mass_kg: float) -> Peak:
        """The best cube that rests on the surface, square to the scan's axes."""
        side = (mass_kg / _LIQUID_KG_M3) ** (1 / 3)
        if (depth := self.points_m[2][-1]) < side * (1 - 1e-9):
            raise EmfError(
                f"the scan is {depth * 1e3:.3g} mm deep, too small for the {side * 1e3:.3g} mm "
                f"cube of {units.show_mass(mass_kg)}. Scan deeper."
            )
        peak = peak_square(*self._depth_mean(side), side, "xy", rotate=False)
        centre = (*(peak.centre_m or ()), side / 2)
        return doubted(replace(peak, position_m=centre, centre_m=centre), *self._grid_doubts())

    def _peak_apd(self, area_m2: float) -> Peak:
        return self._surface()._peak_apd(area_m2)

    def _surface(self) -> ApdMap:
        """The power absorbed under each point of the surface (formula 4)."""
        depth = self.points_m[2][-1]
        points, mean = self._depth_mean(depth)
        apd = mean * depth * _LIQUID_KG_M3
        shallow = depth_doubts(self.sar.sum(axis=(0, 1)), self.points_m[2], self.frequency_hz)
        integral = DepthIntegral(points, apd, "xy", shallow + self._grid_doubts())
        return integrated_map(integral, self.frequency_hz)

    def _grid_doubts(self) -> Doubts:
        x, y, z = self.points_m
        doubts = []
        if z[0] > _DEEPEST_START_M:
            text = (
                f"the first layer is {z[0] * 1e3:.3g} mm deep, too far to extrapolate to the "
                "surface."
            )
            remedy = f"Start within {_DEEPEST_START_M * 1e3:g} mm, and give z as depth."
            doubts.append(defect("deep-start", text, remedy))
        if (step := max(np.diff(x).max(), np.diff(y).max())) > _WIDEST_STEP_M:
            text = (
                f"the points are up to {step * 1e3:.3g} mm apart, so the peak may fall between "
                "them."
            )
            remedy = "Give a zoom scan, with steps of about 8 mm or less."
            doubts.append(defect("wide-steps", text, remedy))
        else:
            doubts += spacing_doubts((x, y), self.sar[..., 0], _USUAL_STEP_M)
        if self.sar[..., -1].sum() > 1.1 * self.sar[..., 0].sum():
            remedy = "Give z as the depth below the surface."
            doubts.append(defect("upside-down", "SAR rises with z.", remedy))
        return tuple(doubts)

    def _depth_mean(self, depth_m: float) -> tuple[list[Floats], Floats]:
        """Fine x and y axes, and on them the mean SAR from the surface down to `depth_m`."""
        from scipy.interpolate import CubicSpline, PchipInterpolator  # slow to import

        x, y, z = self.points_m
        if not self.sar.any():
            return [x, y], self.sar[..., 0]
        logs = np.log(np.maximum(self.sar, 1e-9 * self.sar.max()))
        depths = (np.arange(400) + 0.5) * depth_m / 400
        above = depths < z[0]
        profiles = np.empty((x.size, y.size, depths.size))
        profiles[..., above] = logs[..., :1] + self._growth(logs, depths[above])
        # A monotone interpolant keeps a zero in a deep layer from ringing into the shallow ones.
        profiles[..., ~above] = PchipInterpolator(z, logs, axis=2)(depths[~above])
        mean = np.exp(profiles).mean(axis=2)

        offset = _NOISE * mean.max()  # keeps the logarithm smooth where readings fall to zero
        smooth = np.log(mean + offset)
        fine = [np.linspace(a[0], a[-1], int(np.ptp(a) / _FINE_STEP_M) + 2) for a in (x, y)]
        for n, axis in enumerate((x, y)):
            smooth = CubicSpline(axis, smooth, axis=n)(fine[n])
        return fine, np.maximum(np.exp(smooth) - offset, 0)

    def _growth(self, logs: Floats, depths: Floats) -> Floats:
        """The rise in log SAR from the first layer up to `depths`, from the shallowest layers."""
        z = self.points_m[2]
        layers = np.maximum(self.sar.mean(axis=(0, 1)), 1e-9 * self.sar.max())
        count = 2 + int((layers[2:4] > _NOISE * layers[0]).cumprod().sum())
        weights = np.vander(depths - z[0], count) @ np.linalg.inv(np.vander(z[:count] - z[0]))
        typical = weights @ np.log(layers[:count] / layers[0])
        own = (logs[..., :count] - logs[..., :1]) @ weights.T
        # Where a column nears the noise, its own slope means nothing.
        clear = self.sar[..., :count].min(axis=2, keepdims=True) > _NOISE / 2 * self.sar.max()
        return np.where(clear, own, typical)

    def _absorbed_w(self) -> float:
        total = self.sar
        for axis in self.points_m[::-1]:
            total = np.asarray(np.trapezoid(total, axis))
        return float(total) * _LIQUID_KG_M3

    def _shares_grid(self, other: Exposure) -> bool:
        return isinstance(other, ZoomScan) and all(
            map(np.array_equal, self.points_m, other.points_m)
        )

    def _blend(self, parts: Sequence[tuple[float, Self]]) -> Self:
        return self._replace(sar=sum(weight * part.sar for weight, part in parts), _memo={})
