"""Our own format, and readers from other packages."""

import json
from importlib.metadata import EntryPoint

import h5py
import numpy as np
import pytest

import pytest_emf as pe
from pytest_emf.physics.doubt import assumption, defect, note
from pytest_emf.physics.exposures import access
from pytest_emf.physics.exposures.plausibility import with_stated_scale
from pytest_emf.physics.exposures.volume_faces import with_surface_faces
from pytest_emf.readers import load as loading
from tests.paths import DATA, DUMPS
from tests.physics.area.curved import bodies

SAMPLES = DATA / "readers"
VALUES = np.arange(27.0).reshape(3, 3, 3)
DOUBTS = (
    note("plane-in-air", "a note é.", "Look."),
    defect("cropped", "of unknown size.", "Extend it."),
    defect("coarse-samples", "may understate the value", "Refine it.", 1.25),
    assumption("already-averaged", "may be averaged.", "Give averaged=False.", 1.5),
    assumption("field-quantity", "may be H.", "Name it."),
)
KINDS = ["volume", "scan", "map", "reading"]


def facts(exposure):
    """Every attribute of the data, whether it is set on the object or is its class's default."""
    names = {*vars(exposure), "duty", "log", "labels", "_axis_names"}
    names -= {"source", "_inputs", "_memo", "_skin"}
    return {name: repr(getattr(exposure, name, None)) for name in names}


def test_version_1_stays_readable():
    volume, scan, plane, reading = (
        pe.load(SAMPLES / f"v1_{kind}.h5") for kind in ("volume", "scan", "map", "reading")
    )
    assert (volume.name, volume.power_w, volume.duty) == ("耳", 0.25, 0.5)
    assert (volume.frequency_hz, volume.reference_power_w) == (1.95e9, 1)
    assert volume.edges_m[2].tolist() == [0, 0.01, 0.02, 0.03]
    assert (volume.density == 1000).all()
    assert volume.sar.tolist() == scan.sar.tolist() == VALUES.tolist()
    assert isinstance(scan, pe.ZoomScan)
    assert plane.apd.tolist() == VALUES[0].tolist()
    assert (pe.peak_sar(reading).value, reading.labels) == (1.25, {"band": "B1"})


@pytest.mark.parametrize("kind", KINDS)
def test_round_trip(path, kind):
    exposure = pe.load(SAMPLES / f"v1_{kind}.h5").at_power("23 dBm", 0.3)
    exposure = access.with_doubts(exposure, DOUBTS)
    pe.save(exposure, path)
    assert facts(pe.load(path)) == facts(exposure)


def test_a_map_keeps_its_doubts(path):
    pe.save(
        access.with_doubts(pe.load(SAMPLES / "v1_map.h5"), [defect("saved", "too shallow")]), path
    )
    assert "too shallow" in pe.peak_apd(pe.load(path), "1 cm2").doubts


@pytest.mark.parametrize("kind", KINDS)
def test_version_2_stays_readable(kind):
    old = access.with_doubts(pe.load(SAMPLES / f"v1_{kind}.h5"), DOUBTS)
    assert facts(pe.load(DATA / "v2" / f"saved_{kind}.h5")) == facts(old)


def newer_kinds():
    """What version 1 could not hold."""
    ball, axis = bodies.sphere(10, 40), [0, 0.01, 0.03]
    areas = np.full(40, 3e-5)
    made = {
        "mesh": ball.surface(np.arange(76.0), reference_power="1 W"),
        "cloud": ball.surface(np.arange(40.0), cloud=True, areas_m2=areas),
        "incident": pe.IpdMap([axis, axis], VALUES[1], VALUES[0], frequency="28 GHz"),
        "incident_total": pe.IpdMap([axis, axis], VALUES[1], frequency="28 GHz"),
        "incident_reading": pe.Reading(frequency="28 GHz", ipd_4cm2="3 W/m2", ipd_20cm2="1 W/m2"),
        "stated_volume": with_stated_scale(
            with_surface_faces(pe.load(SAMPLES / "v1_volume.h5"), ["-z"])
        ),
    }
    return {kind: access.with_doubts(each, DOUBTS) for kind, each in made.items()}


