"""The settings that pytest's ini keys and flags give, from their text."""

import re
from collections.abc import Iterable
from pathlib import Path

from pytest_emf.gate.settings import Settings
from pytest_emf.physics.assumptions import acceptances
from pytest_emf.physics.doubt import Acceptance
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.files import naming
from pytest_emf.readers.containers.pytest_ini import ini_keys, is_on
from pytest_emf.standards.library import load_standards
from pytest_emf.standards.standard import Standard


def ini_settings(ini: Path) -> Settings:
    """What a pytest run beside this file is held to, by its keys and by the flags in `addopts`."""
    keys = ini_keys(ini)
    with naming(str(ini)):
        settings = Settings.checked(
            named_standards([keys.get("emf_standard", "")], ini.parent),
            keys.get("emf_population") or None,
            keys.get("emf_margin") or None,
            is_on(keys.get("emf_strict", "")) or None,
        )
    lines = filter(str.strip, keys.get("emf_accept", "").splitlines())
    return settings.over(Settings(accepted=accepted_lines(lines, f"{ini.name}, emf_accept")))


def named_standards(texts: Iterable[str], folder: Path) -> tuple[Standard, ...]:
    """Those of the ids and paths, however they are parted. Only a path may hold a space."""
    pieces = [piece.strip() for text in texts for piece in text.replace("\n", ",").split(",")]
    names = [
        name for piece in pieces for name in ([piece] if piece.endswith(".toml") else piece.split())
    ]
    return tuple(load_standards(names, folder)) if names else ()


def accepted_lines(lines: Iterable[str], place: str) -> tuple[Acceptance, ...]:
    """The lines of `emf_accept`, each `name = reason` or `name: reason`."""
    reasons: dict[str, str] = {}
    with naming(place):
        for line in lines:
            parts = re.fullmatch(r"""["']?([\w-]+)["']?\s*[=:：]\s*(["']?)(.*)\2""", line.strip())
            if not parts or not parts[3].strip():
                raise EmfError(
                    f"cannot read {line!r}. Give each assumption one line with its name and your "
                    "reason, such as 'scaled-down: the firmware caps this band'. In TOML, write a "
                    "list of such strings."
                )
            if parts[1] in reasons:
                raise EmfError(f"{parts[1]} is accepted twice. Put both reasons on one line.")
            reasons[parts[1]] = parts[3]
        return acceptances(reasons, place)
