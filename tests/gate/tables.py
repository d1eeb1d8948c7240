"""Small made-up phones as a lab table, a power table and a version 2 device file."""

import itertools
import json
from dataclasses import dataclass

from hypothesis import strategies as st

import pytest_emf as pe

HEADER = "Band,Antenna,Test Position,Power State,Frequency (MHz),Conducted Power (dBm),"
HEADER += "Tune-up limit (dBm),Measured SAR 10g (W/kg)"
LAB = f"""{HEADER}
LTE B3,ANT0,Left Cheek,DSI 1,1747,21,21,1.0
LTE B3,ANT0,Right Cheek,DSI 1,1747,21,21,0.4
LTE B3,ANT1,Left Cheek,DSI 1,1747,21,21,0.3
LTE B3,ANT1,Right Cheek,DSI 1,1747,21,21,0.7
NR n78,ANT1,Left Cheek,DSI 1,3500,20,20,0.6
NR n78,ANT1,Right Cheek,DSI 1,3500,20,20,0.5
WLAN 5G,ANT2,Right Cheek,DSI 1,5500,15,15,0.8
"""
POWER = """Band,Antenna,DSI0 (dBm),DSI1 (dBm)
LTE B3,ANT0,24,20
LTE B3,ANT1,24,20
NR n78,ANT1,24,19
WLAN 5G,ANT2,18,14
"""
TOP = """version = 2
standards = ["gb21288-2022"]
[lab]
table = "lab.csv"
transmitter = ["band", "antenna"]
untested = { counts = "zero", because = "too far" }
[power]
table = "power.csv"
key = ["{band}", "{antenna}", "{Power State}"]
tolerance = "1 dB"
highest = "DSI0"
unused = { DSI0 = "free space" }
[conditions]
head = { region = "head" }
"""
GROUPS = """[choices]
cellular = ["LTE*", "NR*"]
wifi = [{ all = ["WLAN*"] }]
[groups]
call = { choices = ["cellular", "wifi"] }
"""


class Tables:
    """A folder with the three files, to edit and check."""

    def __init__(self, folder, lab=LAB, power=POWER, device=TOP + GROUPS):
        self.folder, self.path = folder, folder / "phone.emf.toml"
        for name, text in (("lab.csv", lab), ("power.csv", power), (self.path.name, device)):
            self.write(name, text)

    def write(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")
        return self

    def read(self, name):
        return (self.folder / name).read_text(encoding="utf-8")

    def edit(self, old, new, name="phone.emf.toml"):
        assert old in self.read(name)
        return self.write(name, self.read(name).replace(old, new))

    def add(self, text, name="phone.emf.toml"):
        return self.write(name, f"{self.read(name)}{text}\n")

    def findings(self, **options):
        return {f.name or f.quantity: f for f in pe.load_device(self.path).check(**options)}

    def blocked(self, **options):
        """The messages of all that does not pass."""
        found = self.findings(**options).values()
        return "\n".join(str(f) for f in found if f.verdict not in ("pass", "skipped"))


POSITIONS = ("Left Cheek", "Left Tilt", "Right Cheek")
CELLULAR = [(band, antenna) for band in ("LTE B1", "LTE B11", "NR n1") for antenna in (0, 1)]
WIFI = [("WLAN", 2), ("WLAN", 3)]


@dataclass
class RandomPhone:
    """SAR in W/kg at 21 dBm, by transmitter and position, with plain loops that judge it."""

    sar: dict
    settings: dict
    backoff_db: float
    untested: str

    def write(self, folder, combine="positions"):
        rows = [
            f"{band},ANT{antenna},{position},DSI 1,1950,21,21,{value}"
            for (band, antenna), own in self.sar.items()
            for position, value in own.items()
        ]
        cells = [f"{band},ANT{n},26,{dbm:g}" for (band, n), dbm in self.settings.items()]
        pair = (
            f'bands = ["LTE B1", "NR*"], antennas = "different", backoff = "{self.backoff_db} dB"'
        )
        groups = GROUPS.replace('"NR*"]', f'"NR*", {{ {pair} }}]')
        groups = groups.replace('"wifi"] }', f'"wifi"], combine = "{combine}" }}')
        top = TOP.replace('"zero"', json.dumps(self.untested))
        top = top.replace("[lab]", 'accept = { scaled-down = "it is" }\n[lab]')
        power = "\n".join([POWER.partition("\n")[0], *cells, ""])
        return Tables(folder, "\n".join([HEADER, *rows, ""]), power, top + groups)

    def ratio(self, transmitter, position, settings):
        """None stands for its worst position."""
        own, gain = self.sar[transmitter], 10 ** ((settings[transmitter] - 20) / 10)
        if position in own:
            return own[position] * gain / 2
        return max(own.values()) * gain / 2 if position is None or self.untested == "worst" else 0

    def sums(self, settings=None, peaks=False):
        """The highest sum of each combination."""
        cellular = [[(each, 0)] for each in CELLULAR]
        cellular += [
            [(a, self.backoff_db), (b, self.backoff_db)]
            for a, b in itertools.product(CELLULAR, CELLULAR)
            if (a[0], b[0]) == ("LTE B1", "NR n1") and a[1] != b[1]
        ]
        tested = {position for own in self.sar.values() for position in own}
        return [
            max(
                sum(
                    self.ratio(each, position, settings or self.settings) * 10 ** (-less / 10)
                    for each, less in [*option, *((radio, 0) for radio in WIFI)]
                )
                for position in ([None] if peaks else tested)
            )
            for option in cellular
        ]


@st.composite
def random_phones(draw):
    values = st.integers(5, 90).map(lambda hundredths: hundredths / 100)
    results = st.dictionaries(st.sampled_from(POSITIONS), values, min_size=1)
    return RandomPhone(
        {each: draw(results) for each in CELLULAR + WIFI},
        {each: draw(st.integers(36, 46)) / 2 for each in CELLULAR + WIFI},
        draw(st.sampled_from([0, 1, 2.5])),
        draw(st.sampled_from(["zero", "worst"])),
    )
