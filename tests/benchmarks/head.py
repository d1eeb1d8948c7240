"""A made-up head of three nested ellipsoids, with a field that decays from one side."""

import numpy as np

BOX_MM = (88, 108, 108)
SEMI_AXES_MM = (78, 98, 98)
LAYERS = ((0, 1109.0), (5, 1908.0), (12, 1046.0))  # depth in mm and kg/m³: skin, skull, brain


def head(cell_mm, field="spot"):
    """Edges in m, density and local SAR. `field` is "spot", or "flat" for a 1 % ripple."""
    counts = [round(2 * half / cell_mm) for half in BOX_MM]
    edges = [(np.arange(n + 1) - n / 2) * cell_mm for n in counts]
    x, y, z = ((axis[1:] + axis[:-1]) / 2 for axis in edges)
    y, z = np.ix_(y, z)
    density, sar = np.zeros(counts), np.empty(counts)
    noise = np.random.default_rng(0)
    # A plane at a time, so that making the input does not set the peak memory.
    for plane, at in enumerate(x):
        for depth, value in LAYERS:
            a, b, c = (semi - depth for semi in SEMI_AXES_MM)
            density[plane][(at / a) ** 2 + (y / b) ** 2 + (z / c) ** 2 <= 1] = value
        if field == "spot":
            across = ((y - 10.3) ** 2 + (z + 5.1) ** 2) / (2 * 18**2)
            sar[plane] = np.exp(-(at + 78) / 12 - across)
        else:
            sar[plane] = noise.uniform(0.99, 1.01, counts[1:])
    return [axis / 1000 for axis in edges], density, sar
