"""Each kind of table gives the same result however it was saved."""

import re
import zipfile

import numpy as np
import pytest

import pytest_emf as pe
from tests.readers import writers
from tests.readers.firmware.samples import lookup_power
from tests.readers.writers import AXES, SAR

SCAN = "x (mm),y (mm),z (mm),SAR (W/kg)\n" + writers.lines(
    np.c_[writers.points(AXES, 1e3), SAR.ravel()], ","
)
KINDS = {
    "scan": (
        SCAN,
        lambda file: pe.load(file, frequency="1 GHz", kind="scan").sar.ravel(),
        SAR.ravel(),
    ),
    "log": (
        "时间 (ms),功率 (mW)\n0,1250.5\n500,2.25\n1000,100\n",
        lambda file: np.r_[pe.load_log(file).power_w, pe.load_log(file).edges_s],
        [1.2505, 0.00225, 0.1, 0, 0.5, 1, 1.5],
    ),
    "lab": (
        "位置,Freq (MHz),Conducted (dBm),Tune-up (dBm),SAR 10g (W/kg)\n"
        "左脸,836.6,13.5,23.5,0.125\n背面,1747.5,20,20,1.234\n",
        lambda file: [pe.peak_sar(reading).value for reading in pe.load_readings(file)],
        [1.25, 1.234],
    ),
    "power": (
        "频段,Head (mW),Body (mW)\n低频段,100.5,200\nB3,1.234,50\n",
        lambda file: [lookup_power(file, [band, "head"]) for band in ("低频段", "B3")],
        [0.1005, 0.001234],
    ),
}


def in_header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


def in_cells(change):
    return lambda text: re.sub(r"[^,\n]+", lambda cell: change(cell[0]), text)


def units_below(header):
    return (
        re.sub(r" \(.*?\)", "", header)
        + "\n"
        + ",".join("".join(re.findall(r"\((.*)\)", cell)) for cell in header.split(","))
    )


WAYS = {
    "clean": lambda text: text,
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "gbk")
    },
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "semicolons": lambda text: text.replace(",", ";"),
    "Unicode text": lambda text: text.replace(",", "\t").encode("utf-16"),
    "aligned": lambda text: text.replace(",", "    "),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "quoted decimal commas": in_cells(lambda cell: f'"{cell.replace(".", ",")}"'),
    "thousands": lambda text: re.sub(r"\b(\d)(\d{3}\.\d)", r'"\1,\2"', text),
    "quotes": in_cells('"{}"'.format),
    "spaces": in_cells(" {}\u00a0".format),
    "full width": lambda text: text.translate(str.maketrans("()0123-", "（）０１２３−")),
    "titles": lambda text: f"sep=,\nSAR and power, over time\nDate,2026-01-31\n\n{text}",
    "empty rows": lambda text: text.replace("\n", "\n\n,,\n"),
    "last column empty": lambda text: text.replace("\n", ",\n"),
    "other column": lambda text: text.replace("\n", ",remark\n", 1).replace("0\n", "0,ok\n"),
    "reversed": lambda text: "\n".join(",".join(x.split(",")[::-1]) for x in text.splitlines()),
    "capitals": in_header(str.upper),
    "comment header": in_header("# {}".format),
    "square brackets": in_header(lambda line: line.replace(" (", "[").replace(")", "]")),
    "suffixes": in_header(lambda line: re.sub(r" \(|/", "_", line).replace(")", "").lower()),
    "row of units": in_header(units_below),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("kind", KINDS)
def test_text(path, kind, way):
    text, read, expected = KINDS[kind]
    saved = WAYS[way](text)
    path.write_bytes(saved if isinstance(saved, bytes) else saved.encode())
    assert read(path) == pytest.approx(expected)


@pytest.mark.parametrize("kind", KINDS)
def test_workbook(path, kind):
    text, read, expected = KINDS[kind]
    writers.workbook(path, Cover="Report", Data="Title\n\n" + text.replace("\n", "\n\n"))
    assert read(path) == pytest.approx(expected)


@pytest.mark.parametrize(("decimal", "watts"), [(",", 0.0012), (".", 1.2)])
def test_the_option_settles_the_decimal_mark(saved, decimal, watts):
    log = pe.load_log(saved("time (s);power (mW)\n0;1,200\n1;1,200\n"), decimal=decimal)
    assert log.power_w == pytest.approx([watts])


def test_the_option_settles_the_encoding(path):
    path.write_bytes("band,max (W)\nполоса,2\n".encode("cp1251"))
    assert lookup_power(path, ["полоса", "max"], encoding="cp1251") == 2


def test_one_of_several_sheets_must_be_chosen(path):
    writers.workbook(path, A="t (s),P (W)\n0,1\n1,1", B="t (s),P (W)\n0,2\n1,2")
    with pytest.raises(pe.EmfError, match='sheet="A"'):
        pe.load_log(path)
    assert pe.load_log(path, sheet="B").power_w.tolist() == [2]


def test_workbook_limits(path, tmp_path):
    writers.workbook(path, A="t (s),P (W)\n0,1\n1,1")
    with pytest.raises(pe.EmfError, match="max_unpacked"):
        pe.load_log(path, max_unpacked="1 kB")
    with zipfile.ZipFile(path) as small, zipfile.ZipFile(tmp_path / "far.xlsx", "w") as far:
        for name in small.namelist():
            far.writestr(name, small.read(name).replace(b'r="B3"', b'r="XFD1048576"'))
    with pytest.raises(pe.EmfError, match="17,179,869,184 cells are over the limit"):
        pe.load_log(tmp_path / "far.xlsx")
