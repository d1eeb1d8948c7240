"""Codebooks and tuner tables."""

import openpyxl
import pytest

import pytest_emf as pe
from tests.antennas import PORTS, Lump

ANSYS = "Beam_ID,Module_Name,Ant_Feed,Amplitude,Phase,Paired_With\n"
WIDE = "beam,amp_1_w,phase_1_deg,amp_2_w,phase_2_deg\n"
WATTS = {"amplitude_unit": "W"}


@pytest.fixture
def saved(tmp_path):
    def save(text, name="table.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


def fed(waves):
    return {port: wave for port, wave in (waves or {}).items() if wave}


def test_both_layouts_give_the_same_beams():
    wide = pe.load_codebook(PORTS / "array_28g_codebook.csv", amplitude_unit="sqrt(W)")
    listed = pe.load_codebook(PORTS / "array_28g_codebook_watts.csv", **WATTS)
    assert [beam.name for beam in wide] == [*"0123456789", "8+9"]
    assert wide[7].waves == pytest.approx({1: 0.5, 2: 1j, 3: -1, 4: -0.5j})
    for one, other in zip(wide, listed, strict=True):
        assert fed(one.waves) == pytest.approx(fed(other.waves))
        assert fed(one.partner) == pytest.approx(fed(other.partner))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (WIDE + "a,1,0,0.25,90", {}),
        (
            "Beam ID;Port 1 Mag (V);Port 1 Phase (°);Port 2 Mag (V);Port 2 Phase (°)\na;1;0;0,5;90",
            {},
        ),
        ("id,amp1_db,ph1_rad,amp2_db,ph2_rad,comment\na,0,0,-6.0206,1.570796,x", {}),
        ("beam,re_1,im_1,re_2,im_2\na,1,0,0,0.5", {}),
        ("波束,端口1幅度(W),端口1相位(度),端口2幅度(W),端口2相位(度)\na,1,0,0.25,90", {}),
        ("beam,port,power,phase\na,P1,30 dBm,0deg\na,P2,250mW,90deg", {}),
        (ANSYS + "a,m,V;H,1;0.25,0;90,-1", {"port_names": ["V", "H"], **WATTS}),
        (ANSYS + "a,m,1;2,1;0.25,0;90,-1\na,n,1,1,0,-1", {"where": {"Module_Name": "m"}, **WATTS}),
        (WIDE.replace("\n", ",eirp\n") + "a,1,0,0.25,90,31", {"ignore": ["eirp"]}),
    ],
)
def test_codebooks_as_people_save_them(saved, text, options):
    (beam,) = pe.load_codebook(saved(text), **options)
    assert (beam.name, beam.waves) == ("a", pytest.approx({1: 1, 2: 0.5j}, abs=1e-5))


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Beams"], WIDE.strip().split(","), [7, 1, 0, 0.25, 90]):
        book.active.append(row)
    book.save(tmp_path / "beams.xlsx")
    (beam,) = pe.load_codebook(tmp_path / "beams.xlsx")
    assert (beam.name, beam.waves) == ("7", pytest.approx({1: 1, 2: 0.5j}))


def test_a_file_for_each_beam(saved):
    saved("Source,Magnitude,Phase\nPort1:1,4W,90deg\nPort2:1,0W,0deg", "a.csv")
    saved("Source,Magnitude,Phase\nPort1:1,0W,0deg\nPort2:1,1W,0deg", "b.csv")
    saved("Source,Magnitude,Phase\nPort1:1,4W,90deg\nPort2:1,1W,0deg", "ab.csv")
    beams = pe.load_codebook(saved("Beam_ID,PD_Char_Codebook_name\n0,a\n128,b.csv\n0_128,ab"))
    assert [beam.name for beam in beams] == ["0", "128", "0_128", "0+128"]
    assert (beams[3].waves, beams[3].partner) == (pytest.approx({1: 2j, 2: 0}), {1: 0, 2: 1})


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (ANSYS + "0,m,1,1,0,-1", {}, "amplitude has no unit"),
        ("beam,amp_1_w,phase_1\n0,1,0", {}, "phase has no unit"),
        (WIDE + "0,1,0,1,0", {"amplitude_unit": "V"}, "does not agree"),
        (WIDE + "0,1,0,1,1.57", {}, "look like radians"),
        (WIDE.replace("deg", "rad") + "0,1,0,1,90", {}, "looks like degrees"),
        (WIDE + "0,1,0,-3,0", {}, "Give 0 or more"),
        (WIDE + "0,1,0,1,", {}, "row 2: port 2: the cell is empty|line 2: port 2"),
        (WIDE + "0,1,0,nan,0", {}, "not a finite"),
        (WIDE + "0,0,0,0,0", {}, "feeds no port"),
        (WIDE + "0,1,0,1,0\n0,1,0,1,90", {}, "beam 0 is also in"),
        (WIDE, {}, "no rows"),
        (WIDE.replace("\n", ",attenuation_2\n") + "0,1,0,1,0,3", {}, "not understood"),
        (WIDE.replace("_2", "_0") + "0,1,0,1,0", {}, "no number from 1"),
        (WIDE.replace("amp_2", "mag_1") + "0,1,0,1,0", {}, "mean the same"),
        ("beam,amp_1_w,phase_1_deg,phase_2_deg\n0,1,0,90", {}, "needs an amplitude and a phase"),
        (ANSYS + "0,m,1;2,1,0;0,-1", WATTS, "2 ports are listed with 1"),
        (ANSYS + "0,m,1;1,1;1,0;0,-1", WATTS, "listed twice"),
        (ANSYS + "0,m,1,1,0,5", WATTS, "paired with '5'"),
        (ANSYS + "0,m,1,1,0,-1\n1,n,1,1,0,-1", WATTS, "different antennas"),
        (ANSYS + "0,m,1,1,0,-1\n0,m,2,1,0,-1", WATTS, "beam 0 is also in"),
    ],
)
def test_bad_codebooks_are_refused(saved, text, options, message):
    with pytest.raises(pe.EmfError, match=message):
        pe.load_codebook(saved(text), **options)


