import pytest

import pytest_emf as pe
from tests import make


def test_the_version_1_sample(phone):
    found = phone.findings()
    assert {name: f.value for name, f in found.items() if f.verdict == "pass"} == pytest.approx(
        {
            "lte head low": 0.6,
            "lte head high": 1,
            "lte hand": 2,
            "mmw hand": 10,
            "both head": 0.5,
            "both hand": 0.5 + 0.25,
        }
    )
    assert found["lte head high"].frequency_hz == 1977e6
    assert found["mmw head"].reasons == ("waived: off at the ear",)
    assert "names no manual" in str(found["label in the manual"])


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("version = 1\n", "", "there is no version"),
        ("version = 1", "version = 3", "upgrade pytest-emf"),
        ('"19 dBm"', "19 dBm", "not valid TOML.*line 13.* in 'power = 19 dBm'"),
        ("standards", "standard", "Did you mean 'standards'"),
        ("tolerance", "tolerence", r"\[transmitters.lte\]: unknown key.*Did you mean 'tolerance'"),
        ("data.hand", "data.hnd", r"\[transmitters.lte.data.hnd\].*Did you mean 'hand'"),
        ("apd_1cm2", "apd_1cm", "Did you mean 'apd_1cm2'"),
        ('"limb"', '"hand"', r"\[conditions.hand\]: unknown region"),
        ('"lte", "mmw"', '"lte", "mmv"', r"\[groups.both\].*Did you mean 'mmw'"),
        ('"lte", "mmw"', '"lte", "lte"', "listed twice"),
        ('["lte", "mmw"]', "[]", "transmitters"),
        ('["head", "hand"]', "[]", "conditions"),
        ('"19 dBm"', "19", "with its unit"),
        ('"19 dBm"', '{ table = "t.csv", keys = ["a"] }', "Did you mean 'key'"),
        ('"1 dB"', '"-1 dB"', "zero or more"),
        ("duty = 0.5", "duty = 50", "duty"),
        ("duty = 0.5", "duty = nan", "duty"),
        ("duty = 0.5", 'log = "a.csv"', "either log, or power"),
        ('"off at the ear"', '" "', "needs its reason"),
        ('"off at the ear"', "true", "Give the reason"),
        ("duty = 0.5", 'duty = "50%"', "as in duty = 0.25"),
        ("duty = 0.5", "duty = True", "in lower case"),
        ("[transmitters.mmw]", "[transmitters.毫米波]", "name in quotes"),
        ("[transmitters.mmw]", "[transmitters.wifi_2.4g]", "a dot needs quotes"),
        ('"1 dB"', '"4000 dB"', "200 dB or less"),
        ('power = "19 dBm"', 'log = { file = "a", path = "b" }', "one file"),
        ('["gb21288-2020"]', '["rules\\team.toml"]', "rules.team.toml: no such file"),
        ('"off at the ear"', '{ fc = "elsewhere" }', "Did you mean 'fcc'"),
        ('frequency = "1950 MHz"', "", "no frequency"),
        ('power = "19 dBm"', "", "has no power"),
        ('"2 W/kg", reference_power = "20 dBm"', '"2 W/kg"', "at which they were measured"),
        ('sar_10g = "2 W/kg", ', "", "there are no data"),
        ('sar_10g = "2 W/kg"', 'sar_10g = "2 W/kg", file = "a.h5"', "just one of"),
    ],
)
def test_a_mistake_is_refused_with_its_place(phone, old, new, words):
    with pytest.raises(pe.EmfError, match=f"phone.emf.toml: .*{words}"):
        pe.load_device(phone.edit(old, new).path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gbk"])
@pytest.mark.parametrize(
    "path", ['"new\\b1.h5"', '"new\\\\b1.h5"', "'new\\b1.h5'", '".\\new\\*.h5"']
)
def test_a_file_saved_on_windows(phone, encoding, path):
    pe.save(make.block(lambda x: 10), phone.folder / "new" / "b1.h5")
    text = (
        phone.hand_data(f"file = {path}").edit("Made-up phone", "示例手机").path.read_text("utf-8")
    )
    phone.path.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    device = pe.load_device(phone.path)
    assert device.name == "示例手机"
    assert pe.peak_sar(device.exposure("lte", "hand")).value == pytest.approx(1)


def test_the_device_in_python(phone):
    device = pe.load_device(phone.path)
    assert (device.transmitters, device.conditions) == (("lte", "mmw"), ("head", "hand"))
    assert device.region("hand") == "limb"
    assert [e.name for e in device.exposures("lte", "head")] == ["lte head low", "lte head high"]
    assert device.exposure("lte", "head", "low").power_w == pytest.approx(0.1)
    with pytest.raises(pe.EmfError, match="2 states"):
        device.exposure("lte", "head")
    with pytest.raises(pe.EmfError, match="off at the ear"):
        device.exposures("mmw", "head")
