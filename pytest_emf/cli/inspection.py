"""How a file is read, in words, for `pytest-emf inspect`."""

import json
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from pytest_emf.physics import units
from pytest_emf.physics.doubt import Doubt
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures import access
from pytest_emf.physics.exposures.apd_surface import ApdSurface
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.exposures.ipd_map import IpdMap, incident_scale_defect
from pytest_emf.physics.exposures.peaks import holds_quantity, peak_apd, peak_ipd, peak_sar
from pytest_emf.physics.exposures.plausibility import scale_assumptions, scale_defect
from pytest_emf.physics.exposures.reading import Reading
from pytest_emf.physics.exposures.volume import SarVolume
from pytest_emf.physics.peak import Peak, peak_doubts
from pytest_emf.physics.window.sliding import SIX_MINUTES_S, worst_window
from pytest_emf.readers.containers.table import NoHeaderError
from pytest_emf.readers.fields.field import SAR, Field, show_point
from pytest_emf.readers.lab.results import SHEET, ColumnUse, LabResult, LabTable, Untested
from pytest_emf.readers.lab.table import load_readings, read_lab_table
from pytest_emf.readers.lab.unread import sheet_doubts, untested_doubts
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
        if field.scatter is None:
            _grid(field.points_m, "xyz", "points", show)
        shown.append(field)

    shown: list[Field] = []
    exposure = read(path, options, seen)
    _shape(exposure, bool(shown), show)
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
    wrong_scale = scale_defect(exposure) or incident_scale_defect(exposure)
    assumed = () if wrong_scale else scale_assumptions(exposure)
    _doubts(filter(None, (wrong_scale, *assumed, *access.doubts(exposure))), show)
    if isinstance(exposure, Reading):
        show("values", _values(exposure))
    else:
        _peaks(exposure, show, step)


def _doubts(doubts: Iterable[Doubt], show: Show, indent: str = "") -> None:
    """Each note, and each assumption and defect by its name, with how much it may hide."""
    doubts = list(dict.fromkeys(doubts))
    weighed = {each.text for each in doubts if each.kind != "note"}
    for each in doubts:
        if each.kind != "note":
            sized = each.factor not in (None, 1)
            size = f" (the value may be {each.factor:.3g} times as high)" if sized else ""
            text = each.text.rstrip(".") + f"{size}. {each.remedy}"
            show(indent + each.kind, f"{each.name}: {text}".strip())
        elif each.text not in weighed:
            show(f"{indent}note", str(each))


def _shape(exposure: Exposure, grid_shown: bool, show: Show) -> None:
    if isinstance(exposure, ApdSurface):
        _surface(exposure, show)
    elif not grid_shown and isinstance(exposure, SarVolume):
        _grid(exposure.edges_m, "xyz", "cell edges", show)
    elif not grid_shown and hasattr(exposure, "points_m"):
        _grid(exposure.points_m, access.axis_names(exposure), "points", show)


def _surface(surface: ApdSurface, show: Show) -> None:
    points = f"{len(surface.points_m):,} points"
    if surface.triangles is None:
        show("surface", f"a cloud of {points}")
    else:
        triangles = f"{len(surface.triangles):,} triangles"
        show("surface", f"{points} and {triangles}, with a value at each of the {surface.at}")
    for name, along in zip("xyz", surface.points_m.T * 1e3, strict=True):
        show(f"  {name}", f"{along.min():.6g} to {along.max():.6g} mm")


def _grid(axes: Any, names: str, what: str, show: Show) -> None:
    show("grid", f"{' × '.join(str(axis.size) for axis in axes)} {what}")
    for name, axis in zip(names, axes, strict=True):
        steps = dict.fromkeys(f"{step * 1e3:.3g}" for step in np.sort(np.diff(axis)))
        ends = dict.fromkeys(list(steps)[:1] + list(steps)[-1:])
        span = f" to {axis[-1] * 1e3:.6g} mm, steps of {' to '.join(ends)}" if steps else ""
        show(f"  {name}", f"{axis[0] * 1e3:.6g}{span} mm")


def _averages(exposure: Exposure) -> list[tuple[str, Callable[[], Peak], str]]:
    """The name, the search and the unit of each peak that these data have."""
    areas = ("4 cm²", "1 cm²")
    if isinstance(exposure, IpdMap):
        variants = ("total",) if exposure.normal_ipd is None else ("total", "normal")
        return [
            (area, partial(peak_ipd, exposure, area, variant), f"W/m² {variant} incident")
            for area in areas
            for variant in variants
        ]
    if holds_quantity(exposure, "sar") and exposure.frequency_hz <= _HIGHEST_SAR_HZ:
        return [(mass, partial(peak_sar, exposure, mass), "W/kg") for mass in ("10 g", "1 g")]
    return [(area, partial(peak_apd, exposure, area), "W/m²") for area in areas]


