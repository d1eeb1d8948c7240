"""Local SAR in the cells of a rectilinear grid (clause 3.4)."""

from collections.abc import Sequence
from typing import Any, Self
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pytest_emf.physics import arrays
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.cube.search import peak_cube
from pytest_emf.physics.cube.threads import in_threads
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.exposures.volume_surface import surface_of_volume
from pytest_emf.physics.peak import Peak

# Inflated lung, the lightest tissue, is about 390 kg/m³; in g/cm³ nothing reaches 25.
_LEAST_DENSEST_KG_M3 = 25.0
_GAS_KG_M3 = 2.0  # solvers give air its true 1.2 kg/m³
_SLAB_CELLS = 250_000  # few enough to be checked while their copy is in cache

# The checked densities of living volumes. The key only finds a candidate; every cell is compared.
_DENSITIES: WeakValueDictionary[int, Floats] = WeakValueDictionary()


class SarVolume(Exposure):
    """Local SAR in W/kg and density in kg/m³, constant in each cell (clause 3.4).

    `edges_m` are the cells' edges along x, y and z, in m. The arrays are `[x, y, z]`, and a
    single number fills every cell. Density 0 is air.

    >>> edges = [[0, 0.01, 0.02, 0.03]] * 3
    >>> block = pe.SarVolume(edges, 1000, 1.5, frequency="900 MHz")
    >>> round(pe.peak_sar(block).value, 3)
    1.5
    """

    edges_m: tuple[Floats, ...]
    density: Floats
    """One read-only array for all volumes whose densities are equal."""
    sar: Floats
    """At the reference power, and 0 in air."""
    _surface_faces: frozenset[str] = frozenset()
    _scale_stated = False  # its file states both its unit and its reference power

    def __init__(
        self,
        edges_m: Sequence[ArrayLike],
        density: ArrayLike,
        sar: ArrayLike,
        *,
        frequency: str,
        reference_power: str | None = None,
    ) -> None:
        edges, rho = _phantom(edges_m, density)
        local = _in_tissue(_readable(sar, "sar", rho.shape), rho)
        super().__init__(frequency, reference_power, edges_m=edges, density=rho, sar=local)

    @classmethod
    def from_loss_density(
        cls,
        edges_m: Sequence[ArrayLike],
        density: ArrayLike,
        loss_density: ArrayLike,
        *,
        frequency: str,
        reference_power: str | None = None,
    ) -> Self:
        """From absorbed power per volume, in W/m³ (clause 3.4, formula 1).

        >>> edges = [[0, 0.01, 0.02, 0.03]] * 3
        >>> block = pe.SarVolume.from_loss_density(edges, 1000, 1500, frequency="900 MHz")
        >>> float(block.sar.max())
        1.5
        """
        edges, rho = _phantom(edges_m, density)
        loss = arrays.real_array(loss_density, "loss_density", rho.shape)
        np.divide(loss, rho, out=loss, where=rho > 0)
        return cls(edges, rho, loss, frequency=frequency, reference_power=reference_power)

    @classmethod
    def from_e_field(
        cls,
        edges_m: Sequence[ArrayLike],
        density: ArrayLike,
        conductivity: ArrayLike,
        e_field: ArrayLike,
        *,
        amplitude: str,
        frequency: str,
        reference_power: str | None = None,
    ) -> Self:
        """From conductivity in S/m and E in V/m, "peak" or "rms" (clause 3.4, formula 2).

        `e_field` is a magnitude `[x, y, z]` or real or complex components `[x, y, z, 3]`.

        >>> edges = [[0, 0.01, 0.02, 0.03]] * 3
        >>> block = pe.SarVolume.from_e_field(
        ...     edges, 1000, 1.0, 40, amplitude="rms", frequency="900 MHz"
        ... )
        >>> float(block.sar.max())
        1.6
        """
        factor = arrays.mean_square_factor(amplitude)
        edges, rho = _phantom(edges_m, density)
        squared = np.abs(arrays.phasors(e_field, "e_field")) ** 2
        if squared.shape == (*rho.shape, 3):
            squared = squared.sum(axis=-1)
        loss = arrays.real_array(squared, "e_field (components last)", rho.shape)
        with np.errstate(invalid="ignore"):  # air may hold anything; tissue is checked next
            loss *= factor * arrays.real_array(conductivity, "conductivity", rho.shape)
        return cls.from_loss_density(
            edges, rho, loss, frequency=frequency, reference_power=reference_power
        )

    def _peak_sar(self, mass_kg: float) -> Peak:
        return peak_cube(self.edges_m, self.density, self.sar, mass_kg, self._surface_faces)

    def _peak_apd(self, area_m2: float) -> Peak:
        return self._surface()._peak_apd(area_m2)

    def _surface(self) -> Exposure:
        """The power absorbed under each point of the surface (formula 4)."""

        def integrate() -> Exposure:
            loss, tissue = self.density * self.sar, self.density > 0
            faces = self._surface_faces
            return surface_of_volume(self.edges_m, loss, tissue, self.frequency_hz, faces)

        return self._once("surface", integrate)

    def _tissue_mass_kg(self) -> float:
        dx, dy, dz = map(np.diff, self.edges_m)
        return float(dx @ (self.density @ dz) @ dy)

    def _absorbed_w(self) -> float:
        dx, dy, dz = map(np.diff, self.edges_m)
        return float(dx @ np.einsum("ijk,ijk,k->ij", self.density, self.sar, dz) @ dy)

    def _shares_grid(self, other: Exposure) -> bool:
        return (
            isinstance(other, SarVolume)
            and all(map(np.array_equal, self.edges_m, other.edges_m))
            and (self.density is other.density or np.array_equal(self.density, other.density))
        )

    def _blend(self, parts: Sequence[tuple[float, Self]]) -> Self:
        sar = np.asarray(sum(weight * part.sar for weight, part in parts))
        return self._replace(sar=arrays.frozen(sar), _memo={})


