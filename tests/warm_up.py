"""Imported once by the process from which workers are forked."""

import gc
import os
import tempfile

import pytest

from tests import forked_workers  # noqa: F401
from tests.project import ONLY_OUR_PLUGINS, plugin_flags, preload

os.environ.update(ONLY_OUR_PLUGINS)
# pytest must be the one to import its plugins, or it warns that it cannot rewrite them.
with tempfile.TemporaryDirectory() as empty:
    pytest.main(
        [empty, "-p", "no:terminal", "-p", "no:cacheprovider", *plugin_flags(["-n", "--reruns"])]
    )
preload()
gc.freeze()
