"""The numbers behind each figure, small enough to send from a worker. Nothing is drawn here."""

import math
import zlib
from collections.abc import Sequence

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from pytest_emf.physics.area.bilinear import Bilinear
from pytest_emf.physics.arrays import Floats, midpoints_and_ends
from pytest_emf.physics.exposures import access
from pytest_emf.physics.exposures.apd_map import ApdMap
from pytest_emf.physics.exposures.peaks import steady_scale
from pytest_emf.physics.exposures.volume import SarVolume
from pytest_emf.physics.exposures.zoom_scan import ZoomScan
from pytest_emf.physics.peak import Peak
from pytest_emf.physics.window.power_log import PowerLog
from pytest_emf.physics.window.sliding import Energy
from pytest_emf.standards.finding import Finding, blocks
from pytest_emf.standards.term import Assessment

PIXELS = 120
_STEPS = 500
_VIEW_SIDES = 1.6  # how far a view reaches from the centre, in sides of the cube or square
_MOST_FAILING = 20


class Plane(Struct):
    """A view of a field round its peak. Lengths are in mm."""

    axes: str
    title: str
    extent: list[float]
    top: float
    packed: bytes
    centre: list[float]
    side: float
    rotation_deg: float

    def values(self) -> Floats:
        """The pixels, `[across, up]`; NaN is air."""
        raw = zlib.decompressobj().decompress(self.packed, 2 * PIXELS**2)
        return np.frombuffer(raw, "<f2").reshape(PIXELS, PIXELS).astype(float) * self.top


class FieldPicture(Struct, tag="field"):
    """Three slices of local SAR, or one map of power density."""

    label: str
    planes: list[Plane]


class Timeline(Struct, tag="timeline"):
    """Power against time, in mW and s."""

    edges: list[float]
    power: list[float | None]
    """The highest within each step; None where there is a gap."""
    mean_at: list[float]
    mean: list[float]
    limit: float
    window: list[float]


Picture = FieldPicture | Timeline


class Shortlist:
    """Picks the findings that get figures: the worst failures, and the worst of each kind.

    Whatever it picks from findings offered worst first, it also picks in any other order. So each
    worker keeps one, and sends few pictures.
    """

    def __init__(self) -> None:
        self._failing: list[tuple[object, ...]] = []
        self._worst: dict[object, tuple[object, ...]] = {}

    def admits(self, finding: Finding, rank: tuple[object, ...]) -> bool:
        """Whether the finding is on the list so far. A lower `rank` is worse."""
        drawn = (bool(finding.position_m), bool(finding.window_s), bool(finding.shares))
        if not any(drawn) or finding.value is None:
            return False
        kind = (finding.standard, finding.clause, finding.quantity, drawn)
        if worst := rank <= self._worst.get(kind, rank):
            self._worst[kind] = rank
        if blocks(finding):
            self._failing = sorted([*self._failing, rank])[:_MOST_FAILING]
        return worst or rank in self._failing


def pictures_of(assessment: Assessment) -> list[Picture]:
    """What there is to draw of a finding's field and log."""
    finding, term = assessment.finding, assessment.term
    if term is None or term.peak is None or not finding.value or not finding.limit:
        return []
    exposure, peak = term.exposure, term.peak
    scale = steady_scale(exposure)
    if exposure.log and finding.power_w and exposure.reference_power_w:
        scale = finding.power_w / exposure.reference_power_w
    pictures: list[Picture] = []
    if isinstance(exposure, SarVolume | ZoomScan) and term.limit.quantity == "sar":
        pictures.append(FieldPicture("local SAR (W/kg)", _slices(exposure, peak, scale)))
    elif isinstance(surface := access.surface(exposure), ApdMap):
        pictures.append(FieldPicture("absorbed power density (W/m²)", [_map(surface, peak, scale)]))
    if exposure.log and finding.window_s and finding.power_w:
        limit_w = finding.power_w * finding.limit / finding.value
        pictures.append(_timeline(exposure.log, finding.window_s, limit_w))
    return pictures


