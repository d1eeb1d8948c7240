"""A field's materials. This is where air is told from tissue."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.arrays import Floats, first_index, mean_square_factor
from pytest_emf.physics.doubt import Doubt, assumption, note
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.fields.field import CONDUCTIVITY, DENSITY, E_FIELD, SAR, Field
from pytest_emf.readers.options import Options

_GAS_KG_M3 = 25.0  # solvers give air its true 1.2 kg/m³
_DENSEST_KG_M3 = 25_000.0  # above any metal, since a map may hold implants
_NEGLIGIBLE_LOSS = 0.01
_LIKE_TISSUE = 20.0  # casings conduct far less than tissue, and metals far more
_CONSTANTS = {DENSITY: "1000 kg/m3", CONDUCTIVITY: "1.4 S/m"}


def values_and_density(
    field: Field, options: Options, amplitude: str, edges: list[Floats]
) -> tuple[Floats, Floats]:
    """SAR, or else loss density, and the density, which is 0 in air."""
    values = field.values
    if field.quantity == E_FIELD:
        squared = np.abs(values) ** 2
        values = squared.sum(axis=-1) if squared.ndim == 4 else squared
        conductivity = material(field, options, CONDUCTIVITY)
        if CONDUCTIVITY in field.beside and DENSITY in field.beside:
            _require_values(field, field.beside[CONDUCTIVITY], field.beside[DENSITY] >= _GAS_KG_M3)
        values = np.where(conductivity == 0, 0.0, values * conductivity)
        values *= mean_square_factor(amplitude)
        if CONDUCTIVITY in field.beside and DENSITY not in field.beside:
            _require_values(field, values, conductivity > 0)
    if not (values > 0).any():
        raise EmfError(
            "nothing is absorbed anywhere: the field is zero, or the box holds no tissue. "
            "Check the excitation, the materials and the exported box."
        )
    if DENSITY in field.beside:
        density = _mapped_density(field, options, values, edges)
    else:
        density = _uniform_density(field, options, values, edges)
    if (densest := density.max()) > _DENSEST_KG_M3:
        raise EmfError(
            f"the density reaches {densest:.4g} kg/m³, which no material has. Check its unit: "
            "tissue is about 1000 kg/m3, or 1 g/cm3."
        )
    _require_values(field, values, density > 0)
    return values, density


def material(field: Field, options: Options, name: str) -> Any:
    """The density or conductivity in SI units: a map, or the caller's one value."""
    if name in field.beside:
        return np.where(np.isnan(field.beside[name]), 0.0, field.beside[name])
    value = options.quantity(name, name)
    if value is None:
        raise EmfError(
            f'the file holds no {name}. Give {name}="{_CONSTANTS[name]}" for one material, or '
            f'{name}="FILE" for an export of it on the same grid.'
        )
    return value


def require_air(field: Field, options: Options) -> None:
    """Refuse a table with rows left out, unless the caller says that they are air."""
    if field.left_out and options.choice("missing", ["air", "nothing"]) != "air":
        raise EmfError(
            f"{field.left_out}. Rows lost from a file would look the same as air. If the export "
            'leaves air out, give missing="air"; if only its steps are uneven, missing="nothing".'
        )


def _uniform_density(field: Field, options: Options, values: Floats, edges: list[Floats]) -> Floats:
    require_air(field, options)
    tissue = ~np.isnan(values)
    if not tissue.all() and options.choice("missing", ["air", "nothing"]) != "air":
        _require_no_pinholes(field, values)
    zeros = options.choice("zeros", ["air", "tissue"]) or "air"
    if zeros == "air":
        tissue &= values != 0
    if DENSITY not in options and field.stated_mass_kg and field.stated_power_w:
        # The stated power then confirms that this mean density holds where it matters.
        dx, dy, dz = map(np.diff, edges)
        density = field.stated_mass_kg / float(dx @ (tissue @ dz) @ dy)
    else:
        density = material(field, options, DENSITY)
    if field.quantity == E_FIELD and CONDUCTIVITY not in field.beside:
        where = "every point that has a field value; air must be NaN or left out"
    else:
        where = "every cell that absorbs power" if zeros == "air" else "every cell with a value"
    field.doubts.append(
        note("uniform-tissue", f"tissue of {density:.5g} kg/m³ is taken to fill {where}.")
    )
    return np.where(tissue, density, 0.0)


