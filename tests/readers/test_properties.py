"""Any field or log survives each text format, and damaged bytes raise only EmfError."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import pytest_emf as pe
from tests.paths import DATA
from tests.readers import writers
from tests.readers.firmware.samples import lookup_power
from tests.readers.firmware.test_power_tables import JSON, TABLE
from tests.readers.lab.test_lab_tables import REPORT
from tests.readers.writers import AXES, LIQUID, SAR

TEXT_FORMATS = {
    "table": writers.table,
    "CST": writers.cst,
    "HFSS": writers.hfss,
    "COMSOL text": writers.comsol,
    "COMSOL CSV": lambda *given: writers.comsol(*given, separator=","),
}
STYLES = st.sampled_from([(",", "."), (";", "."), (";", ","), ("\t", ","), ("  ", ".")])
ENCODINGS = st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "gbk"])


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "export"


@st.composite
def fields(draw):
    shape = draw(st.tuples(*[st.integers(2, 4)] * 3))
    steps = [draw(st.sampled_from([1e-4, 5e-4, 1.25e-3, 4e-3])) for _ in shape]
    axes = [
        (draw(st.integers(-50, 50)) + np.arange(n)) * s for n, s in zip(shape, steps, strict=True)
    ]
    sar = draw(arrays(float, shape, elements=st.floats(1e-30, 1e6)))
    if draw(st.booleans()):
        sar[0, :, 0] = np.nan
    return axes, sar


def restyled(file, header, rows, style, encoding):
    separator, mark = style
    body = writers.lines(np.array(rows), separator, "%.10e").replace(".", mark)
    file.write_bytes((separator.join(header) + "\n" + body).encode(encoding))
    return file


@pytest.mark.parametrize("name", TEXT_FORMATS)
@given(field=fields(), order=st.randoms(use_true_random=False))
def test_fields_round_trip_in_any_row_order(file, name, field, order):
    axes, sar = field
    lines = TEXT_FORMATS[name](file, axes, sar).read_text().splitlines()
    head, rows = lines[: -sar.size], lines[-sar.size :]
    order.shuffle(rows)
    volume = pe.load(writers.text(file, "\n".join(head + rows)), kind="volume", **LIQUID)
    assert volume.sar == pytest.approx(np.nan_to_num(sar), rel=1e-7, abs=0)
    assert ((volume.density == 0) == np.isnan(sar)).all()
    for edges, axis in zip(volume.edges_m, axes, strict=True):
        assert (edges[1:] + edges[:-1]) / 2 == pytest.approx(axis, abs=1e-9)


@given(
    st.lists(st.floats(-60, 40), min_size=3, max_size=30), st.integers(1, 5000), STYLES, ENCODINGS
)
def test_logs_round_trip(file, levels, step, style, encoding):
    rows = [(n * step, level) for n, level in enumerate(levels)]
    log = pe.load_log(restyled(file, ["时间 (ms)", "功率 (dBm)"], rows, style, encoding))
    assert log.edges_s == pytest.approx(np.arange(len(levels) + 1) * step / 1e3)
    assert log.power_w == pytest.approx(10 ** (np.array(levels) / 10 - 3))


@given(
    st.lists(
        st.tuples(st.floats(0, 33), st.floats(0, 33), st.floats(0, 9)), min_size=1, max_size=5
    ),
    STYLES,
    ENCODINGS,
)
def test_lab_tables_round_trip(file, rows, style, encoding):
    header = ["传导功率 (dBm)", "Tune-up (dBm)", "SAR 10g (W/kg)"]
    readings = pe.load_readings(restyled(file, header, rows, style, encoding), frequency="1 GHz")
    expected = [sar * max(1, 10 ** ((limit - sent) / 10)) for sent, limit, sar in rows]
    assert [pe.peak_sar(reading).value for reading in readings] == pytest.approx(expected)


def from_text(content):
    return lambda file: writers.text(file, content)


def field(**options):
    return lambda file: pe.load(file, **options)


EVENTS = "time,radio,power (dBm)\n2026-01-31 23:59:58,lte,23.5\n2026-02-01 00:00:09,lte,DTX\n"
SAMPLES = {
    **{
        name: (lambda file, write=write: write(file, AXES, SAR), field(**LIQUID))
        for name, write in TEXT_FORMATS.items()
    },
    "Sim4Life": (lambda file: writers.sim4life(file, AXES, SAR), field(unit="W/kg", **LIQUID)),
    "Sim4Life, not packed": (
        lambda file: writers.sim4life(file, AXES, SAR, compressed=False),
        field(unit="W/kg", **LIQUID),
    ),
    "own.h5": (lambda file: DATA / "readers" / "v1_volume.h5", field()),
    "sampled log": (from_text("t (s);P (mW)\n0;1,5\n1;2\n2;3\n9;4\n"), pe.load_log),
    "event log": (from_text(EVENTS), lambda file: pe.load_log(file, transmitter="lte")),
    "lab": (from_text(REPORT), pe.load_readings),
    "lab.xlsx": (lambda file: writers.workbook(file, ["A3:A5"], SAR=REPORT), pe.load_readings),
    "power": (from_text(TABLE), lambda file: lookup_power(file, ["B3", "1", "head"])),
    "power.json": (from_text(JSON), lambda file: lookup_power(file, ["lte", "B3", "body"])),
}
PIECES = [*(bytes([code]) for code in b'\n\r\t ,;."%()[]-:/e09\0'), b"", b"nan", b"inf", b"e999"]
DAMAGE = st.lists(
    st.tuples(
        st.floats(0, 1),
        st.sampled_from([0, 1, 1, 5, 40, 10**6]),
        st.sampled_from(PIECES) | st.binary(max_size=4),
    ),
    min_size=1,
    max_size=4,
)


@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_bytes_raise_only_our_error(tmp_path, name):
    write, read = SAMPLES[name]
    file = tmp_path / name
    whole = write(file).read_bytes()
    file.write_bytes(whole)
    assert read(file)

    @given(DAMAGE)
    def check(damage):
        data = bytearray(whole)
        for share, length, piece in damage:
            start = int(share * len(data))
            data[start : start + length] = piece
        file.write_bytes(data)
        with suppress(pe.EmfError):
            read(file)

    check()
