"""Antennas with several ports: two that openEMS simulated, and small made-up ones."""

import json
from functools import cache

import numpy as np

import pytest_emf as pe
from tests.paths import DATA, EXAMPLE

PORTS = DATA / "ports"
ANTENNA = EXAMPLE / "antenna"
PHONE_RUNS = [ANTENNA / f"port{n}_raw.h5" for n in (1, 2, 3)]
PHONE_WAVES = [ANTENNA / f"port{n}.json" for n in (1, 2, 3)]
ARRAY_E, ARRAY_H, ARRAY_WAVES = (
    [PORTS / f"array_28g_port{n}{end}" for n in (1, 2, 3, 4)] for end in ("_E.h5", "_H.h5", ".json")
)
IN_TISSUE = {"amplitude": "peak", "frequency": "2 GHz"}
ON_PLANE = {"amplitude": "peak", "frequency": "28 GHz"}
# Passive, and not symmetric, so that a transposition shows.
S = np.array([[0.3, 0.1j, 0.4], [0.2, -0.2j, 0.1], [0.25j, 0.3, 0.35 - 0.2j]])


def answers(name):
    """What an independent program found from the same runs."""
    return json.loads((PORTS / f"answers_{name}.json").read_text())


def recorded(path, key="incident_wave_sqrt_w"):
    return np.array(json.loads(path.read_text())[key]) @ [1, 1j]


@cache
def phone():
    return pe.load_ports(PHONE_RUNS, incident=PHONE_WAVES, s_parameters=ANTENNA / "antenna.s3p")


@cache
def array():
    s_file = PORTS / "array_28g.s4p"
    return pe.load_ports(ARRAY_E, h_field=ARRAY_H, incident=ARRAY_WAVES, s_parameters=s_file)


class Lump:
    """A lumpy ball of two tissues on a graded grid, with a hot spot for each of three ports."""

    def __init__(self, seed=0, cut=False):
        random = np.random.default_rng(seed)
        self.edges = [np.r_[0, random.uniform(3e-3, 4.5e-3, 13).cumsum()] for _ in range(3)]
        centres = np.stack(np.meshgrid(*[(e[1:] + e[:-1]) / 2 for e in self.edges], indexing="ij"))
        middle = np.array([0.006 if cut else 0.024, 0.024, 0.024])
        radius = np.linalg.norm(centres.T - middle, axis=-1).T
        inside = radius + random.uniform(0, 0.003, radius.shape) < 0.0215
        self.density = inside * np.where(radius < 0.01, 1900.0, 1050.0)
        self.sigma = random.uniform(0.8, 1.2, radius.shape)
        spots = middle + 0.02 * np.array([[-0.3 if cut else -1, 0, 0], [0, 0.7, 0.7], [0, 0, -1]])
        away = np.array([np.linalg.norm(centres.T - spot, axis=-1).T for spot in spots])
        polarised = random.normal(size=(3, 1, 1, 1, 3, 2)) @ [1, 1j]
        self.e = 60 * np.exp(-away * (70 + 250j))[..., None] * polarised

    def ports(self, **given):
        given = {"incident": [1, 1, 1], "s_parameters": S, **IN_TISSUE, **given}
        return pe.Ports.from_e_fields(self.edges, self.density, self.sigma, self.e, **given)

    def plain(self, waves):
        field = np.tensordot(waves, self.e, 1)
        return pe.SarVolume.from_e_field(
            self.edges, self.density, self.sigma, field, **IN_TISSUE, reference_power="1 W"
        )


class Row:
    """Three sources 5 mm behind a plane. `ohms` is 377 in free space, and about 70 on skin."""

    def __init__(self, ohms=70 + 20j, across=2, sign=1, middle=0.0):
        axis = np.linspace(-0.024, 0.024, 25)
        x, y = np.meshgrid(axis, axis, indexing="ij")
        e, h = [], []
        for n, place in enumerate(middle + np.array([-6e-3, 0, 7e-3])):
            ray = np.stack([x - place, y - n * 1e-3, np.full_like(x, sign * 5e-3)], axis=-1)
            distance = np.linalg.norm(ray, axis=-1, keepdims=True)
            ray = ray / distance if ohms == 377 else np.array([0, 0, sign])
            along = np.cross(ray, [np.sin(0.3 * n), np.cos(0.3 * n), 0])
            e.append(along * np.exp(-((distance / 9e-3) ** 2) - 587j * distance) * 300)
            h.append(np.cross(ray, e[-1]) / (ohms * (1 + 0.15 * n)))
        # Turn z into the axis `across`, keeping the frame right-handed.
        self.e, self.h = (np.roll(each, across + 1, axis=-1) for each in (e, h))
        if across == 1:
            self.e, self.h = self.e.swapaxes(1, 2), self.h.swapaxes(1, 2)
        self.points = [[0.0] if n == across else axis for n in range(3)]
        self.normal = "-+"[sign > 0] + "xyz"[across]
        self.kind = "incident" if ohms == 377 else "absorbed"

    def ports(self):
        given = {"kind": self.kind, "normal": self.normal, "s_parameters": S, **ON_PLANE}
        return pe.Ports.from_plane_fields(self.points, self.e, self.h, incident=[1, 1, 1], **given)

    def plain(self, waves):
        make = pe.IpdMap if self.kind == "incident" else pe.ApdMap
        e, h = (np.tensordot(waves, each, 1) for each in (self.e, self.h))
        return make.from_fields(
            self.points, e, h, normal=self.normal, **ON_PLANE, reference_power="1 W"
        )


def unit(waves):
    return np.asarray(waves) / np.linalg.norm(waves)
