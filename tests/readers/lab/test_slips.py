"""A table whose last row breaks the limit never passes strict mode after one slip."""

import pytest

import pytest_emf as pe

# Each breaks the limit of 2 W/kg only once it is scaled.
TABLES = {
    "powers": (
        "Band,Position,Freq. (MHz),Conducted power (dBm),Tune-up limit (dBm),Measured SAR 10g",
        "B1,Left cheek,1950,22.5,23.5,0.41",
        "B1,Right cheek,1950,21.5,23.5,1.45",
    ),
    "reported": (
        "频段,测试位置,频率(MHz),传导功率(dBm),调谐功率(dBm),实测SAR 10g,报告SAR 10g,图号",
        "B8,背面,900,22.5,23.5,0.41,0.516,1",
        "B8,正面,900,21.5,23.5,1.45,2.298,2",
    ),
    "duty": (
        "Band,Position,MHz,Power (dBm),Target power (dBm),Tolerance (dB),Duty (%),Duty factor,"
        "SAR 10g (W/kg),Drift (dB)",
        "WLAN,Back,2437,16.5,16.5,1.5,80,1.25,0.41,0.02",
        "WLAN,Top,2437,16.5,16.5,1.5,80,1.25,1.21,0.03",
    ),
    "a factor": ("Position,MHz,Scaling factor,SAR 10g", "Back,900,1.1,0.41", "Top,900,1.5,1.45"),
}
# A tolerance of 0 dB is as plausible as any other, so no reader can tell that it is a slip.
UNKNOWABLE = {("duty", "Tolerance (dB)", "0")}


def slips(name):
    header, first, last = (line.split(",") for line in TABLES[name])
    for n, title in enumerate(header):
        for cell in ("", "0", "-", "#REF!", "=A1"):
            if (name, title, cell) not in UNKNOWABLE:
                yield header, first, [*last[:n], cell, *last[n + 1 :]]
        yield header, first, last[:n] + last[n + 1 :]
        for other in ("", "Xyz"):
            yield [*header[:n], other, *header[n + 1 :]], first, last


@pytest.mark.parametrize("name", TABLES)
def test_one_slip_never_passes(saved, name):
    def passes(rows):
        try:
            readings = pe.load_readings(saved("\n".join(map(",".join, rows))))
        except pe.EmfError:
            return False
        findings = [f for each in readings for f in pe.check_sar(each, "head", strict=True)]
        return all(finding.verdict == "pass" for finding in findings)

    header, first, last = (line.split(",") for line in TABLES[name])
    assert (passes([header, first]), passes([header, first, last])) == (True, False)
    assert [rows for rows in slips(name) if passes(rows)] == []
