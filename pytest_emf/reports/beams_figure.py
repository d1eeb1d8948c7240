"""The figure of exposure by beam and tuner state."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Rectangle

from pytest_emf.physics.arrays import Floats
from pytest_emf.reports.beams import BeamPicture

_MOST_NUMBERED = 18  # beams, beyond which a cell is too narrow for its value
_LONGEST_LABEL = 14
_COLOURS = LinearSegmentedColormap.from_list("share", ["#f4f8fc", "#9db4cc", "#f5c542"])


def beam_figure(picture: BeamPicture) -> Figure:
    """A cell for each state, red above the limit, and a column for the worst case."""
    shares = 100 * np.array(picture.shares, dtype=float)
    worst = 100 * np.array(picture.worst, dtype=float)[:, None]
    rows, columns = shares.shape
    width = min(columns, _MOST_NUMBERED)
    figure = Figure(figsize=(3.4 + 0.42 * width, 1.5 + 0.32 * max(rows, 3)), layout="constrained")
    main, beside = figure.subplots(1, 2, sharey=True, width_ratios=[width, 1.3])
    image = _cells(main, shares)
    _cells(beside, worst)
    step = math.ceil(columns / _MOST_NUMBERED)
    labels = [_clipped(name) for name in picture.beams[::step]]
    turned = 90 * (max(map(len, labels)) > 4)
    main.set_xticks(range(0, columns, step), labels, rotation=turned, parse_math=False)
    main.set_yticks(range(rows), map(_clipped, picture.tuners), parse_math=False)
    main.set(xlabel="beam", ylabel="tuner state" if rows > 1 else "")
    main.set_title(f"if every state ran at {picture.power_dbm:.1f} dBm", fontsize="medium")
    beside.set_xticks([0], ["worst\ncase"])
    row, column = picture.marked
    frame = Rectangle((column - 0.5, row - 0.5), 1, 1, fill=False, linewidth=2, clip_on=False)
    main.add_patch(frame)
    figure.colorbar(image, ax=beside, label="% of the limit", extend="max", fraction=0.25)
    return figure


def _cells(axes: Axes, shares: Floats) -> AxesImage:
    colours = _COLOURS.with_extremes(over="#b3261e", bad="#777777")
    image = axes.imshow(shares, cmap=colours, vmin=0, vmax=100, aspect="auto")
    axes.tick_params(length=0)
    if shares.shape[1] <= _MOST_NUMBERED:
        for (row, column), share in np.ndenumerate(shares):
            text = "?" if np.isnan(share) else f"{share:.0f}"
            colour = "black" if share <= 100 else "white"
            axes.text(column, row, text, ha="center", va="center", color=colour)
    return image


def _clipped(name: str) -> str:
    return name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…"
