"""Pictures drawn as PNG. Users' text stays out of them, since fonts may lack its characters."""

import io
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib import colormaps, patheffects, style
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Patch, Rectangle

from pytest_emf.reports.beams import BeamPicture
from pytest_emf.reports.beams_figure import beam_figure
from pytest_emf.reports.pictures import Picture
from pytest_emf.reports.planes import FieldPicture, Plane
from pytest_emf.reports.surface_figure import surface_figure
from pytest_emf.reports.surface_views import SurfacePicture
from pytest_emf.reports.timeline import Timeline

_DPI = 110
_AIR = "#e6e8eb"


def png(picture: Picture) -> bytes:
    """The figure, drawn without pyplot and whatever style the user's own plots have."""
    with style.context(["default", {"font.size": 9}]):
        figure = _DRAWERS[type(picture)](picture)
        out = io.BytesIO()
        figure.savefig(
            out, format="png", dpi=_DPI, bbox_inches="tight", metadata={"Software": None}
        )
    return out.getvalue()


def _field(picture: FieldPicture) -> Figure:
    count = len(picture.planes)
    figure = Figure(figsize=(2.5 * count + 1.4, 3.0), layout="compressed")
    top = max(plane.top for plane in picture.planes)
    colours = colormaps["inferno"].with_extremes(bad=_AIR)
    for n, plane in enumerate(picture.planes, 1):
        axes = figure.add_subplot(1, count, n, facecolor=_AIR, title=plane.title)
        left, right, bottom, upper = plane.extent
        image = axes.imshow(
            plane.values().T,
            origin="lower",
            extent=(left, right, bottom, upper),
            cmap=colours,
            vmin=0,
            vmax=top,
            interpolation="nearest",
        )
        axes.add_patch(_outline(plane))
        axes.use_sticky_edges = False
        axes.margins(0.02)
        axes.autoscale()
        axes.set(xlabel=f"{plane.axes[0]} (mm)", ylabel=f"{plane.axes[1]} (mm)")
    figure.colorbar(image, ax=figure.axes, label=picture.label)
    return figure


def _outline(plane: Plane) -> Patch:
    """The edge of the averaging cube, square or circle."""
    (across, up), side = plane.centre, plane.side
    shape: Patch
    if plane.circle:
        shape = Circle((across, up), side / np.sqrt(np.pi))
    else:
        corner = (across - side / 2, up - side / 2)
        shape = Rectangle(corner, side, side, angle=plane.rotation_deg, rotation_point="center")
    halo = patheffects.withStroke(linewidth=2.6, foreground="black")
    shape.set(fill=False, edgecolor="#35e0ff", linewidth=1.4, path_effects=[halo])
    return shape


def _timeline(picture: Timeline) -> Figure:
    figure = Figure(figsize=(8.9, 2.7), layout="constrained")
    axes = figure.add_subplot(xlabel="time (s)", ylabel="power (mW)")
    start, end = picture.window
    power = np.array(picture.power, dtype=float)
    axes.axvspan(start, end, color="#f5c542", alpha=0.3, linewidth=0, label="worst window")
    axes.stairs(power, picture.edges, fill=True, color="#9db4cc", label="power")
    mean_label = f"mean of the last {end - start:.4g} s"
    axes.plot(picture.mean_at, picture.mean, color="#12315a", linewidth=1.8, label=mean_label)
    highest = max(np.fmax(power, 0).max(), *picture.mean)
    limit_label = f"limit on the mean, {picture.limit:.4g} mW"
    axes.axhline(picture.limit, color="#b3261e", linestyle="--", label=limit_label)
    axes.set_ylim(0, 1.08 * max(highest, min(picture.limit, 4 * highest)))
    axes.margins(x=0)
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return figure


_DRAWERS: dict[type, Callable[[Any], Figure]] = {
    SurfacePicture: surface_figure,
    BeamPicture: beam_figure,
    FieldPicture: _field,
    Timeline: _timeline,
}
