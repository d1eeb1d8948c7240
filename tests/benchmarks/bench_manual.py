"""Checking a manual: how the time grows with the number of statements in it."""

import tempfile
from pathlib import Path

import pytest_emf as pe
from tests.benchmarks.bench_readers import REPEATS, seconds

STANDARD = "gb21288-2022"
COUNTS = (300, 3000)
LAYOUTS = {
    "sentences": ("", "本产品 SAR 最大值为 0.9 W/kg，符合 GB 21288-2022 的要求。\n"),
    "table rows": ("|部位|SAR 最大值 (W/kg)|结论|\n", "|头部|0.9|符合 GB 21288-2022|\n"),
}


def main():
    reading = pe.Reading(frequency="1950 MHz", sar_10g="0.8 W/kg")
    findings = pe.check_sar(reading, "head", standard=STANDARD)

    def check(path):
        assert pe.check_manual(path, findings, standard=STANDARD)[0].verdict == "pass"

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "manual.txt"
        for name, (heading, statement) in LAYOUTS.items():
            times = []
            for count in COUNTS:
                path.write_text(heading + statement * count, encoding="utf-8")
                times.append(min(seconds(check, path) for _ in range(REPEATS)))
                print(f"{count} {name}: {times[-1]:.3f} s")
            print(f"ten times the {name}: {times[1] / times[0]:.1f} times as long")