def _phantom(edges_m: Sequence[ArrayLike], density: ArrayLike) -> tuple[tuple[Floats, ...], Floats]:
    edges = tuple(arrays.space_axes(edges_m, "edges_m", 3))
    given = _readable(density, "density", tuple(axis.size - 1 for axis in edges))
    key = hash((given.shape, given[::7, ::7, ::7].astype(np.float64).tobytes()))
    rho = _DENSITIES.get(key)
    if rho is None or not _equal(rho, given):
        # Unlike an array, a view of a read-only one cannot be made writeable again.
        rho = _DENSITIES[key] = arrays.frozen(_checked_density(given)).view()
    return edges, rho


def _readable(values: ArrayLike, what: str, shape: tuple[int, ...]) -> NDArray[Any]:
    """Real values of the right shape, not yet copied if they are a plain array."""
    if type(values) is np.ndarray and values.shape == shape and np.can_cast(values.dtype, float):
        return values
    return arrays.real_array(values, what, shape)


def _slabs(array: NDArray[Any]) -> list[slice]:
    planes = max(_SLAB_CELLS // array[0].size, 1)
    return [slice(start, start + planes) for start in range(0, len(array), planes)]


def _equal(held: Floats, given: NDArray[Any]) -> bool:
    return held is given or (
        held.shape == given.shape
        and all(np.array_equal(held[slab], given[slab]) for slab in _slabs(held))
    )


def _in_tissue(sar: NDArray[Any], density: Floats) -> Floats:
    """A checked, read-only copy of the SAR, with 0 in air."""
    local = np.zeros(density.shape)

    def copy(slab: slice) -> bool:
        np.copyto(local[slab], sar[slab], where=density[slab] > 0)
        return bool(local[slab].min() >= 0 and local[slab].max() < np.inf)

    if not all(list(in_threads(copy, _slabs(local)))):
        remedy = "Mend the export, or give those cells density 0 if they are air."
        arrays.require_non_negative(local, "SAR in tissue", remedy)
    return arrays.frozen(local)


def _checked_density(density: NDArray[Any]) -> Floats:
    rho = np.empty(density.shape)

    def copy(slab: slice) -> tuple[float, bool]:
        part = rho[slab]
        part[...] = density[slab]
        return part.max(), bool(((part < _GAS_KG_M3) & (part != 0)).any())

    highest, light = zip(*in_threads(copy, _slabs(rho)), strict=True)
    densest = np.max(highest)
    if any(light) or not np.isfinite(densest):
        arrays.require_non_negative(rho, "density", "Give kg/m³, and 0 for air.")
    if densest == 0:
        raise EmfError(
            "there is no tissue: density is 0 everywhere. Give the phantom's materials a density, "
            "and check that the exported box covers it."
        )
    if densest < _LEAST_DENSEST_KG_M3:
        raise EmfError(
            f"the highest density is {densest:g}, which looks like g/cm³. "
            "Give kg/m³: multiply by 1000."
        )
    if any(light):
        gas = (rho > 0) & (rho < _GAS_KG_M3)
        index = arrays.first_index(gas)
        raise EmfError(
            f"density is {rho[tuple(index)]:g} kg/m³ at index {index} ({gas.sum()} cells are under "
            f"{_GAS_KG_M3:g}), which looks like air. As tissue it would dilute the average: give "
            "those cells density 0."
        )
    return rho
