"""The threads that a strict test starts, in which a check can fail unseen."""

import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path


class ThreadWatch:
    """Tells `lose` of each thread that dies of an error, or that outlives its test."""

    def __init__(self, test_file: Path, lose: Callable[[str], None]) -> None:
        self._test_file = test_file
        self._lose = lose
        self._started: set[threading.Thread] = set()

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Around the body of the test."""
        before, outer_hook = set(threading.enumerate()), threading.excepthook

        def hook(error: threading.ExceptHookArgs) -> None:
            if error.exc_type is not SystemExit:
                self._lose(f"a thread of the test died of {error.exc_value!r}")
            outer_hook(error)

        threading.excepthook = hook
        try:
            yield
        finally:
            threading.excepthook = outer_hook
            self._started = set(threading.enumerate()) - before

    def check_all_ended(self) -> None:
        """After the teardown. A pool's idle thread runs neither the test's code nor ours."""
        for thread in self._started:
            frame = sys._current_frames().get(thread.ident or 0)  # noqa: SLF001 (documented)
            if frame and any(
                each.f_globals.get("__name__", "").startswith("pytest_emf.")
                or Path(each.f_code.co_filename) == self._test_file
                for each, _ in traceback.walk_stack(frame)
            ):
                self._lose("a thread was still at work when the test ended. Join it in the test")
