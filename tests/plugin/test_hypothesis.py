import pytest
from hypothesis import settings

TESTS = """
    import time
    from hypothesis import given, settings, strategies as st

    SLOW = iter([0.3])

    @settings(settings.get_profile("default"), derandomize=True, database=None, max_examples=30)
    @given(tenths=st.sampled_from(range(1, {})))
    def test_property(emf, tenths):
        time.sleep(next(SLOW, 0))  # as when a field is averaged for the first time
        emf.assert_sar_within_limit(make.sar(tenths / 10), "head")
"""


@pytest.fixture(autouse=True)
def _as_a_user_has_it():
    ours = settings.get_current_profile_name()
    settings.load_profile("default")
    yield
    settings.load_profile(ours)


def test_only_the_worst_example_is_reported_and_none_enters_the_baseline(project):
    project.tests(TESTS.format(16))
    flags = ["--emf-baseline=baseline.json", "--emf-json=out.json"]
    for more in (["--emf-update-baseline"], []):
        assert project.run(*flags, *more).ret == 0
        assert [f["value"] for f in project.json()["findings"]] == [1.5]
    assert project.json("baseline.json")["tests"] == {}


def test_only_the_shrunken_failure_is_reported(project):
    project.tests(TESTS.format(60).replace("[0.3]", "[]"))
    assert [(f["verdict"], f["value"]) for f in project.findings()] == [("fail", 2.1)]
