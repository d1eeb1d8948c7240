import json
import shutil

import msgspec
import pytest

import pytest_emf as pe
from pytest_emf.gate.device import port_states as module
from pytest_emf.gate.device.port_entry import PortsEntry
from pytest_emf.physics.exposures import access
from tests.antennas import ANTENNA, PHONE_WAVES

RUNS = {"files": "port*_raw.h5", "incident": "port*.json"}


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(ANTENNA, tmp_path / "antenna")


def states_of(folder=ANTENNA, **keys):
    return module.port_states(msgspec.convert(RUNS | keys, PortsEntry), folder, "2450 MHz", {})


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def checked(folder):
    findings = pe.load_device(folder / "antenna.emf.toml").check()
    return [finding for finding in findings if finding.verdict != "skipped"]


def test_the_example_passes_until_a_capacitor_changes(folder):
    findings = checked(folder)
    assert [finding.verdict for finding in findings] == ["pass"] * 18
    edit(folder / "tuner.csv", "high,1,0.6", "high,1,0.3")
    failed = [f for f in checked(folder) if f.verdict != "pass"]
    assert [finding.verdict for finding in failed] == ["fail"] * 2
    assert "beam 2, tuner high" in str(failed[0])
    assert "the antenna accepts" in str(failed[0])


def test_a_new_beam_is_checked_with_no_edit_to_the_device_file(folder):
    edit(folder / "codebook.csv", "5,1,0,1,270", "5,1,0,1,270\n6,0.1,0,1,0")
    edit(folder / "power_table.csv", "5,23", "5,23\n6,23")
    verdicts = [finding.verdict for finding in checked(folder)]
    assert (len(verdicts), verdicts.count("fail")) == (21, 3)


def test_collection_reads_no_field(folder):
    (folder / "port2_raw.h5").write_bytes(b"")
    states = states_of(folder, codebook="codebook.csv", tuner="tuner.csv", worst_case="any-waves")
    assert [state.name for state in states[5:8]] == [
        *("beam 5, tuner low", "worst case, tuner low", "beam 0, tuner mid")
    ]
    for state in states[:2]:
        with pytest.raises(pe.EmfError, match=r"port2_raw\.h5"):
            state.exposure()


def test_only_a_states_own_rows_are_its_facts():
    state = states_of(codebook="codebook.csv", tuner="tuner.csv")[9]
    facts = {fact.id: fact.value for fact in access.facts(state.exposure())}
    assert facts.pop("codebook.csv, beam 3") == "1 at 0° on port 1, 1 at 90° on port 2"
    assert facts.pop("tuner.csv, state mid") == "1 ohm + 1 pF on port 3"
    assert set(facts) == {f"port{n}{end}" for n in "123" for end in ("_raw.h5", ".json")}


def test_with_no_codebook_any_waves_are_checked():
    waves = [json.loads(path.read_text())["incident_wave_sqrt_w"] for path in PHONE_WAVES]
    (state,) = states_of(incident=waves, s_parameters="antenna.s3p", loads={"3": "open"})
    assert (state.name, state.beam) == ("worst case", "worst")
    assert pe.peak_sar(state.exposure()).value == pytest.approx(18.705, rel=5e-4)
    alone = states_of(tuner="tuner.csv", loads={"2": "50 ohm"})
    assert (alone[0].name, alone[0].beam) == ("tuner low", None)


def test_fields_that_were_dropped_for_memory_come_back(monkeypatch):
    monkeypatch.setattr(module, "DEFAULT_BYTES", 1)
    first, second = (states_of(loads={"2": "50 ohm", "3": load})[0] for load in ("open", "short"))
    peak = pe.peak_sar(first.exposure())
    second.exposure()
    assert not first.sweep._exposures
    assert list(access.known_peaks(first.exposure()).values()) == [peak]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"files": "nothing*.h5"}, "no file matches"),
        ({"files": "port*"}, "order is unclear"),
        ({"tuner": "tuner.csv", "loads": {"3": "open"}}, "also in loads"),
        ({"loads": {"tuner": "open"}}, "Number each port"),
        ({"codebook": "codebook.csv"}, "port 3 is not in the codebook"),
        ({"incident": [[1, 0], [1], [1, 0]]}, "real, imaginary"),
    ],
)
def test_bad_entries_are_refused(keys, message):
    with pytest.raises(pe.EmfError, match=message):
        states_of(**keys)[0].exposure()


def test_a_pattern_that_skips_a_port_is_refused(folder):
    (folder / "port2_raw.h5").unlink()
    with pytest.raises(pe.EmfError, match="a port may be missing"):
        states_of(folder)
