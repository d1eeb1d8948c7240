"""A program written against a release keeps working."""

import json
import re

import pytest

from tests.paths import DATA
from tests.release.surface import public_surface

RELEASED = json.loads((DATA / "v1" / "api.json").read_text(encoding="utf-8"))
TODAY = public_surface()


def positional(parameters):
    return [each for each in parameters if each[1].startswith("POSITIONAL")]


@pytest.mark.parametrize("name", RELEASED["names"])
def test_every_released_call_still_fits(name):
    old, new = RELEASED["names"][name], TODAY[name]
    if old is None:
        return
    assert [each for each in old if each not in new] == []
    assert positional(new)[: len(positional(old))] == positional(old)
    added = [each for each in new if each not in old and not each[1].startswith("VAR")]
    assert [name for name, _, default in added if default is None] == []


def test_every_released_option_fixture_and_marker_exists(project):
    shown = "".join(project.run(flag).text for flag in ("--help", "--fixtures", "--markers"))
    words = set(re.findall(r"[-\w.@]+", shown))
    assert set(RELEASED["options"]) <= words
