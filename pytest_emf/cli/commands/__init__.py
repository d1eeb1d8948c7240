"""One module for each command, with `ABOUT`, `add_arguments(parser)` and `run(arguments)`.

All are imported for `--help`, so each leaves its heavy imports to `run`.
"""
