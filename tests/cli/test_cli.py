import io
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import pytest_emf as pe
from pytest_emf.cli import main
from pytest_emf.cli.progress import Progress
from tests.paths import DATA, DUMPS, accepted_power
from tests.readers.lab.test_lab_tables import REPORT


@pytest.fixture
def inspect(capsys):
    """The exit code, the output with single spaces, and the errors."""

    def run(*arguments):
        code = main(["inspect", *map(str, arguments)])
        out, err = capsys.readouterr()
        return code, [" ".join(line.split()) for line in out.splitlines()], err

    return run


def test_version(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"pytest-emf {pe.__version__}\n"


def test_no_command_shows_the_usage(capsys):
    assert main([]) == 2
    assert "usage: pytest-emf" in capsys.readouterr().err


def test_inspect_a_volume(inspect):
    file, power = DUMPS / "flat_2450_raw.h5", accepted_power("flat_2450")
    code, lines, err = inspect(file, f"reference_power={power}", "max_cells=50000")
    assert (code, err) == (0, "")
    text = "\n".join(lines)
    for fact in (
        "openEMS HDF5 0.2",
        "electric field in V/m",
        "30 × 41 × 32",
        "tissue mass 134.69 g",
    ):
        assert fact in text
    assert "absorbed power" in text
    assert "24.5265 W/kg per watt" in text
    assert "53.946 W/kg per watt" in text
    assert lines[-1].startswith("call pytest_emf.load(")
    assert lines[-1].endswith(f'flat_2450_raw.h5", reference_power="{power}", max_cells=50000)')


def test_inspect_a_plane_and_a_saved_reading(inspect):
    code, lines, _ = inspect(DUMPS / "skin_28g_E.h5", "h_field=skin_28g_H.h5")
    assert code == 0
    assert "read as ApdMap" in lines
    assert any("not normalised" in line for line in lines)
    assert any(line.startswith("peak 4 cm²") for line in lines)
    assert "values sar_10g 1.25 W/kg" in inspect(DATA / "readers" / "v1_reading.h5")[1]


def test_inspect_shows_what_it_knows_before_it_asks(inspect):
    code, lines, err = inspect(DATA / "openems" / "flat_2450_local.h5")
    assert code == 2
    assert "quantity SAR in W/kg" in lines
    assert 'Give density="1000 kg/m3"' in err


def test_inspect_a_log_and_a_lab_table(inspect, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("log.csv").write_text("time (s),1 (W),2 (W)\n0,1,0\n36,0,0\n360,0,0\n")
    Path("lab.csv").write_text(REPORT)
    _, lines, _ = inspect("log.csv", "--as", "log", "transmitter=1", "periodic=True")
    assert "worst 6 min 20.00 dBm from 0 s" in lines
    assert lines[-1] == 'call pytest_emf.load_log("log.csv", transmitter="1", periodic=True)'
    _, lines, _ = inspect("lab.csv")
    assert "836.6 MHz: sar_10g 0.388 W/kg at 28.50 dBm" in lines[2]
    assert "a time and a power" in inspect("--as", "log", "lab.csv")[2]
    assert "Did you mean 'transmitter_column'" in inspect("log.csv", "transmitter_colum=1")[2]


def test_errors_are_plain_text_with_exit_code_2(inspect, tmp_path):
    assert inspect(tmp_path / "absent.h5")[0] == 2
    assert "not NAME=VALUE" in inspect(DUMPS / "flat_2450_raw.h5", "GHz")[2]
    code, _, err = inspect(tmp_path / "\x1b[2Jclear.csv")
    assert (code, "\x1b" in err) == (2, False)


def test_a_console_that_has_only_ascii():
    code = "import sys; from pytest_emf.cli import main; sys.stdout.reconfigure(encoding='ascii');"
    file = DATA / "readers" / "v1_map.h5"
    command = [sys.executable, "-c", f"{code} sys.exit(main())", "inspect", str(file)]
    assert b"peak 1 cm\\xb2" in subprocess.check_output(command)


def test_progress_shows_on_a_terminal_and_is_cleared():
    class Terminal(io.StringIO):
        written = threading.Event()

        def isatty(self):
            return True

        def write(self, text):
            super().write(text)
            if "averaging" in text:
                self.written.set()

    terminal = Terminal()
    with Progress(terminal, tick_s=0.001) as progress:
        progress.step("averaging")
        assert terminal.written.wait(30)
    assert terminal.getvalue().split("\r")[-2].isspace()