def _peaks(exposure: Exposure, show: Show, step: Step) -> None:
    shown = set(access.doubts(exposure))
    for size, find, unit in _averages(exposure):
        step(f"averaging over {size}")
        try:
            peak = find()
        except EmfError as error:
            show(f"peak {size}", f"none: {error}")
            continue
        text = f"{peak.value:.6g} {unit} at {show_point(peak.position_m or ())}"
        if peak.shape and isinstance(exposure, ApdSurface | IpdMap):
            text += f", over a {peak.shape}"
        if exposure.power_w and abs(exposure.power_w * exposure.duty - 1) > 1e-9:
            per_watt = peak.value / exposure.power_w / exposure.duty
            text += f", or {per_watt:.6g} {unit.split()[0]} per watt"
        show(f"peak {size}", text)
        _doubts((each for each in peak_doubts(peak) if each not in shown), show, "  ")


def _values(reading: Reading) -> str:
    return ", ".join(
        f"{key} {value:.4g} {_RESULTS[key[:3]]}" for key, value in access.values(reading).items()
    )


def _readings(path: str, options: Mapping[str, Any], show: Show, step: Step) -> None:
    table = read_lab_table(path, options, frequency_optional=True)
    show("format", f"lab table of {len(table.results)} results")
    sheet = ""
    for result in table.results:
        if result.place.startswith("sheet ") and result.cells[SHEET] != sheet:
            show("sheet", sheet := result.cells[SHEET])
        show(result.place.rpartition(", ")[2], _result(result))
        _doubts(access.doubts(result.reading), show, "  ")
    for row in table.untested:
        show("no result", ", ".join([row.place, *_labels(row)]))
    _columns(table, show)
    for name in table.unread_sheets:
        show("unread sheet", name)
    untested = (doubt for doubts in untested_doubts(table).values() for doubt in doubts)
    _doubts((*sheet_doubts(table), *table.doubts, *untested), show)
    if not all(result.has_frequency for result in table.results):
        show(
            "note",
            "a device file gives the frequency of rows that have none; load_readings cannot.",
        )
        load_readings(path, **options)


def _labels(row: LabResult | Untested) -> list[str]:
    labels = [f"{name} {text}" for name, text in row.labels.items()]
    return labels + [
        f"{name} {row.cells[name]}" for name in row.condition_columns if row.cells[name]
    ]


def _result(result: LabResult) -> str:
    reading = result.reading
    frequency = units.show_frequency(reading.frequency_hz)
    facts = ", ".join([*_labels(result), frequency if result.has_frequency else "no frequency"])
    power = f" at {units.dbm(reading.power_w):.2f} dBm" if reading.power_w else ""
    duty = f" and a duty cycle of {result.allowed_duty:.1%}" if result.allowed_duty else ""
    return f"{facts}: {_values(reading)}{power}{duty if power else duty.replace('and', 'at')}"


def _columns(table: LabTable, show: Show) -> None:
    """What became of each column. Sheets with the same header are shown once."""
    alike: dict[tuple[object, ...], list[ColumnUse]] = {}
    for use in table.columns:
        alike.setdefault((*use.roles.items(), use.conditions, use.unused), []).append(use)
    for uses in alike.values():
        sheets = ", ".join(dict.fromkeys(use.sheet for use in uses))
        show("columns", f"of the sheet {sheets}" if sheets else "by their roles")
        for text, role in uses[0].roles.items():
            show(f"  {role} ", text)
        if conditions := uses[0].conditions:
            show("  not used", f"{', '.join(map(repr, conditions))}, except to pick rows")
        if unused := uses[0].unused:
            show("  not used", ", ".join(map(repr, unused)))


def _log(path: str, options: Mapping[str, Any], show: Show, step: Step) -> None:
    log = load_log(path, **options)
    show("format", "power log")
    show(
        "samples", f"{log.power_w.size:,} over {log.duration_s:.9g} s, from {log.edges_s[0]:.13g} s"
    )
    show("highest power", f"{units.dbm(np.fmax.reduce(log.power_w)):.2f} dBm")
    window = worst_window(log, SIX_MINUTES_S)
    show("worst 6 min", f"{units.dbm(window.mean_w):.2f} dBm from {window.start_s:.13g} s")
    _doubts(window.doubts, show)
