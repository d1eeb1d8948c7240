"""A curved surface with its averaging patch, drawn."""

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgb
from matplotlib.figure import Figure

from pytest_emf.reports.surface_views import SurfacePicture

_AIR, _OUTLINE = to_rgb("#e6e8eb"), to_rgb("#35e0ff")
_SHEEN = 0.3  # skin that slopes away is made greyer, so that dark parts show their shape too


def surface_figure(picture: SurfacePicture) -> Figure:
    """The views side by side, on one colour scale."""
    figure = Figure(figsize=(7.6, 3.2), layout="compressed")
    colours = colormaps["inferno"]
    for n, view in enumerate(picture.views, 1):
        level, light, outline = (layer[..., None] for layer in view.layers())
        grey = _SHEEN * (1 - light)
        image = colours(np.nan_to_num(level[..., 0]))[..., :3] * (1 - grey) + 0.75 * grey
        image = np.where(np.isnan(level), _AIR, image) * (1 - outline) + outline * _OUTLINE
        axes = figure.add_subplot(1, len(picture.views), n, title=view.title)
        left, right, bottom, top = view.extent
        axes.imshow(image.clip(0, 1), origin="lower", extent=(left, right, bottom, top))
        axes.set(xlabel="mm from the patch's centre", ylabel="mm")
    scale = ScalarMappable(Normalize(0, picture.top), colours)
    figure.colorbar(scale, ax=figure.axes, label="absorbed power density (W/m²)")
    return figure