def _slices(exposure: SarVolume | ZoomScan, peak: Peak, scale: float) -> list[Plane]:
    if isinstance(exposure, SarVolume):
        edges = exposure.edges_m
    else:
        edges = tuple(map(midpoints_and_ends, exposure.points_m))
    place = list(peak.position_m or ())
    if isinstance(exposure, ZoomScan):
        place[2] = exposure.points_m[2][0]

    def cells(axis: int, at: Floats | float) -> NDArray[np.intp]:
        return np.clip(np.searchsorted(edges[axis], at, "right") - 1, 0, edges[axis].size - 2)

    planes = []
    for u, v, w in ((0, 1, 2), (0, 2, 1), (1, 2, 0)):
        centre = [(peak.centre_m or place)[n] for n in (u, v)]
        spans, pixels = _view([edges[u], edges[v]], centre, peak)
        chosen = {u: cells(u, pixels[0])[:, None], v: cells(v, pixels[1]), w: cells(w, place[w])}
        index = tuple(chosen[n] for n in range(3))
        values = exposure.sar[index] * scale
        if isinstance(exposure, SarVolume):
            values[exposure.density[index] == 0] = np.nan
        title = f"{'xyz'[w]} = {round(place[w] * 1e3, 1) + 0.0:g} mm"
        planes.append(_plane("xyz"[u] + "xyz"[v], title, spans, values, centre, peak))
    return planes


def _map(surface: ApdMap, peak: Peak, scale: float) -> Plane:
    centre = list(peak.centre_m or ())
    spans, pixels = _view(surface.points_m, centre, peak)
    values = Bilinear(surface.points_m, surface.apd).at(pixels[0][:, None], pixels[1]) * scale
    return _plane(access.axis_names(surface), "", spans, values, centre, peak)


def _view(
    axes: Sequence[Floats], centre: Sequence[float], peak: Peak
) -> tuple[list[float], list[Floats]]:
    """The bounds of a view within the data, and its pixels' centres."""
    reach = _VIEW_SIDES * (peak.side_m or 0)
    bounds = [
        (max(axis[0], middle - reach), min(axis[-1], middle + reach))
        for axis, middle in zip(axes, centre, strict=True)
    ]
    pixels = [low + (np.arange(PIXELS) + 0.5) / PIXELS * (high - low) for low, high in bounds]
    return [float(end) for pair in bounds for end in pair], pixels


def _plane(
    axes: str, title: str, spans: list[float], values: Floats, centre: list[float], peak: Peak
) -> Plane:
    top = float(np.fmax(values, 0).max()) or 1.0
    return Plane(
        axes=axes,
        title=title,
        extent=[metres * 1e3 for metres in spans],
        top=top,
        packed=zlib.compress((values / top).astype("<f2").tobytes()),
        centre=[float(metres) * 1e3 for metres in centre],
        side=(peak.side_m or 0) * 1e3,
        rotation_deg=peak.rotation_deg,
    )


def _timeline(log: PowerLog, window_s: tuple[float, float], limit_w: float) -> Timeline:
    energy = Energy(log)
    start, end = (time - energy.origin_s for time in window_s)
    edges, power = energy.times_s, log.power_w
    if log.periodic and 1 < (rounds := math.ceil(end / edges[-1])) <= 100 * _STEPS / power.size:
        edges = np.r_[(edges[:-1] + edges[-1] * np.arange(rounds)[:, None]).ravel(), 0]
        edges[-1], power = energy.times_s[-1] * rounds, np.tile(power, rounds)
    if power.size > _STEPS:
        first = np.unique(np.searchsorted(edges, np.linspace(0, edges[-1], _STEPS, False), "right"))
        edges, power = edges[np.r_[first - 1, -1]], np.maximum.reduceat(power, first - 1)
    # Before the first whole window the mean is known only if the log says what came before.
    known_from = 0 if log.periodic or log.silent_outside else min(end - start, edges[-1])
    ends = np.unique(np.r_[np.linspace(known_from, max(edges[-1], end), _STEPS), end])
    # Clock times make poor tick labels, so those logs count from their start.
    origin = energy.origin_s if abs(energy.origin_s) < 1e6 else 0.0
    return Timeline(
        edges=_short(edges + origin, 9),
        power=[None if math.isnan(mw) else mw for mw in _short(power * 1e3)],
        mean_at=_short(ends + origin, 9),
        mean=_short(energy.mean_w(ends, end - start) * 1e3),
        limit=limit_w * 1e3,
        window=[start + origin, end + origin],
    )


def _short(values: Floats, digits: int = 4) -> list[float]:
    return [float(f"{value:.{digits}g}") for value in values]
