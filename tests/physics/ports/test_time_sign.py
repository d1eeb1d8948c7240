"""Fields with the other time factor, or with no phases, do not pass unnoticed."""

import numpy as np
import pytest

import pytest_emf as pe
from pytest_emf.physics.exposures import access
from pytest_emf.readers.load import read_phasors
from tests.antennas import ARRAY_E, ARRAY_H, IN_TISSUE, ON_PLANE

EDGES = [np.linspace(0, 0.03, 7)] * 3
DEPTH = np.broadcast_to(np.arange(6) * 0.005, (6, 6, 6))[..., None]
# Two waves that travel into the tissue, each of whose components fades at its own rate.
WAVES = np.array([np.exp(-(np.array([40, 60, 80]) + k * 1j) * DEPTH) for k in (200, 250)])


def names(antenna):
    state = antenna.excited(np.ones(antenna.count))
    return {each.name for each in access.doubts(state) if each.kind == "assumption"}


def in_tissue(fields, **options):
    return pe.Ports.from_e_fields(EDGES, 1000, 1.0, fields, **IN_TISSUE, **options)


@pytest.mark.parametrize(
    ("fields", "time_factor", "doubts"),
    [
        (WAVES, None, set()),
        (WAVES.conj(), None, {"time-sign"}),
        (WAVES.conj(), "-jwt", set()),
        (WAVES.conj(), "+jwt", set()),
        (WAVES, "-jwt", {"time-sign"}),
        (abs(WAVES) + 0j, None, {"field-quantity"}),
        (WAVES.real + 0j, None, {"field-quantity"}),
        (abs(WAVES) * [1 + 0j, 0, 0], None, set()),
    ],
)
def test_arrays_in_a_volume(fields, time_factor, doubts):
    assert names(in_tissue(fields, incident=[1, 1], time_factor=time_factor)) == doubts


def test_the_time_factor_converts_the_fields_and_their_waves():
    plain = in_tissue(WAVES, incident=[1, 1j]).excited([1, 1j])
    told = in_tissue(WAVES.conj(), incident=[1, -1j], time_factor="-jwt").excited([1, 1j])
    assert np.allclose(told.sar, plain.sar, atol=0)


@pytest.mark.parametrize("turns", [0, 1, 2])
def test_a_simulated_plane_across_any_axis(turns):
    run = read_phasors(ARRAY_E[0], {"h_field": ARRAY_H[0]})
    order = np.roll([0, 1, 2], turns)
    points = [run.points_m[axis] for axis in order]
    e, h = (f.transpose(*order, 3)[None, ..., order] for f in (run.e_field, run.h_field))
    given = {"incident": [1], **ON_PLANE}

    def doubted(e, h, **options):
        return "time-sign" in names(pe.Ports.from_plane_fields(points, e, h, **given, **options))

    assert not doubted(e, h)
    assert doubted(e.conj(), h.conj())
    assert not doubted(e.conj(), h.conj(), time_factor="-jwt")