def test_the_newer_kinds_are_saved_whole_and_stay_readable(path):
    for kind, exposure in newer_kinds().items():
        pe.save(exposure, path)
        for file in (path, DATA / "v2" / f"saved_{kind}.h5"):
            assert facts(pe.load(file)) == facts(exposure)


def test_a_saved_assumption_still_blocks_in_strict_mode(path):
    reading = pe.Reading(frequency="1950 MHz", sar_10g="1.5 W/kg")
    pe.save(access.with_doubts(reading, [DOUBTS[3]]), path)
    [finding] = pe.check_sar(pe.load(path), "head", strict=True)
    assert (finding.verdict, finding.assumptions) == ("inconclusive", (DOUBTS[3],))


def test_a_map_made_from_a_shallow_volume_still_cannot_pass(path):
    edges = [[0, 0.015, 0.03]] * 2 + [[0, 0.001, 0.002]]
    pe.save(access.surface(pe.SarVolume(edges, 1000, 1, frequency="28 GHz")), path)
    [finding] = pe.check_apd(pe.load(path))
    assert finding.verdict == "inconclusive"
    assert "deep enough" in str(finding)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (None, "/doubts is missing"),
        ({"kind": "remark"}, "damaged"),
        ({"text": 3}, "damaged"),
        ({"factor": 0.5}, "not 1 or more"),
        ({"factor": float("nan")}, "not 1 or more"),
        ({"name": "from-the-future"}, "Update pytest-emf"),
    ],
)
def test_damaged_doubts_are_refused(path, change, words):
    pe.save(access.with_doubts(pe.load(SAMPLES / "v1_reading.h5"), [DOUBTS[3]]), path)
    with h5py.File(path, "r+") as file:
        [row] = json.loads(file.pop("doubts")[()].tobytes())
        if change:
            file["doubts"] = np.frombuffer(json.dumps([row | change]).encode(), np.uint8)
    with pytest.raises(pe.EmfError, match=words):
        pe.load(path)


def test_refusals(path):
    volume = pe.load(SAMPLES / "v1_volume.h5")
    with pytest.raises(pe.EmfError, match="power log is not saved"):
        pe.save(volume.driven_by(pe.PowerLog([0, 1], [1])), path)
    assert not list(path.parent.iterdir())
    pe.save(volume, path)
    for options in ({"frequency": "900 MHz"}, {"reference_power": "2 W"}, {"kind": "scan"}):
        with pytest.raises(pe.EmfError, match=next(iter(options))):
            pe.load(path, **options)
    with h5py.File(path, "r+") as file:
        file.attrs["version"] = 3
    with pytest.raises(pe.EmfError, match="version 3"):
        pe.load(path)


@pytest.mark.parametrize("slack", [np.nan, -0.5, -1.0])
def test_a_damaged_slack_does_not_drop_the_doubt(path, slack):
    path.write_bytes((SAMPLES / "v1_volume.h5").read_bytes())
    with h5py.File(path, "r+") as file:
        file.attrs["slack"] = slack
    with pytest.raises(pe.EmfError, match="slack is"):
        pe.load(path)


def acme(path, **options):
    if path.suffix == ".broken":
        raise KeyError("sar")
    return pe.Reading(sar_10g=path.read_text(), **options) if path.suffix == ".acme" else None


def test_another_package_adds_a_reader(monkeypatch, saved):
    entry = EntryPoint("acme", f"{__name__}:acme", "pytest_emf.readers")
    monkeypatch.setattr(loading, "entry_points", lambda group: [entry] * (group == entry.group))
    monkeypatch.setattr(loading, "_foreign_readers", loading._foreign_readers.__wrapped__)
    file = saved("1.5 W/kg", "ear.acme")
    reading = pe.load(file, frequency="900 MHz")
    assert (pe.peak_sar(reading).value, reading.source) == (1.5, str(file))
    assert isinstance(pe.load(DUMPS / "flat_2450_raw.h5"), pe.SarVolume)
    with pytest.raises(pe.EmfError, match=r"the reader 'acme' .* failed"):
        pe.load(saved("", "ear.broken"))
