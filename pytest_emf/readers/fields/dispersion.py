"""Whether a raw openEMS dump's conductivity is all of the tissue's loss.

The dump holds the static conductivity only, without the loss of a Drude, Lorentz or Debye pole.
But within one material E obeys ∇²E = (jωμσ − ω²με)E, so the field itself shows the whole σ.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.doubt import Doubt, assumption
from pytest_emf.readers.fields.field import CONDUCTIVITY, DENSITY, Field

_MU_0 = 4e-7 * np.pi
_REACH_CELLS = 24  # around the hottest cell
_FEWEST_CELLS = 20
_MOST_MATERIALS = 12
_AGREES = 1.15  # the differences err by up to a tenth on a graded mesh
_SOFT_KG_M3 = (990, 1200)  # neither fat nor bone
_DRY = 0.6
_NOISE = 0.05  # of the highest conductivity
_GAS_KG_M3 = 25.0
_LOSSLESS = 1e-9  # S/m; it tells a tissue whose loss is all in a pole from air
_REMEDY = (
    "Give each tissue its whole conductivity at this frequency, with no dispersion, and run "
    "again. If no tissue is dispersive, give dispersive=False."
)


def dispersion_doubts(field: Field, *, denied: bool) -> list[Doubt]:
    """The assumption that no tissue is dispersive, unless the field or the caller settles it."""
    if denied:
        return []
    pairs = _stated_and_shown(field)
    if not pairs:
        text = (
            "the dump holds only the static conductivity, which leaves out the loss of a "
            "dispersive material, and the tissue is too thin to check it against the field."
        )
        return [assumption("static-conductivity", text, _REMEDY)]
    noise = _NOISE * max(stated for stated, _ in pairs)
    higher = [(stated, shown) for stated, shown in pairs if shown > max(_AGREES * stated, noise)]
    if not higher:
        return _skin_doubts(field, dict(pairs))
    stated, shown = max(higher, key=lambda pair: pair[1] / pair[0])
    factor = _AGREES * shown / stated if stated > _LOSSLESS else None
    text = (
        f"the dump gives a tissue {round(stated, 6):.3g} S/m, but the field decays in it as at "
        f"{shown:.2g} S/m. A raw dump leaves out the loss of a dispersive material."
    )
    return [assumption("static-conductivity", text, _REMEDY, factor)]


def _skin_doubts(field: Field, checked: dict[float, float]) -> list[Doubt]:
    """The skin is often too thin to check. It is wet, so it conducts much as the others do."""
    density, sigma = field.beside[DENSITY], field.beside[CONDUCTIVITY]
    outermost = (density > 0) & (_amid_their_like(np.sign(density)) == 0)
    if not outermost.any():
        return []
    strongest = np.nan_to_num(np.abs(field.values[outermost]) ** 2).sum(axis=-1).argmax()
    own, wettest = float(sigma[outermost][strongest]), max(checked)
    soft = _SOFT_KG_M3[0] <= density[outermost][strongest] <= _SOFT_KG_M3[1]
    if own in checked or not soft or own >= _DRY * wettest:
        return []
    text = (
        f"the dump gives the outermost tissue {own:.3g} S/m and a deeper one {wettest:.3g} S/m. "
        "A raw dump leaves out the loss of a dispersive material."
    )
    return [assumption("static-conductivity", text, _REMEDY)]


def _stated_and_shown(field: Field) -> list[tuple[float, float]]:
    """For each tissue near the hot spot that is thick enough: the dump's σ, and the field's."""
    tissue = field.beside[DENSITY] > _GAS_KG_M3
    sigma = np.where(tissue, np.maximum(field.beside[CONDUCTIVITY], _LOSSLESS), 0.0)
    loss = sigma * np.nan_to_num(np.abs(field.values) ** 2).sum(axis=-1)
    hottest = np.unravel_index(loss.argmax(), loss.shape)
    near = tuple(slice(max(int(i) - _REACH_CELLS, 0), int(i) + _REACH_CELLS + 1) for i in hottest)
    sigma, e = sigma[near], field.values[near]
    if min(sigma.shape) < 5:
        return []
    points = [axis[part] for axis, part in zip(field.points_m, near, strict=True)]
    inner = (slice(1, -1),) * 3
    bending = (e[inner].conj() * _laplacian(e, points)).imag.sum(axis=-1)
    squared = (np.abs(e[inner]) ** 2).sum(axis=-1)
    # A cell's E is a mean over its edges, so cells at a boundary hold some of the next material's.
    own = np.where(_amid_their_like(_amid_their_like(sigma)) > 0, sigma, 0.0)[inner]
    materials, counts = np.unique(own[own > 0], return_counts=True)
    omega_mu = 2 * np.pi * (field.frequency_hz or 0.0) * _MU_0
    pairs = []
    for n in np.argsort(-counts)[:_MOST_MATERIALS]:
        cells = own == materials[n]
        if counts[n] >= _FEWEST_CELLS and squared[cells].sum() > 0:
            shown = abs(bending[cells].sum()) / squared[cells].sum() / omega_mu
            pairs.append((float(materials[n]), float(shown)))
    return pairs


def _amid_their_like(values: Floats) -> Floats:
    """The values of the cells whose six neighbours have the same value, and 0 elsewhere."""
    alike = np.ones(values.shape, bool)
    for axis in range(3):
        along, kept = np.moveaxis(values, axis, 0), np.moveaxis(alike, axis, 0)
        same = along[1:] == along[:-1]
        kept[1:] &= same
        kept[:-1] &= same
    return np.where(alike, values, 0.0)


def _laplacian(values: NDArray[Any], points_m: list[Floats]) -> NDArray[Any]:
    """∇² of a vector field on a graded grid, at all but the outermost points."""
    total = np.zeros_like(values[1:-1, 1:-1, 1:-1])
    for axis, places in enumerate(points_m):
        along = np.moveaxis(values, axis, 0)[:, 1:-1, 1:-1]
        steps = np.diff(places)[:, None, None, None]
        slopes = np.diff(along, axis=0) / steps
        np.moveaxis(total, axis, 0)[...] += 2 * np.diff(slopes, axis=0) / (steps[1:] + steps[:-1])
    return total
