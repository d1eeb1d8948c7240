"""Where the tests' data are."""

import json
from pathlib import Path

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
EXAMPLE = ROOT / "example_project"
DUMPS = EXAMPLE / "data"


def accepted_power(case):
    """The port power at which the fields of a raw openEMS dump hold, as a string with its unit."""
    return f"{json.loads((DUMPS / f'{case}.json').read_text())['accepted_power_w']!r} W"
