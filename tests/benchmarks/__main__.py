"""Run the benchmarks: `python -m tests.benchmarks [GROUP...]`.

A group is a module `bench_GROUP.py` beside this one, with a function `main()`. One that has
options of its own adds them in `add_options(parser)`, and its `main` takes them all.
"""

import argparse
import os
import platform
from importlib import import_module
from pathlib import Path


def main():
    paths = sorted(Path(__file__).parent.glob("bench_*.py"))
    modules = (import_module(f"{__package__}.{path.stem}") for path in paths)
    groups = {
        path.stem.removeprefix("bench_"): module
        for path, module in zip(paths, modules, strict=True)
        if hasattr(module, "main")
    }
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks")
    parser.add_argument(
        "groups", nargs="*", metavar="GROUP", help=f"any of: {', '.join(groups)} (default: all)"
    )
    for module in groups.values():
        if hasattr(module, "add_options"):
            module.add_options(parser)
    options = parser.parse_args()
    if unknown := [name for name in options.groups if name not in groups]:
        parser.error(f"there is no group {unknown[0]!r}. Choose from: {', '.join(groups)}.")

    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in options.groups or groups:
        print(f"\n== {name} ==", flush=True)
        module = groups[name]
        if hasattr(module, "add_options"):
            module.main(options)
        else:
            module.main()


if __name__ == "__main__":
    main()
