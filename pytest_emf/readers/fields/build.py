"""From a field to the exposure that it stands for, asking for whatever the file leaves open."""

import numpy as np

from pytest_emf.physics.arrays import first_index
from pytest_emf.physics.doubt import (
    note,
)
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.readers.fields import surface, tissue
from pytest_emf.readers.fields.field import (
    DENSITY,
    E_FIELD,
    FLOW,
    OPTION_FOR,
    SAR,
    Field,
    already_averaged,
    settle,
)
from pytest_emf.readers.options import Options

_FINEST_SCAN_M = 0.0025


def to_exposure(field: Field, options: Options) -> Exposure:
    """A SarVolume, ZoomScan or ApdMap."""
    _require_usable(field, options)
    settled = settle(field.frequency_hz, field.reference_power_w, options)
    amplitude = _amplitude(field, options) if field.quantity == E_FIELD else ""
    if 1 in field.shape:
        _require_whole(field, "plane")
        if field.quantity == FLOW:
            return surface.from_flow(field, options, **settled)
        return surface.from_e_and_h(field, options, amplitude, **settled)
    if _kind(field, options) == "volume":
        return tissue.to_volume(field, options, amplitude, **settled)
    from pytest_emf.physics.exposures.zoom_scan import ZoomScan  # SciPy is slow to import

    _require_whole(field, "probe scan")
    if field.quantity != SAR:
        raise EmfError(f"a probe scan must hold SAR, not the {field.quantity}. Export SAR.")
    if DENSITY in field.beside or options.quantity(DENSITY, DENSITY) not in (None, 1000):
        raise EmfError("a probe scan is averaged at 1000 kg/m³. Leave the density out.")
    if field.points_m[2][0] == 0:
        field.doubts.append(
            note(
                "scan-at-surface",
                "the first layer is at z = 0, which no probe reaches. If z counts from that layer "
                "and not from the surface, the peak is understated.",
            )
        )
    return ZoomScan(field.points_m, field.values, **settled)


def _require_usable(field: Field, options: Options) -> None:
    name = "SAR" if field.quantity == SAR else field.quantity
    if field.quantity in OPTION_FOR:
        raise EmfError(
            f"the file holds only the {name}. Load the SAR or E file, and give this one as "
            f"{OPTION_FOR[field.quantity]}=."
        )
    flat = field.shape.count(1)
    grid = " × ".join(map(str, field.shape))
    if flat > 1 or (flat and field.quantity not in (FLOW, E_FIELD)):
        raise EmfError(
            f"the {name} is on a {'plane' if flat == 1 else 'line'} of {grid} points, and no "
            "average can be taken from that. Export a volume or zoom scan for SAR, or a plane for "
            "power density."
        )
    if not flat and field.quantity == FLOW:
        raise EmfError(f"the power density fills {grid} points. Export one plane, at the skin.")
    if field.quantity not in (E_FIELD, FLOW) and np.iscomplexobj(field.values):
        raise EmfError(f"the {name} is complex. Export its time average, which is real.")
    if field.quantity in (SAR, FLOW):
        averaged = options.flag("averaged")
        if averaged:
            raise already_averaged("averaged=True")
        if averaged is None and field.maybe_averaged:
            raise EmfError(
                f"the map may be already averaged ({field.maybe_averaged}), and averaging it again "
                "would understate the peak. If it holds local values, give averaged=False. "
                "If not, export those, or give the solver's own peak as a Reading."
            )


def _amplitude(field: Field, options: Options) -> str:
    given = options.choice("amplitude", ["peak", "rms"])
    if field.amplitude and given not in (None, field.amplitude):
        raise EmfError(
            f"amplitude is {given!r}, but this file ({field.format}) holds {field.amplitude} "
            "values. Leave it out."
        )
    amplitude = field.amplitude or given
    if amplitude is None:
        raise EmfError(
            "the file does not say whether its field is peak or RMS, a factor of 2 in power. "
            'Give amplitude="peak" (most solvers) or amplitude="rms" (most probes).'
        )
    return amplitude


def _kind(field: Field, options: Options) -> str:
    kind = options.choice("kind", ["volume", "scan"]) or field.kind
    if kind is None and (field.quantity != SAR or DENSITY in field.beside):
        return "volume"
    if kind is None and DENSITY in options and not _may_be_scan(field):
        return "volume"
    if kind is None:
        raise EmfError(
            "a table of SAR may be a probe scan or a solver's cells, and they are averaged "
            'differently. Give kind="scan" if z is the probe\'s depth below the surface, or '
            'kind="volume" with a density.'
        )
    return kind


def _may_be_scan(field: Field) -> bool:
    x, _, z = field.points_m
    return bool(z[0] >= 0 and np.diff(x).min() > _FINEST_SCAN_M)


def _require_whole(field: Field, what: str) -> None:
    for values in (field.values, *field.beside.values()):
        if (holes := ~np.isfinite(values)).any():
            cause = field.left_out or f"there is no value at {field.place(first_index(holes))}"
            raise EmfError(
                f"{cause}. The peak could lie in such a hole in the {what}. Measure or export "
                "every point of the grid."
            )
