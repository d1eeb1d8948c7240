"""Absorbed and incident power density for one transmitter, each serving its own standard."""

import pytest

import pytest_emf as pe

ABSORBED = '{ apd_4cm2 = "8 W/m2" }'
INCIDENT = '{ ipd_4cm2 = "7 W/m2" }'


@pytest.fixture
def sums(tables):
    """The verdict and value of the sum of a 28 GHz radio with these data, by standard."""

    def sums(*entries, **options):
        tables.write(
            tables.path.name,
            'version = 2\nstandards = ["gb21288-2022", "fcc"]\nconditions.hand.region = "limb"\n'
            'groups.on.transmitters = ["a"]\n'
            f'transmitters.a = {{ frequency = "28 GHz", data.hand = [{", ".join(entries)}] }}',
        )
        found = pe.load_device(tables.path).check(**options)
        for standard in ("gb21288-2022", "fcc"):  # a single test blocks just when its sum does
            own = [f.verdict == "inconclusive" for f in found if f.standard == standard]
            assert sum(own) != 1
        return [(f.verdict, f.value and round(f.value, 6)) for f in found if f.name == "on hand"]

    return sums


def test_each_kind_serves_its_own_standard(sums):
    assert sums(ABSORBED, INCIDENT) == [("pass", 0.4), ("pass", 0.7)]


def test_neither_stands_in_for_the_other(sums):
    assert sums(ABSORBED) == [("pass", 0.4), ("inconclusive", None)]
    assert sums(INCIDENT) == [("inconclusive", None), ("pass", 0.7)]
    assert sums(ABSORBED, ABSORBED, INCIDENT)[1] == ("inconclusive", 0.7)


def test_one_value_covers_a_list_only_by_acceptance(sums, tables):
    rows = "Position,Frequency (GHz),Reported APD 4cm2 (W/m2)\nBack,28,8\nTop,28,6\n"
    tables.write("lab.csv", rows)
    entries = ('{ lab_table = "lab.csv" }', INCIDENT)
    assert sums(*entries)[1] == ("inconclusive", 0.7)
    accept = {"other-kind": "measured at the worst position"}
    assert sums(*entries, accept=accept) == [("pass", 0.4), ("pass", 0.7)]
