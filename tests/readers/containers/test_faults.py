"""Errors, uncalculated formulas and short rows never vanish, whichever reader meets them."""

import re
import zipfile

import pytest

import pytest_emf as pe
from pytest_emf.readers.containers.rows import ShortRow
from pytest_emf.readers.containers.table import read_table
from pytest_emf.readers.options import Options
from tests.paths import DATA
from tests.readers import writers
from tests.readers.firmware.samples import lookup_power

LAB = "Position,MHz,Conducted (dBm),Tune-up (dBm),SAR 10g (W/kg)"
LOG = "time (s),power (mW)"


@pytest.fixture
def book(tmp_path):
    """A workbook whose lines are parted by "|". "=A1→2" is a formula with 2 stored beside it."""

    def write(content, *, calculated=False, edit=lambda xml: xml):
        draft = writers.workbook(tmp_path / "draft.xlsx", Data=content.replace("|", "\n"))
        with zipfile.ZipFile(draft) as old, zipfile.ZipFile(tmp_path / "book.xlsx", "w") as new:
            for name in old.namelist():
                xml = old.read(name).decode()
                xml = re.sub(r"→([^<]*)</f><v ?(/>|></v>)", r"</f><v>\1</v>", xml)
                xml = xml.replace(' fullCalcOnLoad="1"', "") if calculated else xml
                new.writestr(name, edit(xml) if "worksheets/" in name else xml)
        return tmp_path / "book.xlsx"

    return write


def sars(file, **options):
    return [pe.peak_sar(reading).value for reading in pe.load_readings(file, **options)]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("#NAME?,#NAME?,#NAME?,#NAME?,#NAME?", "row 3, column 'Position'.*error #NAME"),
        (",,,,#DIV/0!", "row 3, column 'SAR 10g.*error #DIV/0!"),
        ("#N/A,900,20,20,1", "column 'Position'.*error #N/A"),
        (",,#VALUE!,,1.9", "column 'Conducted.*error #VALUE!"),
        ("=Z1,=Z2,=Z3,=Z4,=Z5", "the formula =Z1 was never calculated"),
        ("Front,900,20,=D2+3,1", "the formula =D2\\+3 was never"),
        ("Front,900,20,=D2+3→0,1", "the formula =D2\\+3 was never"),
        ("Front,900,20,=D2→20,=E2*5→0", "the formula =E2\\*5 was never"),
    ],
)
def test_a_faulty_cell_in_a_lab_table(book, row, message):
    with pytest.raises(pe.EmfError, match=message):
        pe.load_readings(book(f"{LAB}|Back,900,20,20,0.5|{row}"), empty="untested")


@pytest.mark.parametrize("error", ["#REF!", "#BEZUG!", "#NV", "#ССЫЛКА!", "Err:502"])
def test_errors_saved_as_text(saved, error):
    file = saved(f"{LAB}\nBack,900,20,20,0.5\n{','.join([error] * 5)}")
    with pytest.raises(pe.EmfError, match=r"line 3.*spreadsheet error"):
        pe.load_readings(file)


@pytest.mark.parametrize(
    "edit",
    [
        lambda xml: re.sub(r' r="[A-Z]*\d+"', "", xml),
        lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
    ],
    ids=["no positions", "a prefix"],
)
def test_other_spellings_of_a_sheet(book, edit):
    with pytest.raises(pe.EmfError, match=r"row 3, column 'Tune-up.*#N/A"):
        pe.load_readings(book(f"{LAB}|Back,900,20,20,0.5|Front,900,20,#N/A,1", edit=edit))


def test_the_older_format():
    file = DATA / "readers" / "lab_errors.xls"
    (reading,) = pe.load_readings(file, sheet="Sound", max_duty=1)
    (finding,) = pe.check_sar(reading, "head", strict=True)
    assert (finding.verdict, finding.value) == ("pass", pytest.approx(0.5 / 0.8))
    with pytest.raises(pe.EmfError, match=r"sheet Faulty, row 3.*#REF!"):
        pe.load_readings(file, max_duty=1)


def test_calculated_formulas_count_and_so_do_their_zeros(book):
    file = book(f"{LOG}|0,=2*50→100|1,=B2-100→0|2,5", calculated=True)
    assert pe.load_log(file).power_w.tolist() == [0.1, 0, 0.005]
    assert pe.load_log(book(f"{LOG}|=0→0,1|=1→1,2|=2→2,3")).edges_s.tolist() == [0, 1, 2, 3]


def test_zeros_with_no_sign_of_calculation(book):
    with pytest.raises(pe.EmfError, match="=200 was never calculated"):
        pe.load_log(book(f"{LOG}|0,=200→0|1,=200→0|2,5", calculated=True))


@pytest.mark.parametrize("row", ["#REF!,#REF!", "=A2+1,=B2", "1,=B2*9→0"])
def test_a_faulty_row_in_a_log(book, row):
    with pytest.raises(pe.EmfError, match="row 3"):
        pe.load_log(book(f"{LOG}|0,1|{row}|2,1|3,1"))


@pytest.mark.parametrize("rows", ["B1,=20+3→0", "B1,#N/A", "B1,20|#REF!,#REF!"])
def test_a_faulty_cell_in_a_power_table(book, rows):
    with pytest.raises(pe.EmfError, match=r"never calculated|spreadsheet error"):
        lookup_power(book(f"band,head (dBm)|{rows}"), ["B1", "head"])


def test_faults_that_bear_on_no_result(book):
    header = f"{LAB},Reported SAR 10g,Margin"
    rows = "Back,900,20,20,0.5,0.5,#DIV/0!|Top,900,20,20,-,#VALUE!,|,,,,,#VALUE!,#DIV/0!"
    assert sars(book(f"{header}|{rows}")) == [0.5]
    log = pe.load_log(book(f"{LOG},Step|0,1,#N/A|1,2,1|,,#VALUE!|,,#VALUE!"))
    assert log.power_w.tolist() == [0.001, 0.002]


def test_an_uncalculated_reported_value_is_worked_out_and_assumed(book):
    (reading,) = pe.load_readings(book(f"{LAB},Reported SAR 10g|Back,900,20,30,0.1,=E2*10"))
    (finding,) = pe.check_sar(reading, "head", strict=True)
    assert (finding.verdict, finding.value) == ("inconclusive", pytest.approx(1))


@pytest.mark.parametrize("end", ["", ","])
def test_a_short_row_is_marked(saved, end):
    file = saved(f"a,b,c{end}\n1,2,3{end}\n1,3{end}\n1,2,{end}")
    table = read_table(file, Options({}, ()), lambda found: found[0].text == "a", "a")
    assert [isinstance(row, ShortRow) for row in table.rows()] == [False, True, False]


def test_a_short_row_of_a_scan(saved):
    rows = [f"{x},{y},{z},2,0.5" for x in (0, 5) for y in (0, 5) for z in (1, 6)]
    rows[3] = rows[3].replace(",2,", ",")
    file = saved("\n".join(["x (mm),y (mm),z (mm),SAR (W/kg),drift", *rows]))
    with pytest.raises(pe.EmfError, match="line 5: the row has fewer cells"):
        pe.load(file, frequency="1 GHz", kind="scan", column="SAR")
