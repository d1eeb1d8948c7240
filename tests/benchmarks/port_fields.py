"""Made-up fields for several ports: four beside the head, and sixteen under a plane of skin."""

import numpy as np

from tests.benchmarks.head import SEMI_AXES_MM, head

FEEDS_MM = [(10, -5), (-18, 12), (28, 20), (-5, -30)]
SIGMA = 1.4
SKIN_OHMS = 70 + 25j


def head_ports(cell_mm=1):
    """Edges, density, and E `[port, x, y, z, 3]` in single precision, as solvers write it."""
    edges, density, _ = head(cell_mm)
    x, y, z = ((axis[1:] + axis[:-1]) * 500 for axis in edges)
    y, z = np.ix_(y, z)
    fields = np.empty((len(FEEDS_MM), *density.shape, 3), np.complex64)
    for port, (at_y, at_z) in enumerate(FEEDS_MM):
        across = np.hypot(y - at_y, z - at_z)
        spot = 80 * np.exp(-(across**2) / (4 * 18**2) - 0.04j * across)
        polarised = spot[..., None] * [0.2j, np.cos(0.6 * port), np.sin(0.6 * port)]
        for plane, depth in enumerate(x + SEMI_AXES_MM[0]):
            fields[port, plane] = polarised * np.exp(-depth * (1 / 24 + 0.25j))
    return edges, density, fields


def passive_s(count, seed=0):
    """A symmetric matrix that returns at most 36 % of any power."""
    real, imaginary = np.random.default_rng(seed).normal(size=(2, count, count))
    s = real + real.T + 1j * (imaginary + imaginary.T)
    return 0.6 * s / np.linalg.norm(s, 2)


def _tuner_parts(count):
    return np.random.default_rng(0).uniform([0.2, 0.2, 1], [5, 5, 12], (count, 3)).round(4)


def tuner_states(count):
    """Loads for ports 2, 3 and 4. A longer list starts with a shorter one."""
    return [
        {2: f"{a} pF + 1 ohm", 3: f"{b} pF + 1 ohm", 4: f"{c} nH + 1 ohm"}
        for a, b, c in _tuner_parts(count)
    ]


def tuner_ohms(count, frequency_hz):
    """The same loads as impedances."""
    omega = 2 * np.pi * frequency_hz
    return [
        1 + 1j * np.array([-1e12 / (omega * a), -1e12 / (omega * b), omega * c * 1e-9])
        for a, b, c in _tuner_parts(count)
    ]


def loaded_waves(ohms):
    """The waves at all four ports, with 1 W on the first and these loads on the rest."""
    gamma = np.r_[0, (ohms - 50) / (ohms + 50)]
    return np.linalg.solve(np.eye(4) - gamma[:, None] * passive_s(4), np.eye(4)[0])


def array_ports(points=200):
    """Three axes, and E and H `[port, x, y, 3]` of a 4 × 4 array that is 8 mm from the skin."""
    axis = np.linspace(-0.04, 0.04, points)
    x, y = np.ix_(axis, axis)
    e = np.zeros((16, points, points, 3), complex)
    for port, (row, column) in enumerate(np.ndindex(4, 4)):
        distance = np.sqrt(
            (x - (row - 1.5) * 5.4e-3) ** 2 + (y - (column - 1.5) * 5.4e-3) ** 2 + 64e-6
        )
        e[port, ..., 0] = 250 * (8e-3 / distance) ** 2 * np.exp(-587j * distance)
    return [axis, axis, [0.0]], e, e[..., [1, 0, 2]] / SKIN_OHMS


def steered_beams(count):
    """Beams of equal amplitudes. A longer list starts with a shorter one."""
    row, column = np.indices((4, 4)).reshape(2, -1)
    steps = np.random.default_rng(0).uniform(-2.2, 2.2, (count, 2))
    return [np.exp(1j * (u * row + v * column)) / 4 for u, v in steps]
