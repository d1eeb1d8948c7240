"""Surfaces with known answers. Lengths are in mm here, and in m on what is made."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull

import pytest_emf as pe


class Body(NamedTuple):
    points: np.ndarray
    triangles: np.ndarray
    u: np.ndarray
    """With `v`, each point's place on the unrolled surface."""
    v: np.ndarray

    def spot(self, width, u=0.0, v=0.0, height=100):
        return height * np.exp(-((self.u - u) ** 2 + (self.v - v) ** 2) / (2 * width**2))

    def surface(self, apd, cloud=False, frequency="28 GHz", **options):
        triangles = None if cloud else self.triangles
        return pe.ApdSurface(self.points / 1e3, apd, triangles, frequency=frequency, **options)


def line(half, step):
    return np.linspace(-half, half, round(2 * half / step) + 1)


def sheet(us, vs, bend=lambda u: (u, 0 * u)):
    """A rectangle, bent along u into the curve `bend`."""
    u, v = (each.ravel() for each in np.meshgrid(us, vs, indexing="ij"))
    corner = np.arange(u.size).reshape(len(us), -1)[:-1, :-1].ravel()
    a, b, c, d = corner, corner + len(vs), corner + len(vs) + 1, corner + 1
    x, z = bend(u)
    return Body(np.c_[x, v, z], np.r_[np.c_[a, b, c], np.c_[a, c, d]], u, v)


def plate(half=20, step=1.0):
    return sheet(line(half, step), line(half, step))


def cylinder(radius, half=18, step=0.6):
    """The seam at the back has each point twice."""
    us = line(math.pi * radius, step)
    return sheet(
        us, line(half, step), lambda u: radius * np.array([np.sin(u / radius), np.cos(u / radius)])
    )


def fin(thickness=2, length=32, half=18, step=0.7):
    """Two faces joined by a round rim, whose middle is at u = 0."""
    radius = thickness / 2

    def bend(u):
        angle = np.clip(u / radius, -math.pi / 2, math.pi / 2)
        return radius * np.cos(angle) - np.abs(u - angle * radius), radius * np.sin(angle)

    return sheet(line(length, step), line(half, step), bend)


def sphere(radius, count):
    """Evenly spread points. `u` is the distance along the surface from the top."""
    n = np.arange(count)
    z, around = 1 - (2 * n + 1) / count, n * math.pi * (3 - math.sqrt(5))
    points = np.c_[np.sqrt(1 - z**2) * np.cos(around), np.sqrt(1 - z**2) * np.sin(around), z]
    return Body(radius * points, ConvexHull(points).simplices, radius * np.arccos(z), 0 * z)


def spot_in_square(width, side):
    """The mean of `Body.spot` over a square, wherever the surface unrolls."""
    return 100 * (width * math.sqrt(2 * math.pi) * math.erf(side / width / 8**0.5) / side) ** 2


def spot_in_circle(width, side):
    """The same over a circle of the square's area."""
    share = side**2 / (2 * math.pi * width**2)
    return 100 * (1 - math.exp(-share)) / share
