"""Opening and writing files, with errors that say what to do."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pytest_emf.physics.errors import EmfError, suggest

StrPath = str | os.PathLike[str]


def existing_file(path: StrPath) -> Path:
    """The path, if it is a file."""
    if not isinstance(path, str | os.PathLike):
        raise EmfError(f"expected the path of a file, not a {type(path).__name__}.")
    found = Path(path)
    try:
        if found.is_file():
            return found
        if found.is_dir():
            raise EmfError(f"{path}: this is a folder. Name a file in it.")
        beside = sorted(p.name for p in found.parent.iterdir()) if found.parent.is_dir() else []
    except OSError as error:
        raise EmfError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    except ValueError:
        raise EmfError(f"{path!r} is not a valid path. Check it.") from None
    hint = suggest(found.name, beside) if beside else "Check the path."
    raise EmfError(f"{path}: no such file. {hint}")


def read_bytes(path: StrPath) -> bytes:
    """The whole content of a file."""
    try:
        return existing_file(path).read_bytes()
    except OSError as error:
        raise EmfError(f"{path}: cannot be read ({error.strerror}). Check its rights.") from None


@contextmanager
def replacing(path: StrPath) -> Iterator[Path]:
    """A temporary path to write, which takes the place of `path` only once it is whole."""
    target = Path(path).resolve()
    draft = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise EmfError(
            f"{path}: cannot be written ({error.strerror or error}). Choose a writable path."
        ) from None


def write_text(path: StrPath, text: str) -> None:
    """Write UTF-8 with LF line ends, atomically."""
    with replacing(path) as draft:
        draft.write_bytes(text.encode("utf-8", "backslashreplace"))


def read_head(path: StrPath, size: int) -> bytes:
    """The first `size` bytes of a file."""
    try:
        with existing_file(path).open("rb") as stream:
            return stream.read(size)
    except OSError as error:
        raise EmfError(f"{path}: cannot be read ({error.strerror}). Check its rights.") from None


@contextmanager
def naming(place: StrPath) -> Iterator[None]:
    """Put the file or place in front of any EmfError that does not start with it."""
    try:
        yield
    except EmfError as error:
        if not str(error).startswith((f"{place}:", f"{place},")):
            error.args = (f"{place}: {error}",)
        raise
    except MemoryError:
        raise EmfError(f"{place}: too large for this machine's memory. Export less.") from None
