"""From a field to the exposure that it stands for, asking for whatever the file leaves open."""

import numpy as np

from pytest_emf.physics.arrays import first_index
from pytest_emf.physics.doubt import assumption
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures.averaged_density import TAKEN_AS_LOCAL
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.readers.fields import scan, surface, volume
from pytest_emf.readers.fields.field import (
    DENSITY,
    E_FIELD,
    FLOW,
    OPTION_FOR,
    SAR,
    Field,
    already_averaged,
    partial_field,
    settle,
)
from pytest_emf.readers.options import Options

_FINEST_SCAN_M = 0.0025


def to_exposure(field: Field, options: Options) -> Exposure:
    """A SarVolume, ZoomScan, ApdMap or IpdMap."""
    _require_usable(field, options)
    settled = settle(field.frequency_hz, field.reference_power_w, options)
    amplitude = amplitude_of(field, options) if field.quantity == E_FIELD else ""
    if 1 in field.shape:
        _require_whole(field, "plane")
        return surface.to_map(field, options, amplitude, **settled)
    if _kind(field, options) == "volume":
        return volume.to_volume(field, options, amplitude, **settled)
    _require_whole(field, "probe scan")
    return scan.to_scan(field, options, **settled)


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
    if field.quantity == E_FIELD and field.values.ndim == 3 and (field.values.real < 0).any():
        raise partial_field("a magnitude cannot be negative")
    require_local(field, options)


def require_local(field: Field, options: Options) -> None:
    """Refuse values that are, or may be, averages already."""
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
        if averaged is None and field.averaged_hint:
            text = f"the map is taken as local, but {field.averaged_hint!r} often names an average."
            remedy = "If it holds local values, give averaged=False. If not, export those."
            field.doubts.append(assumption("already-averaged", text, remedy))
        elif averaged is None and _may_be_mean_density(field):
            field.doubts.append(TAKEN_AS_LOCAL)


def _may_be_mean_density(field: Field) -> bool:
    """No program averages the vector. SAR is judged later, by its values."""
    return field.quantity == FLOW and field.values.ndim == 3 and not field.known_local


def amplitude_of(field: Field, options: Options) -> str:
    """Whether the field is "peak" or "rms", from the file or the caller."""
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
    kind = options.choice("kind", ["volume", "scan", "incident"]) or field.kind
    if kind == "incident":
        raise EmfError(
            'kind is "incident", but the data fill a volume. Export E and H, or the power flow, on '
            "one plane beside the device."
        )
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
