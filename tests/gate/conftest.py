import shutil

import pytest

import pytest_emf as pe
from tests.gate.tables import Tables
from tests.paths import DATA


class Phone:
    """The version 1 sample, to edit and check."""

    def __init__(self, folder):
        self.folder = folder
        self.path = folder / "phone.emf.toml"
        shutil.copy(DATA / "v1" / "phone.emf.toml", self.path)

    def edit(self, old, new):
        text = self.path.read_text(encoding="utf-8")
        assert old in text
        self.path.write_text(text.replace(old, new, 1), encoding="utf-8")
        return self

    def hand_data(self, keys):
        """Replace the data of lte in the hand."""
        return self.edit('sar_10g = "2 W/kg", reference_power = "20 dBm"', keys)

    def write(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")

    def findings(self, standard="gb21288-2020"):
        """By the name of the case. Of a case's findings, the last."""
        found = pe.load_device(self.path).check()
        return {f.name or f.quantity: f for f in found if f.standard == standard}


@pytest.fixture
def phone(tmp_path):
    return Phone(tmp_path)


@pytest.fixture
def tables(tmp_path):
    return Tables(tmp_path)
