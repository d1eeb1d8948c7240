import pytest

import pytest_emf as pe
from pytest_emf.cli import main
from tests import make
from tests.paths import DATA

FILES = {"junit": "emf.xml", "json": "out.json", "markdown": "out.md", "html": "out.html"}


@pytest.fixture
def sharded(project):
    """A project with the results of its three tests in a.json, b.json and c.json."""
    pe.save(make.block(lambda x: 1), project.path / "block.h5")
    project.tests("""
        @pytest.mark.parametrize("power", ["1 W", "3 W", "0.5 W"], ids=list("abc"))
        def test_sar(emf, power):
            emf.assert_sar_within_limit(emf.load("block.h5").at_power(power), "head")
    """)
    for shard in "abc":
        project.run("-k", f"[{shard}]", f"--emf-json={shard}.json")
    return project


def test_merged_shards_give_the_reports_of_one_run(sharded):
    sharded.run(*(f"--emf-{kind}={name}" for kind, name in FILES.items()))
    whole = [sharded.read(name) for name in FILES.values()]
    sharded.run("-k", "[b]", "--emf-json=b.json", "--emf-html=b.html")
    flags = [f"--{kind}=merged/{name}" for kind, name in FILES.items()]
    assert main(["merge", "c.json", "a.json", "b.json", "a.json", *flags]) == 1
    assert [sharded.read(f"merged/{name}") for name in FILES.values()] == whole


def test_a_lost_shard_is_no_pass(sharded, capsys):
    assert main(["merge", "a.json", "c.json"]) == 1
    assert "no shard ran 1 test, such as test_rf.py::test_sar[b]" in capsys.readouterr().out
    assert main(["merge", "a.json", "c.json", "--partial"]) == 0


def test_shards_that_read_different_data_are_no_pass(sharded, capsys):
    pe.save(make.block(lambda x: 0.1), sharded.path / "block.h5")
    sharded.run("-k", "[b]", "--emf-json=b.json")
    assert main(["merge", "a.json", "b.json", "c.json"]) == 1
    assert "different versions of block.h5" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("old", "new"), [('"findings"', '"found"'), ('"verdict": "fail"', '"verdict": "ok"'), ("{", "")]
)
def test_a_damaged_shard_is_an_error(tmp_path, capsys, old, new):
    text = (DATA / "v1" / "results.json").read_text(encoding="utf-8")
    (tmp_path / "a.json").write_text(text.replace(old, new), encoding="utf-8")
    assert main(["merge", str(tmp_path / "a.json")]) == 2
    assert "a.json: not a whole" in capsys.readouterr().err


def test_a_shard_whose_other_tests_failed_is_no_pass(sharded, capsys):
    sharded.write("test_other.py", "def test_other(): assert False")
    sharded.run("-k", "[a] or other", "--emf-json=a.json")
    assert main(["merge", "a.json", "--partial"]) == 1
    assert "1 other test failed" in capsys.readouterr().out


def test_shards_from_crlf_and_lf_checkouts_are_one_run(project):
    project.tests("""
        def test_sar(emf):
            emf.assert_sar_within_limit(make.sar(1).driven_by(emf.load_log("log.csv")), "head")
    """)
    for shard, line_end in (("lf", "\n"), ("crlf", "\r\n")):
        rows = ["Time (s),Tx Power (W)", *(f"{t},1" for t in range(400)), ""]
        (project.path / "log.csv").write_bytes(line_end.join(rows).encode())
        project.run(f"--emf-json={shard}.json")
    assert project.json("lf.json")["inputs"] != project.json("crlf.json")["inputs"]
    assert main(["merge", "crlf.json", "lf.json", "--json=out.json"]) == 0
    assert project.json() == project.json("lf.json")
