"""A line on a terminal that names the step at work, once the work has proved long."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self, TextIO


class Progress:
    """Shows the current step and the seconds spent. Silent unless `stream` is a terminal."""

    def __init__(self, stream: TextIO, tick_s: float = 1.0) -> None:
        self._stream, self._tick_s = stream, tick_s
        self._step, self._shown = "starting", 0
        self._lock, self._done = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._tick, daemon=True)

    def __enter__(self) -> Self:
        if self._stream.isatty():
            self._thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._done.set()
        if self._thread.is_alive():
            self._thread.join()
        self._write("")

    def step(self, name: str) -> None:
        """Name the work that starts now."""
        self._step = name

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Clear the line, and keep it clear while something else is printed."""
        with self._lock:
            self._write("")
            yield

    def _tick(self) -> None:
        start = time.monotonic()
        while not self._done.wait(self._tick_s):
            with self._lock:
                self._write(f"{self._step} ... {time.monotonic() - start:.0f} s")

    def _write(self, line: str) -> None:
        if line or self._shown:
            self._stream.write(f"\r{line:<{self._shown}}\r")
            self._stream.flush()
        self._shown = len(line)