def test_a_port_in_neither_the_codebook_nor_the_loads_is_refused(saved):
    with pytest.raises(pe.EmfError, match="port 3 is not in the codebook and has no load"):
        Lump().ports().sweep(pe.load_codebook(saved(WIDE + "0,1,0,1,0")))


@pytest.mark.parametrize(
    ("text", "loads"),
    [
        ("State;Port 3 C (pF);Port 3 R (Ω)\na;1,5;2", {3: "1.5 pF + 2 ohm"}),
        ("state,p2_l_nh,p3_c\na,2.7,470 fF", {2: "2.7 nH", 3: "0.47 pF"}),
        ("state,port,load\na,2,open\na,3,1 nH + 2 pF", {2: "open", 3: "1 nH + 2 pF"}),
        ("code,port 3,note\na,short,x", {3: "short"}),
        ("状态,端口3电容(pF),端口3电阻(ohm)\na,1,inf", {3: "open"}),
    ],
)
def test_tuner_tables_as_people_save_them(saved, text, loads):
    (state,) = pe.load_tuner(saved(text))
    assert (state.name, state.loads) == ("a", loads)


def test_a_tuner_table_may_name_files(saved):
    part = saved("# GHz S RI R 50\n2 0 -1\n", "part.s1p")
    (state,) = (
        Lump().ports().sweep([[1, 0]], pe.load_tuner(saved("state,load\na,part.s1p"), port=3))
    )
    assert state.waves == pytest.approx(Lump().ports().excited([1, 0], {3: -50j}).waves)
    part.unlink()
    with pytest.raises(pe.EmfError, match="no such file"):
        pe.load_tuner(saved("state,load\na,part.s1p"), port=3)


@pytest.mark.parametrize(
    ("text", "port", "message"),
    [
        ("state,c_pf\na,1", None, "which port"),
        ("state,port2_c_pf\na,1", 3, "different ports"),
        ("state,capacitance\na,1", 3, "has no unit"),
        ("state,c_pf\na,1 nH", 3, "no unit of that kind"),
        ("state,c_f\na,1.5", 3, "Check the value and its unit"),
        ("state,c_pf\na,-1", 3, "Check the value"),
        ("state,c_pf,l_nh\na,0,2", 3, "open circuit"),
        ("state,c_pf,l_nh\na,,", 3, "has no load"),
        ("state,c_pf\na,1\na,2", 3, "used twice"),
        ("state,c1_pf,c2_pf\na,1,2", 3, "not understood"),
        ("state,l_nh,shunt_c_pf\na,1,2", 3, "not understood"),
        ("state,c_pf,cap_pf\na,1,2", 3, "two values of one kind"),
    ],
)
def test_bad_tuner_tables_are_refused(saved, text, port, message):
    with pytest.raises(pe.EmfError, match=message):
        pe.load_tuner(saved(text), port=port)


@pytest.mark.parametrize("row", ["1.5e-12,", ",2.2e-9"])
def test_farads_and_henries_under_pf_and_nh_are_refused(tmp_path, row):
    (tmp_path / "tuner.csv").write_text(f"State,C (pF),L (nH)\nlow,{row}\n")
    with pytest.raises(pe.EmfError, match="Check the value and its unit"):
        pe.load_tuner(tmp_path / "tuner.csv", port=3)
