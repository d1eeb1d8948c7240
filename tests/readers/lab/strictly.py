import pytest_emf as pe

POWERS = "MHz,Conducted (dBm),Tune-up (dBm)"


def sars(readings):
    return [pe.peak_sar(reading).value for reading in readings]


def blocking(readings):
    """The assumptions that keep strict mode from passing readings that pass without it."""
    names = set()
    for reading in readings:
        assert {finding.verdict for finding in pe.check_sar(reading, "head")} == {"pass"}
        for finding in pe.check_sar(reading, "head", strict=True):
            assert (finding.verdict == "pass") == (not finding.assumptions)
            names.update(each.name for each in finding.assumptions)
    return names
