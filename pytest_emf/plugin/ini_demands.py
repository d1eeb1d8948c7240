"""Whether a run has met what an ini file asks for, although pytest did not read that file."""

from pathlib import Path

from pytest_emf.gate.ini_settings import named_standards
from pytest_emf.physics import units
from pytest_emf.physics.errors import EmfError
from pytest_emf.plugin.run_context import RunContext
from pytest_emf.readers.containers.pytest_ini import is_on
from pytest_emf.standards.policy import margin_in_db


def unmet_demands(run: RunContext, ini: Path, keys: dict[str, str]) -> str | None:
    """The error, if the file asks for more than this run has checked."""
    unmet = [f"emf_{key}" for key, value in keys.items() if value and _unmet(run, ini, key, value)]
    if not unmet:
        return None
    name = run.relative(ini, run.root)
    return (
        f"pytest did not read {name}, so the tests beside it ran without its {', '.join(unmet)}. "
        f"pytest reads one ini file in a run. Run them with -c {name}, or move the keys to "
        f"{run.ini_name or 'an ini file in the top folder'}."
    )


def _unmet(run: RunContext, ini: Path, key: str, value: str) -> bool:
    """A key that only names a report, or that would loosen the run, changes no pass."""
    settings = run.settings
    try:
        match key:
            case "standard":
                asked = named_standards([value], ini.parent)
                return any(each not in settings.checked_standards for each in asked)
            case "population":
                return value not in (settings.checked_population, "occupational")
            case "margin":
                return margin_in_db(value) > margin_in_db(settings.margin)
            case "strict":
                return is_on(value) and not settings.strict
            case "baseline_tolerance":
                asked_db = units.parse(value, "ratio", key, allow_zero=True)
                return bool(run.baseline_path) and asked_db < run.tolerance_db
            case "baseline":
                return not _same_file(ini.parent / value, run.baseline_path)
            case "device":
                used = run.devices
                return bool(used) and not any(_same_file(ini.parent / value, f) for f in used)
    except EmfError:
        return True
    return False


def _same_file(asked: Path, used: Path | None) -> bool:
    return used is not None and asked.expanduser().resolve() == used.resolve()
