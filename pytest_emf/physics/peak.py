"""The result of averaging in space."""

from dataclasses import dataclass, field, replace

from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.doubt import Doubt, Doubts, notes_of, slack_of, unbounded_defects


@dataclass(frozen=True)
class Peak:
    """The highest spatial average: W/kg over a cube, or W/m² over an area. Lengths are in m.

    SAR is averaged for clauses 5.2.1 and 5.2.2, and power density for 5.2.3 and 5.2.4.

    >>> reading = pe.Reading(frequency="1950 MHz", sar_10g="1.2 W/kg")
    >>> peak = pe.peak_sar(reading)
    >>> peak.value, peak.doubts
    (1.2, ())
    """

    value: float
    position_m: tuple[float, ...] | None = None
    """The cell that holds the peak, or the centre of a scan's cube or an averaging area."""
    centre_m: tuple[float, ...] | None = None
    side_m: float | None = None
    rotation_deg: float = 0.0
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    """Reasons why the true peak may be higher. With any, a check cannot pass."""
    slack: float = 0.0
    """The share by which coarse samples may understate it. Too near a limit, it cannot pass."""
    shape: str | None = field(default=None, kw_only=True)
    """Where there is a choice, the area that gave the value: "square", "ball" or "circle"."""
    area_m2: float | None = field(default=None, kw_only=True)
    """On a curved surface, the true area of that patch."""
    _outline_m: Floats | None = field(default=None, repr=False, compare=False, kw_only=True)
    """On a curved surface, the rim of the patch as segments, `[segment, end, xyz]`."""
    _doubts: Doubts = field(default=(), repr=False, compare=False, kw_only=True)
    """What `notes`, `doubts` and `slack` are views of. Set by `doubted`."""


def doubted(peak: Peak, *more: Doubt) -> Peak:
    """The peak with more doubts."""
    doubts = (*peak._doubts, *more)
    return replace(
        peak,
        _doubts=doubts,
        notes=notes_of(doubts),
        doubts=tuple(map(str, unbounded_defects(doubts))),
        slack=slack_of(doubts),
    )


def peak_doubts(peak: Peak) -> Doubts:
    """Every doubt about the peak itself."""
    return peak._doubts


def peak_outline(peak: Peak) -> Floats | None:
    """The rim of a patch on a curved surface, as segments `[segment, end, xyz]` in m."""
    return peak._outline_m
