"""A damaged or truncated file is refused, or blocks, or keeps its value. It never passes lower."""

import numpy as np
import pytest

import pytest_emf as pe
from tests.readers import writers
from tests.readers.spots import AT_900, LOSSY, e_and_h, e_spot, finding, flow_spot, grid, sar_spot

VOLUME = grid(x=(-16, 16, 8), y=(-16, 16, 8), z=(2, 26, 4))
PLANE = grid(x=(-20, 20, 4), y=(-20, 20, 4), z=(0, 0, 1))
E, SAR, FLOW = e_spot(VOLUME, 2.4), sar_spot(VOLUME, 2.4), flow_spot(PLANE, 23)


def hfss_without_points(path):
    first, second, *rows = writers.hfss(path, VOLUME, SAR).read_text().splitlines()
    lines = [first, second.removeprefix("X, Y, Z, "), *(row.split()[-1] for row in rows), ""]
    return writers.text(path, "\n".join(lines))


def cst_csv(path):
    rows = writers.lines(np.c_[writers.points(VOLUME, 1e3), SAR.ravel()], ";")
    return writers.text(path, "#x [mm];y [mm];z [mm];Point SAR [W/kg]\n" + rows)


FORMATS = {
    "Feko": (
        lambda p: writers.feko(p, VOLUME, {9e8: E}),
        {"amplitude": "peak", "length_unit": "m", **LOSSY},
    ),
    "nfd": (lambda p: writers.nfd(p, PLANE, {"28GHz": e_and_h(FLOW)}), {}),
    "HFSS": (hfss_without_points, AT_900),
    "CST CSV": (cst_csv, AT_900),
    **{
        f"VTK {layout}": (lambda p, a=layout: writers.vtr(p, VOLUME, {"SAR-local": SAR}, a), AT_900)
        for layout in ("ascii", "base64", "zlib", "appended")
    },
}
PIECES = [
    b"",
    b"\n",
    b" ",
    b",",
    b";",
    b'"',
    b"#",
    b"<",
    b"=",
    b"-",
    b"\0",
    b"nan",
    b"e999",
    b"\xff",
]


def verdict(path, content, options, whole=None):
    path.write_bytes(content)
    try:
        exposure = pe.load(path, **options)
        return "unchanged" if whole and same(exposure, whole) else finding(exposure).verdict
    except pe.EmfError:
        return "refused"


def same(first, second):
    names = ("sar", "edges_m") if isinstance(second, pe.SarVolume) else ("apd", "points_m")
    flat = [
        np.concatenate([np.ravel(a) for n in names for a in getattr(e, n, [])] or [[]])
        for e in (first, second)
    ]
    return first.frequency_hz == second.frequency_hz and np.array_equal(*flat)


@pytest.mark.parametrize("name", FORMATS)
def test_a_file_over_the_limit_never_passes_for_being_damaged(path, name):
    write, options = FORMATS[name]
    whole = write(path).read_bytes()
    intact = pe.load(path, **options)
    assert finding(intact).verdict == "fail"
    random = np.random.default_rng(7)
    line_ends = np.flatnonzero(np.frombuffer(whole, np.uint8) == ord("\n")) + 1
    for end in [*random.integers(0, len(whole), 8), *random.choice(line_ends, 8)]:
        assert verdict(path, whole[:end], options, intact) != "pass", f"cut at {end}"
    # Half of the damage falls in the header, where the structure is.
    for start in [*random.integers(0, 400, 12), *random.integers(0, len(whole), 12)]:
        piece, length = PIECES[random.integers(len(PIECES))], random.choice([0, 1, 1, 6, 90])
        damaged = whole[:start] + piece + whole[start + length :]
        assert verdict(path, damaged, options, intact) != "pass", (
            f"{piece} over {length} bytes at {start}"
        )


@pytest.mark.parametrize("name", ["Feko", "nfd", "HFSS", "CST CSV", "VTK ascii"])
def test_saving_again_keeps_the_value_and_limits_hold(path, name):
    write, options = FORMATS[name]
    content = write(path).read_text()
    intact = pe.load(path, **options)
    with pytest.raises(pe.EmfError, match="over the limit"):
        pe.load(path, max_cells=100, **options)
    for encoding in ("utf-8-sig", "utf-16"):
        path.write_bytes((content + "\n").replace("\n", " \r\n").encode(encoding))
        assert same(pe.load(path, **options), intact)


@pytest.mark.parametrize("rows", [70, 73, 105, 109])
def test_a_table_cut_at_or_after_a_whole_plane_does_not_pass(path, rows):
    writers.table(path, VOLUME, SAR, pick=slice(rows))
    options = {"missing": "air", "kind": "volume", **AT_900}
    assert verdict(path, path.read_bytes(), options) in ("refused", "inconclusive", "fail")
