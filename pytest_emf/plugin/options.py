"""Flags and ini keys. docs/reference.md lists them."""

from pathlib import Path

import pytest

# Each is a flag --emf-NAME and an ini key emf_NAME.
_PAIRED = {
    "population": ("NAME", "public (the default) or occupational"),
    "margin": ("DB", 'margin to leave under every limit, such as "1 dB"'),
    "junit": ("PATH", "write JUnit XML with one test case for each finding"),
    "json": ("PATH", "write every finding, with versions and hashes, as JSON"),
    "html": ("PATH", "write a self-contained page with figures (needs the report extra)"),
    "markdown": ("PATH", "write a short summary for a merge request"),
    "baseline": ("PATH", "fail findings that are worse than in this JSON file"),
    "baseline_tolerance": ("DB", 'how much worse is no regression; by default "0.1 dB"'),
    "cache_size": ("SIZE", 'memory for loaded fields in each process; by default "2 GB"'),
}
_SWITCHES = {
    "update_baseline": "write the passing findings to the baseline",
    "prune_baseline": "remove the baseline's stale entries, after a full run",
}
_STANDARD_HELP = "standards to check, by id or .toml path; by default gb21288-2020"
_STRICT_HELP = "block on assumptions, and fail a run that lost a finding or checked nothing"
_ACCEPT_HELP = "assumptions that you vouch for, one on each line, as NAME = the reason"
_REMEDIES = {
    "strict": " Write true or false, without quotes.",
    "accept": ' Write a list, as in ["scaled-down: the reason"].',
}
INI_KEYS = ("standard", "strict", "accept", "device", *_PAIRED)
OUTPUTS = ("junit", "json", "html", "markdown")


def add_options(parser: pytest.Parser) -> None:
    """Declare them all."""
    group = parser.getgroup("emf", "RF exposure (pytest-emf)")
    group.addoption("--emf-standard", action="append", metavar="ID[,ID]", help=_STANDARD_HELP)
    parser.addini("emf_standard", _STANDARD_HELP, type="linelist")
    for name, (metavar, text) in _PAIRED.items():
        group.addoption(flag(name), metavar=metavar, help=text)
        parser.addini(f"emf_{name}", text)
    for name, text in _SWITCHES.items():
        group.addoption(flag(name), action="store_true", help=text)
    group.addoption("--emf-strict", action="store_true", default=None, help=_STRICT_HELP)
    parser.addini("emf_strict", _STRICT_HELP, type="bool", default=False)
    parser.addini("emf_accept", _ACCEPT_HELP, type="linelist")
    parser.addini("emf_device", "the device file of the emf_device fixture")


def flag(name: str) -> str:
    """The flag of an option."""
    return f"--emf-{name.replace('_', '-')}"


def any_given(config: pytest.Config) -> bool:
    """Whether the user has set any of our options."""
    names = ("standard", "strict", "accept", *_PAIRED, *_SWITCHES)
    return any(given(config, name) for name in names)


def given(config: pytest.Config, name: str) -> object:
    """The flag's value, or else the ini key's."""
    value = config.getoption(f"emf_{name}", None)
    try:
        return config.getini(f"emf_{name}") if value is None else value
    except (TypeError, ValueError, pytest.UsageError) as error:  # which one depends on the version
        remedy = _REMEDIES.get(name, "")
        raise pytest.UsageError(f"pytest-emf: emf_{name}: {error}.{remedy}") from None


def text(config: pytest.Config, name: str) -> str | None:
    """An option that is one string."""
    return str(given(config, name)) or None


def folder(config: pytest.Config, name: str) -> Path:
    """What an option's paths are relative to: where pytest was started, or the ini file."""
    if config.getoption(f"emf_{name}", None) is None and config.inipath:
        return config.inipath.parent
    return config.invocation_params.dir


def path(config: pytest.Config, name: str) -> Path | None:
    """An option that is a path."""
    value = text(config, name)
    return folder(config, name) / Path(value).expanduser() if value else None


def lines(config: pytest.Config, name: str) -> list[str]:
    """An option that is a list."""
    value = given(config, name)
    return [str(line) for line in value] if isinstance(value, list) else []
