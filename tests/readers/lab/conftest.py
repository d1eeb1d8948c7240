import pytest

import pytest_emf as pe


@pytest.fixture
def read(saved):
    """Read a table whose lines are parted by "|"."""
    return lambda content, **given: pe.load_readings(saved(content.replace("|", "\n")), **given)