def _require_no_pinholes(field: Field, values: Floats) -> None:
    """A lone NaN within tissue is more likely a lost value than a bubble, and may be the peak."""
    sides = _sides(values > 0)
    # A staircased surface has dents, so there only one by the peak is doubted.
    dents = (sides == 5) & _beside(values > np.nanmax(values) / 2)
    if (holes := np.isnan(values) & ((sides == 6) | dents)).any():
        index = first_index(holes)
        around = "all" if sides[tuple(index)] == 6 else "five"
        raise EmfError(
            f"the value at {field.place(index)} is NaN, with tissue on {around} sides. "
            'Export it again, or give missing="air" if there is air at such points.'
        )


def _mapped_density(field: Field, options: Options, values: Floats, edges: list[Floats]) -> Floats:
    density = material(field, options, DENSITY)
    if density.max() >= _GAS_KG_M3:
        density[(density > 0) & (density < _GAS_KG_M3)] = 0
    elif density.any():
        return density  # in g/cm³, which SarVolume refuses by name
    dropped = (density == 0) & (values > 0)
    if dropped.any() and density.any():
        where = f"{dropped.sum():,} cells with no density, first at "
        where += field.place(first_index(dropped))
        if field.quantity == SAR:
            raise EmfError(
                f"there is SAR in {where}. Export SAR and density from one model, on one grid."
            )
        field.doubts.append(_dropped_loss(field, values, density, edges, where))
    lossless = (density > 0) & (values == 0)
    zeros = options.choice("zeros", ["air", "tissue"]) or field.zeros
    if zeros == "air":
        density[lossless] = 0
    elif zeros is None and lossless.any():
        inside = np.where(density > 0, np.nan_to_num(values), 0)
        if (abrupt := lossless & _beside(inside > 0.01 * inside.max())).any():
            raise EmfError(
                f"the cell at {field.place(first_index(abrupt))} has mass but absorbs nothing, "
                "next to one that absorbs strongly. A shell or casing counted as tissue would "
                'dilute the average. Give zeros="air" to leave such cells out, or zeros="tissue".'
            )
    return density


def _dropped_loss(
    field: Field, loss: Floats, density: Floats, edges: list[Floats], where: str
) -> Doubt:
    """A note on the loss in other parts, or an assumption if it may be that of tissue."""
    text = f"power absorbed in {where}, is left out as not in tissue."
    suspect = (density == 0) & (loss > 0)
    if CONDUCTIVITY in field.beside:
        sigma = field.beside[CONDUCTIVITY]
        highest = sigma[density > 0].max()
        suspect &= (sigma > highest / _LIKE_TISSUE) & (sigma < highest * _LIKE_TISSUE)
    dx, dy, dz = map(np.diff, edges)
    lost_w, kept_w = (dx @ (np.where(cells, loss, 0) @ dz) @ dy for cells in (suspect, density > 0))
    if lost_w <= _NEGLIGIBLE_LOSS * kept_w:
        return note("loss-outside-tissue", text)
    text += f" That is {lost_w / (lost_w + kept_w):.0%} of the power."
    remedy = "If those cells are tissue, give their material a density and export again."
    return assumption("loss-outside-tissue", text, remedy)


def _beside(mask: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The cells that share a face with one of `mask`."""
    return _sides(mask) > 0


def _sides(mask: NDArray[np.bool_]) -> NDArray[np.uint8]:
    """How many faces each cell shares with those of `mask`."""
    near = np.zeros(mask.shape, np.uint8)
    for axis in range(3):
        source, target = np.moveaxis(mask, axis, 0), np.moveaxis(near, axis, 0)
        target[1:] += source[:-1]
        target[:-1] += source[1:]
    return near


def _require_values(field: Field, values: Floats, tissue: NDArray[np.bool_]) -> None:
    if (bad := tissue & ~((values >= 0) & (values < np.inf))).any():
        index = first_index(bad)
        raise EmfError(
            f"the tissue at {field.place(index)} has the value {values[tuple(index)]:g} "
            f"({bad.sum():,} cells are missing, NaN, infinite or negative). Export it again, whole."
        )
