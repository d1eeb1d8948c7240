import msgspec
import numpy as np
import pytest

from pytest_emf.reports.beams import BeamPicture
from pytest_emf.reports.figures import png
from pytest_emf.reports.pictures import Picture, pictures_of
from pytest_emf.reports.planes import FieldPicture
from pytest_emf.standards.checks import assess_quantity
from pytest_emf.standards.policy import policy_of_call
from tests.antennas import Lump, phone


def pictures(exposure):
    policy = policy_of_call(None, True, None)
    (found,) = assess_quantity(exposure, "sar", "head", "public", "gb21288-2022", policy)
    return pictures_of(found)


def test_every_state_is_drawn_beside_its_worst_case():
    loads = {"open": {3: "open"}, "低": {3: "1 pF"}}
    states = phone().sweep({"$a": [1, 0], "b": [0, 1]}, loads)
    field, beams = pictures(states[2].at_power("20 dBm"))
    assert (type(field), beams.tuners, beams.marked) == (FieldPicture, ["open", "#2"], (1, 0))
    expected = np.array([[16.541, 11.609], [0.53814, 11.162]]) * 0.1 / 2
    assert np.array(beams.shares) == pytest.approx(expected, rel=1e-3)
    assert beams.worst == pytest.approx([18.705 * 0.05, 11.206 * 0.05], rel=1e-3)
    assert msgspec.json.decode(msgspec.json.encode(beams), type=Picture) == beams
    assert png(beams).startswith(b"\x89PNG")


def test_a_long_sweep_keeps_the_finding_and_says_what_it_leaves_out():
    states = Lump().ports().sweep([[1, 0.01 * n, 0] for n in range(70)])
    (beams,) = (each for each in pictures(states[69]) if isinstance(each, BeamPicture))
    assert (len(beams.beams), beams.beams[beams.marked[1]]) == (64, "69")
    assert "6 lower states are left out" in beams.caption


def test_a_worst_case_is_drawn_by_its_nearest_excitation():
    assert [type(each) for each in pictures(Lump().ports().worst_case())] == [FieldPicture]
