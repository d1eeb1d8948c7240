"""Files read once in a process, within a bound on memory."""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping
from pathlib import Path
from typing import Any, TypeVar, cast

from pytest_emf.physics.exposures import access
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.peak import Peak
from pytest_emf.physics.window.power_log import PowerLog
from pytest_emf.readers.containers.files import StrPath, existing_file
from pytest_emf.readers.options import FILE_OPTIONS, resolve_options

DEFAULT_BYTES = 2e9

Loaded = TypeVar("Loaded", bound=Exposure | PowerLog)


class FileCache:
    """Drops the least recently used files, but keeps their peaks, which are small and costly."""

    def __init__(self, most_bytes: float = DEFAULT_BYTES) -> None:
        self._most_bytes = most_bytes
        self._held: OrderedDict[Hashable, Exposure | PowerLog] = OrderedDict()
        self._bytes = 0
        self._peaks: dict[Hashable, dict[Hashable, Peak]] = {}

    def exposure(self, path: StrPath, folder: Path, options: Mapping[str, Any]) -> Exposure:
        """The field at `path` in `folder`, under the name that the caller gave."""
        from pytest_emf.readers.load import load

        found = self._get(load, path, folder, resolve_options(options, folder))
        return access.with_source(found, shown(path))

    def log(
        self, path: StrPath, folder: Path, options: Mapping[str, Any], gain: float = 1.0
    ) -> PowerLog:
        """The power log at `path` in `folder`, with its powers multiplied by `gain`."""
        from pytest_emf.readers.logs.load import load_log

        def read(file: Path, **given: Any) -> PowerLog:
            return access.with_source(access.amplified(load_log(file, **given), gain), shown(path))

        return self._get(read, path, folder, options, ("log", gain, shown(path)))

    def _get(
        self,
        read: Callable[..., Loaded],
        path: StrPath,
        folder: Path,
        options: Mapping[str, Any],
        variant: Hashable = None,
    ) -> Loaded:
        file = file_in(folder, path)
        given = sorted((name, repr(value)) for name, value in options.items() if value is not None)
        beside = [Path(str(options[name])) for name in FILE_OPTIONS if name in options]
        key = (variant, tuple(given), *map(stamp, [file, *beside]))
        if key in self._held:
            self._held.move_to_end(key)
            return cast(Loaded, self._held[key])
        loaded = self._held[key] = read(file, **options)
        if isinstance(loaded, Exposure):
            access.remember_peaks(loaded, self._peaks.pop(key, {}))
        self._bytes += access.size_in_bytes(loaded)
        while self._bytes > self._most_bytes and len(self._held) > 1:
            old_key, old = self._held.popitem(last=False)
            self._bytes -= access.size_in_bytes(old)
            if isinstance(old, Exposure):
                self._peaks[old_key] = access.known_peaks(old)
        return loaded


def file_in(folder: Path, path: StrPath) -> Path:
    """The file that `path` names in `folder`, written with either kind of slash."""
    return existing_file(folder / shown(path) if isinstance(path, str | Path) else path)


def shown(path: StrPath) -> str:
    """A path as messages give it, the same on every platform."""
    return str(path).replace("\\", "/")


def stamp(path: Path) -> Hashable:
    """What changes when the file does; None if there is no such file."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return path.resolve(), status.st_mtime_ns, status.st_size
