import pytest

from tests.readers.writers import text


@pytest.fixture
def saved(tmp_path):
    """Write text to a file, and give its path."""
    return lambda content, name="table.csv": text(tmp_path / name, content)


@pytest.fixture
def path(tmp_path):
    """A path with no suffix: formats are told by their content."""
    return tmp_path / "export"
