"""The numbers behind each figure, small enough to send from a worker. Nothing is drawn here."""

import numpy as np

from pytest_emf.physics.exposures import access
from pytest_emf.physics.exposures.apd_map import ApdMap
from pytest_emf.physics.exposures.ipd_map import IpdMap
from pytest_emf.physics.exposures.peaks import steady_scale
from pytest_emf.physics.exposures.volume import SarVolume
from pytest_emf.physics.exposures.zoom_scan import ZoomScan
from pytest_emf.physics.ports.antenna import drawn_field
from pytest_emf.reports.beams import BeamPicture, beam_pictures
from pytest_emf.reports.planes import FieldPicture, map_of, slices_of
from pytest_emf.reports.surface_views import SurfacePicture, surface_pictures
from pytest_emf.reports.timeline import Timeline, timeline_of
from pytest_emf.standards.finding import Finding, blocks
from pytest_emf.standards.term import Assessment

_MOST_FAILING = 20

Picture = BeamPicture | FieldPicture | SurfacePicture | Timeline
"""Each has a tag and a `caption`, and `figures.png` draws it."""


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
    limit, peak = term.limit, term.peak
    exposure = drawn_field(term.exposure, limit.quantity, limit.size, limit.variant)
    scale = steady_scale(exposure)
    if exposure.log and finding.power_w and exposure.reference_power_w:
        scale = finding.power_w / exposure.reference_power_w
    pictures: list[Picture] = []
    if isinstance(exposure, SarVolume | ZoomScan) and term.limit.quantity == "sar":
        pictures.append(FieldPicture("local SAR (W/kg)", slices_of(exposure, peak, scale)))
    elif isinstance(exposure, IpdMap):
        variant = term.limit.variant
        density = exposure.ipd if variant == "total" else np.asarray(exposure.normal_ipd)
        label = f"{variant} incident power density (W/m²)"
        pictures.append(FieldPicture(label, [map_of(exposure, density * scale, peak)]))
    elif isinstance(surface := access.surface(exposure), ApdMap):
        pictures.append(
            FieldPicture(
                "absorbed power density (W/m²)", [map_of(surface, surface.apd * scale, peak)]
            )
        )
    pictures += surface_pictures(assessment, scale)
    pictures += beam_pictures(assessment, scale)
    if exposure.log and finding.window_s and finding.power_w:
        limit_w = finding.power_w * finding.limit / finding.value
        pictures.append(timeline_of(exposure.log, finding.window_s, limit_w))
    return pictures
