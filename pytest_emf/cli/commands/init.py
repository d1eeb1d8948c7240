"""`pytest-emf init`."""

import argparse
import json
from pathlib import Path

from pytest_emf.cli.commands.inspect import parsed_option
from pytest_emf.physics.errors import EmfError
from pytest_emf.standards.wording import one_line

ABOUT = "write a first device file from a lab's table and the firmware's power table"
# A file, and the text by which it is pytest's configuration.
_CONFIGURATIONS = {
    **dict.fromkeys(("pytest.toml", ".pytest.toml", "pytest.ini", ".pytest.ini"), b""),
    "pyproject.toml": b"[tool.pytest",
    "tox.ini": b"[pytest]",
    "setup.cfg": b"[tool:pytest]",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("lab", type=Path, metavar="LAB_TABLE")
    add("power", type=Path, nargs="?", metavar="POWER_TABLE")
    add("--output", type=Path, default=Path("phone.emf.toml"), help="by default phone.emf.toml")
    add(
        "--option",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="an option of the lab table's reader, as scaled=true; may be repeated",
    )


def run(arguments: argparse.Namespace) -> int:
    from pytest_emf.gate.device.file import GAP, SUFFIX
    from pytest_emf.gate.device.json_schema import device_schema
    from pytest_emf.gate.starter.draft import INI_KEYS, SCHEMA_FILE, draft
    from pytest_emf.readers.containers.files import write_text

    output: Path = arguments.output
    if not output.name.endswith(SUFFIX):
        raise EmfError(
            f"pytest would not collect {output}. Give an --output that ends in {SUFFIX}."
        )
    if output.exists() or output.is_symlink():
        raise EmfError(
            f"{output} exists, and is left as it is. Remove it, or give another --output."
        )
    options = dict(map(parsed_option, arguments.option))
    text = draft(arguments.lab, arguments.power, output.parent, options)
    files = {output: text, output.with_name(SCHEMA_FILE): json.dumps(device_schema(), indent=1)}
    configuration = _configuration(output.parent)
    if configuration is None:
        files[output.with_name("pytest.ini")] = f"[pytest]\n{INI_KEYS}"
    for path, content in files.items():
        if not path.exists():
            write_text(path, content)
            print(one_line(f"Wrote {path}"))
    if configuration is not None:
        keys = INI_KEYS if configuration.suffix != ".toml" else _as_toml(INI_KEYS)
        print(one_line(f"Add these keys to pytest's section of {configuration}:"), f"\n\n{keys}")
    gaps = text.count(f'"{GAP}:')
    print(one_line(f"Replace each {GAP} in {output} ({gaps} in all), and then run pytest."))
    return 0


def _configuration(folder: Path) -> Path | None:
    """The file that pytest reads for this folder. A new pytest.ini would hide it."""
    for each in (folder, *folder.resolve().parents):
        for name, mark in _CONFIGURATIONS.items():
            if (each / name).is_file() and mark in (each / name).read_bytes():
                return each / name
    return None


def _as_toml(keys: str) -> str:
    quoted = keys.replace("= emf-baseline.json", '= "emf-baseline.json"')
    return quoted.replace("= gb21288-2022", '= ["gb21288-2022"]')
