import weakref

import pytest

import pytest_emf as pe
from pytest_emf.gate.cache import FileCache
from pytest_emf.physics.exposures import volume
from pytest_emf.readers import load
from tests import make

FIELD_BYTES = 2 * 2000 * 8


@pytest.fixture
def calls(monkeypatch):
    """The names of the costly functions, each time that one is called."""
    called = []
    for module, name in ((load, "read"), (volume.SarVolume, "_peak_sar")):

        def counting(*arguments, name=name, real=getattr(module, name)):  # noqa: B008
            called.append(name)
            return real(*arguments)

        monkeypatch.setattr(module, name, counting)
    return called


def test_many_tests_at_many_powers_read_and_average_once(project, calls):
    pe.save(make.block(lambda x: 1), project.path / "block.h5")
    project.tests("""
        @pytest.mark.parametrize("dbm", range(10))
        def test_sar(emf, dbm):
            emf.assert_sar_within_limit(emf.load("block.h5").at_power(f"{dbm} dBm"), "head")
    """)
    project.run().assert_outcomes(passed=10)
    assert calls == ["read", "_peak_sar"]


def test_the_least_recently_used_field_is_freed_but_not_its_peak(tmp_path, calls):
    cache, arrays = FileCache(2.5 * FIELD_BYTES), {}
    for name in "abc":
        pe.save(make.block(lambda x: 1), tmp_path / name)
    for name in "abac":
        field = cache.exposure(name, tmp_path, {})
        pe.peak_sar(field)
        arrays[name] = weakref.ref(field.sar)
    assert [name for name, array in arrays.items() if array() is not None] == ["a", "c"]
    calls.clear()
    assert pe.peak_sar(cache.exposure("b", tmp_path, {})).value == pytest.approx(1)
    assert calls == ["read"]


def test_a_rewritten_file_is_read_again(tmp_path):
    cache = FileCache()
    for local in (1, 3):
        pe.save(make.block(lambda x, local=local: local), tmp_path / "f.h5")
        assert pe.peak_sar(cache.exposure("f.h5", tmp_path, {})).value == pytest.approx(local)
