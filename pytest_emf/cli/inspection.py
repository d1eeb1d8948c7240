"""How a file is read, in words, for `pytest-emf inspect`."""

import json
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from pytest_emf.physics import units
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures import access
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.exposures.peaks import peak_apd, peak_sar
from pytest_emf.physics.exposures.plausibility import scale_defect
from pytest_emf.physics.exposures.reading import Reading
from pytest_emf.physics.exposures.volume import SarVolume
from pytest_emf.physics.window.sliding import SIX_MINUTES_S, worst_window
from pytest_emf.readers.containers.table import NoHeaderError
from pytest_emf.readers.fields.field import SAR, Field, show_point
from pytest_emf.readers.lab.table import load_readings
from pytest_emf.readers.load import read
from pytest_emf.readers.logs.load import load_log
from pytest_emf.readers.options import UnknownOptionError

Show = Callable[[str, str], None]
Step = Callable[[str], None]

_HIGHEST_SAR_HZ = 6e9
_RESULTS = {"sar": "W/kg", "apd": "W/m²", "ipd": "W/m²"}


def describe(
    path: str, kind: str | None, options: Mapping[str, Any], show: Show, step: Step
) -> None:
    """Give `show` each label and fact as soon as it is known, and `step` the work in hand.

    `kind` is "field", "log" or "readings"; by default, the first that the file's header fits.
    """
    readers = {
        "field": ("load", _field),
        "readings": ("load_readings", _readings),
        "log": ("load_log", _log),
    }
    show("file", path)
    step("reading")
    errors: list[EmfError] = []
    for function, reader in [readers[kind]] if kind else readers.values():
        try:
            reader(path, options, show, step)
        except (NoHeaderError, UnknownOptionError) as error:
            errors.append(error)
        else:
            given = "".join(f", {name}={_literal(value)}" for name, value in options.items())
            show("call", f"pytest_emf.{function}({_literal(path)}{given})")
            return
    if kind or not all(isinstance(error, NoHeaderError) for error in errors):
        misspelt = (e for e in errors if isinstance(e, UnknownOptionError) and e.misspelt)
        raise next(misspelt, errors[0])
    raise EmfError(f"{errors[0]} For a power log or a lab table, add --as log or --as readings.")


def _literal(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value)


def _field(path: str, options: Mapping[str, Any], show: Show, step: Step) -> None:
    def seen(field: Field) -> None:
        show("format", field.format)
        name = "SAR" if field.quantity == SAR else field.quantity
        beside = f", with {' and '.join(field.beside)}" if field.beside else ""
        show("quantity", f"{name} in {field.unit}{beside}")
        _grid(field.points_m, "xyz", "points", show)
        shown.append(field)

    shown: list[Field] = []
    exposure = read(path, options, seen)
    if not shown and isinstance(exposure, SarVolume):
        _grid(exposure.edges_m, "xyz", "cell edges", show)
    elif not shown and hasattr(exposure, "points_m"):
        _grid(exposure.points_m, access.axis_names(exposure), "points", show)
    show("read as", type(exposure).__name__)
    show("frequency", units.show_frequency(exposure.frequency_hz))
    reference = exposure.reference_power_w
    show("reference power", f"{reference:.6g} W" if reference else "not stated")
    if reference and (exposure.power_w != reference or exposure.duty != 1):
        show("power", f"{exposure.power_w:.6g} W, duty {exposure.duty:g}")
    if isinstance(exposure, SarVolume):
        show("tissue mass", f"{access.tissue_mass_kg(exposure) * 1e3:.5g} g")
    if (absorbed := access.absorbed_w(exposure)) is not None:
        share = f" ({absorbed / reference:.1%} of the reference power)" if reference else ""
        show("absorbed power", f"{absorbed:.4g} W{share}")
    for note in filter(None, (scale_defect(exposure), *exposure.notes)):
        show("note", str(note))
    if isinstance(exposure, Reading):
        show("values", _values(exposure))
    else:
        _peaks(exposure, show, step)


def _grid(axes: Any, names: str, what: str, show: Show) -> None:
    show("grid", f"{' × '.join(str(axis.size) for axis in axes)} {what}")
    for name, axis in zip(names, axes, strict=True):
        steps = dict.fromkeys(f"{step * 1e3:.3g}" for step in np.sort(np.diff(axis)))
        ends = dict.fromkeys(list(steps)[:1] + list(steps)[-1:])
        span = f" to {axis[-1] * 1e3:.6g} mm, steps of {' to '.join(ends)}" if steps else ""
        show(f"  {name}", f"{axis[0] * 1e3:.6g}{span} mm")


def _peaks(exposure: Exposure, show: Show, step: Step) -> None:
    if hasattr(exposure, "sar") and exposure.frequency_hz <= _HIGHEST_SAR_HZ:
        find, sizes, unit = peak_sar, ("10 g", "1 g"), "W/kg"
    else:
        find, sizes, unit = peak_apd, ("4 cm²", "1 cm²"), "W/m²"  # type: ignore[assignment]
    for size in sizes:
        step(f"averaging over {size}")
        try:
            peak = find(exposure, size)
        except EmfError as error:
            show(f"peak {size}", f"none: {error}")
            continue
        text = f"{peak.value:.6g} {unit} at {show_point(peak.position_m or ())}"
        if exposure.power_w and abs(exposure.power_w * exposure.duty - 1) > 1e-9:
            text += f", or {peak.value / exposure.power_w / exposure.duty:.6g} {unit} per watt"
        show(f"peak {size}", text)
        for note in (*peak.doubts, *peak.notes):
            show("  note", note)


def _values(reading: Reading) -> str:
    return ", ".join(
        f"{key} {value:.4g} {_RESULTS[key[:3]]}" for key, value in access.values(reading).items()
    )


def _readings(path: str, options: Mapping[str, Any], show: Show, step: Step) -> None:
    readings = load_readings(path, **options)
    show("format", f"lab table of {len(readings)} results")
    for reading in readings:
        labels = [f"{name} {text}" for name, text in reading.labels.items()]
        power = f" at {units.dbm(reading.power_w):.2f} dBm" if reading.power_w else ""
        facts = ", ".join([*labels, units.show_frequency(reading.frequency_hz)])
        show(f"{(reading.source or '').rpartition(', ')[2]}", f"{facts}: {_values(reading)}{power}")
        for note in reading.notes:
            show("  note", note)


def _log(path: str, options: Mapping[str, Any], show: Show, step: Step) -> None:
    log = load_log(path, **options)
    show("format", "power log")
    show(
        "samples", f"{log.power_w.size:,} over {log.duration_s:.9g} s, from {log.edges_s[0]:.13g} s"
    )
    show("highest power", f"{units.dbm(np.fmax.reduce(log.power_w)):.2f} dBm")
    window = worst_window(log, SIX_MINUTES_S)
    show("worst 6 min", f"{units.dbm(window.mean_w):.2f} dBm from {window.start_s:.13g} s")
    for doubt in window.doubts:
        show("note", str(doubt))
