"""One made-up table in every format: 21, 19.5 and 14 dBm, among settings that are no powers."""

from dataclasses import dataclass, field

from pytest_emf.physics import units
from pytest_emf.readers.firmware.lookup import Lookup
from pytest_emf.readers.firmware.power_table import open_power_table

LEVELS = [21, 19.5, 14]


@dataclass
class Sample:
    name: str
    template: str
    numbers: str
    """As the file spells LEVELS."""
    changed: str
    """As it must spell 22.5, 18 and 14.5 dBm."""
    keys: str
    options: dict = field(default_factory=dict)

    def text(self, numbers=None):
        return self.template % tuple((numbers or self.numbers).split())

    def open(self, folder, content=None):
        return opened(
            folder, self.name, self.text() if content is None else content, **self.options
        )

    def find(self, table):
        return [table.find(key.split("/")) for key in self.keys.split("|")]


def opened(folder, name, content, **options):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return open_power_table(path, Lookup(name, **options))


def dbm(table, *key):
    return units.dbm(table.watts(table.find(key)))


QUARTERS = {"unit": "0.25 dBm"}
SAMPLES = [
    Sample(
        "limits.csv",
        '# 功率 21\nBand,Chain,Ear (dBm),Lap (dBm),Note\n"n41, HPUE",1,%s,"%s",21 at most\n'
        ",2,%s,-,\n",
        "21 19.5 14.00",
        "22.5 18.0 14.50",
        "n41, HPUE/1/ear|n41, HPUE/1/Lap|n41, HPUE/2/Ear",
    ),
    Sample(
        "german.csv",
        "Band;Ohr;Hand\nn41;%s dBm;%s dBm\nn28;%s dBm;\n",
        "21 19,5 14",
        "22,5 18,0 14,5",
        "n41/Ohr|n41/Hand|n28/Ohr",
    ),
    Sample(
        "spaced.txt",
        "band      ear    lap\nLTE B20   %s   %s\nLTE B28   %s   -\n",
        "84 0x4e 0x0038",
        "90 0x48 0x003A",
        "LTE B20/ear|LTE B20/lap|LTE B28/ear",
        QUARTERS,
    ),
    Sample(
        "board.json",
        '{"rev": 21, // 功率\n "radios": [{"band": "n41", "ear_qdbm": %s, "lap_qdbm": %s},\n'
        '  {"band": "n28", "ear_qdbm": "%s", "ear_backoff_db": 3}]}\n',
        "84 78 0x38",
        "90 72 0x3A",
        "radios/n41/ear_qdbm|radios/0/lap_qdbm|radios/band=n28/ear_qdbm",
    ),
    Sample(
        "board.toml",
        'note = """a = 21\n[b]""" # 功率\nbuilt = 2026-01-02 03:04:05\n[max_dbm]\n'
        "n41 = [%s, # ear = 1\n  %s]\n[[more]]\n'5' = { ear = '%s dBm', on = true }\n",
        "21 19.5 14",
        "22.5 18.0 14.5",
        "max_dbm/n41/0|max_dbm/n41/1|more/0/5/ear",
    ),
    Sample(
        "model.yaml",
        "# 功率\naudio:\n  volume: 90\nwifi:\n  tablet: &t1\n    max-2g: &p2 %s # ear\n"
        "    max-5g: !!int %s\n  clamshell:\n    <<: *t1\n    max-5g: %s\n  tent: {max-2g: *p2}\n",
        "168 156 112",
        "180 144 116",
        "wifi/tent/max-2g|wifi/tablet/max-5g|wifi/clamshell/max-5g",
        {"unit": "0.125 dBm"},
    ),
    Sample(
        "sar.xml",
        '<?xml version="1.0"?>\n<config version="2"><!-- 功率 -->\n <timer>30</timer>\n'
        ' <state id="1" label="耳旁"><values>%s, <!-- 5 GHz -->\n %s</values></state>\n'
        ' <state id="2" values="%s"/>\n</config>\n',
        "84 78 56",
        "90 72 58",
        "state/1/values/0|config/state/耳旁/values/1|state/id=2/values",
        QUARTERS,
    ),
    Sample(
        "driver.ini",
        '; 功率\n[general]\nretries = 7\n[ear]\nlimit = %s, %s ; 2 and 5 GHz\n[lap]\nLimit: "%s"\n',
        "21 19.5 14",
        "22.5 18.0 14.5",
        "ear/limit/0|ear/limit/1|lap/limit",
        {"unit": "dBm"},
    ),
    Sample(
        "nvram.txt",
        "# 功率\nmacaddr=00:11:22\nantswitch=2\nmaxp2ga0=%s\nmaxp2ga1=%s\nmaxp5ga0=%s\nccode=0\n",
        "0x54 78 56",
        "0x5A 72 58",
        "maxp2ga0|maxp2ga1|maxp5ga0",
        QUARTERS,
    ),
    Sample(
        "phy.h",
        "/* 功率 */\n#ifndef PHY_H\n#define PHY_H\n#include <stdint.h>\n#define RETRIES 7\n"
        "#define EAR_QDBM (%su) // 21\n#define CHEEK_QDBM EAR_QDBM\n"
        "static const struct row rows[2] = {\n  [N41] = { .lap_qdbm = { %s, \\\n %s } },\n};\n"
        "#endif\n",
        "0x54 78 56",
        "0x5A 72 58",
        "CHEEK_QDBM|rows/N41/lap_qdbm/0|lap_qdbm/1",
    ),
    Sample(
        "wifi.dts",
        "/dts-v1/;\n#define EAR %s /* 功率 */\n/ {\n\t#address-cells = <1>;\n"
        '\twlan: wifi@18 {\n\t\tcompatible = "a;b";\n\t\treg = <0x18>;\n'
        "\t\tlimits-ear = /bits/ 8 <EAR>, <%s>;\n\t};\n};\n&wlan {\n\tlimits-lap = [%s];\n};\n",
        "42 0x27 1c",
        "45 0x24 1d",
        "limits-ear/0|wifi@18/limits-ear/1|wlan/limits-lap",
        {"unit": "0.5 dBm"},
    ),
    Sample(
        "TXPWR_LMT.txt",
        "// 功率\n##\t5G, 20M, 1T, OFDM, //(6M)\n##\tSTART\n##\t#2#\tETSI\tCN\nCH36\t%s\t%s\n"
        "CH40\tNA\t%s\n##\tEND\n",
        "21 19.5 14",
        "22.5 18.0 14.5",
        "CH36/ETSI|5G, 20M, 1T, OFDM/CH36/CN|CH40/CN",
        {"unit": "dBm"},
    ),
    Sample(
        "txpowerctrl.cfg",
        "# Ear;1;2;1;[2G4,60] 功率\nEar;1;2;1;[2G4,%s]\nEar;2;2;1;[5G,%s]\nLap;1;2;1;[5G,%s]\n"
        "Grip;1;2;2;[5G,-4]\n",
        "42 39 28",
        "45 36 29",
        "Ear/2G4|Ear/5G|Lap/5G",
        {"unit": "0.5 dBm", "pattern": r"(\w+);\d+;\d+;1;\[(\w+),(-?\d+)\]"},
    ),
]


def lookup_power(path, key, *, any_scale=False, **options):
    """The power in watts that `key` leads to."""
    table = open_power_table(path, Lookup(str(path), **options))
    return table.watts(table.find(key), any_scale)
