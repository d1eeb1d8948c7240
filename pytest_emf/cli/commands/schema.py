"""`pytest-emf schema`."""

import argparse
import json

ABOUT = "print the JSON Schema of device files, with which editors complete and check them"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has none."""


def run(arguments: argparse.Namespace) -> int:
    from pytest_emf.gate.device.json_schema import device_schema

    print(json.dumps(device_schema(), indent=1))
    return 0
