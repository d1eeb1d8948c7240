"""Damaged, truncated and oversized tables give an EmfError: no traceback and no lower value."""

import re
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pytest_emf import EmfError
from pytest_emf.physics import units
from pytest_emf.readers.containers import source_text, tree
from tests.readers.firmware.samples import LEVELS, SAMPLES, dbm, opened

each_sample = pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.name)


def never_lower(sample, folder, content):
    try:
        table = sample.open(folder, content)
    except EmfError:
        return
    for key, level in zip(sample.keys.split("|"), LEVELS, strict=True):
        with suppress(EmfError):
            cell = table.find(key.split("/"))
            assert units.dbm(table.watts(cell)) > level - 1e-9 or table.doubts(cell), content
            table.rewritten({cell: 12})
    with suppress(EmfError):
        table.cells()


@each_sample
def test_a_file_cut_short(tmp_path, sample):
    whole = sample.text().encode()
    for size in range(len(whole)):
        if size % 5 == 0 or re.search(rb"\d", whole[size - 1 : size + 1]):
            never_lower(sample, tmp_path, whole[:size])


@each_sample
def test_a_damaged_file(tmp_path, sample):
    """Damage that turns one number into another makes a sound file, so digits are spared."""
    text = sample.text()
    spots = [n for n in range(len(text)) if not re.search(r"\d", text[max(n - 1, 0) : n + 2])]
    junk = st.sampled_from(
        ["", *"\"'{}[]<>()&*#;:=\\/\n\t\0é", "/*", "<!--", "\n#if\n", "9" * 5000]
    )

    @settings(max_examples=20, derandomize=True, deadline=None, database=None)
    @given(st.sampled_from(spots), junk, st.booleans())
    def damaged(at, inserted, replaces):
        never_lower(sample, tmp_path, text[:at] + inserted + text[at + replaces :])

    damaged()


def test_a_last_number_that_looks_cut_is_refused(tmp_path):
    for content in ("lap=20\near=1", "lap=20.5\near=17", "ear=17."):
        with pytest.raises(EmfError, match="add a line end"):
            dbm(opened(tmp_path, "a.ini", content, unit="dBm"), "ear")
    assert dbm(opened(tmp_path, "a.ini", "lap=20\near=17", unit="dBm"), "ear") == pytest.approx(17)


DEEP = 2000
LAUGHS = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))
CHAIN = "a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(200))
DOUBLED = "#define A0 1\n" + "".join(f"#define A{n + 1} (A{n} + A{n})\n" for n in range(40))
LISTS = "#define A0 1\n" + "".join(f"#define A{n + 1} {{A{n}, A{n}}}\n" for n in range(40))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("deep.json", "[" * 200 + "]" * 200),
        ("deeper.json", "[" * DEEP + "]" * DEEP),
        ("deep.toml", "a." * 200 + "a = 1"),
        ("deep.yaml", "[" * 200),
        ("laughs.yaml", LAUGHS),
        ("chain.yaml", CHAIN),
        ("deep.xml", "<a>" * DEEP),
        ("wide.xml", "<a>" + "<b/>" * DEEP + "</a>"),
        ("long.ini", "a=1\n" * DEEP),
        ("deep.dts", "a {" * DEEP),
        ("deep.h", "#define A " + "(" * 200 + "1" + ")" * 200),
        ("doubled.h", DOUBLED),
        ("lists.h", LISTS),
        ("large.ini", "# " + "x" * 20_000),
    ],
    ids=lambda value: value[:12],
)
def test_size_limits(tmp_path, monkeypatch, name, content):
    monkeypatch.setattr(tree, "MOST_VALUES", 1000)
    monkeypatch.setattr(source_text, "MOST_BYTES", 20_000)
    with pytest.raises(EmfError, match=r"the limit of|recursion depth"):
        opened(tmp_path, name, content, unit="dBm").cells()
