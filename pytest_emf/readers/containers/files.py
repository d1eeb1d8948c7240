"""Opening and writing files, with errors that say what to do."""

import hashlib
import os
import re
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pytest_emf.physics.errors import EmfError, suggest

StrPath = str | os.PathLike[str]

_OPEN_STREAM = re.compile(r"/dev/std(out|err)|/(dev|proc/\w+)/fd/\d+")
_CHUNK_BYTES = 1 << 20
_TEXT_HEAD_BYTES = 8000  # as far as Git looks for a NUL before it converts line ends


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


def is_stream(path: StrPath) -> bool:
    """Whether the path is a pipe, a device or standard output, which must never be replaced."""
    found = Path(path)
    if _OPEN_STREAM.fullmatch(found.as_posix()):  # even when it is redirected to a file
        return True
    try:
        return found.exists() and not (found.is_file() or found.is_dir())
    except OSError:
        return False


@contextmanager
def replacing(path: StrPath) -> Iterator[Path]:
    """A temporary path to write, which takes the place of `path` only once it is whole.

    A pipe or a device stays, and is sent the content.
    """
    try:
        with (_sent_to if is_stream(path) else _moved_to)(Path(path)) as draft:
            yield draft
    except OSError as error:
        raise EmfError(
            f"{path}: cannot be written ({error.strerror or error}). Choose a writable path."
        ) from None


@contextmanager
def _moved_to(path: Path) -> Iterator[Path]:
    target = path.resolve()
    draft = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.tmp")
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        yield draft
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _sent_to(path: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder) / "draft"
        yield draft
        with draft.open("rb") as content, path.open("ab") as stream:
            shutil.copyfileobj(content, stream)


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


def is_text(path: StrPath) -> bool:
    """Whether this is a file whose line ends a checkout may convert."""
    try:
        return b"\0" not in read_head(path, _TEXT_HEAD_BYTES)
    except EmfError:
        return False


def sha256_with_lf(path: StrPath) -> str:
    """A file's SHA-256, taking a text file's CRLF line ends as LF."""
    digest, text = hashlib.sha256(), is_text(path)
    try:
        with existing_file(path).open("rb") as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                # Up to the end of a line, so that no CRLF is cut in two.
                digest.update(
                    (chunk + stream.readline()).replace(b"\r\n", b"\n") if text else chunk
                )
    except OSError as error:
        raise EmfError(f"{path}: cannot be read ({error.strerror}). Check its rights.") from None
    return digest.hexdigest()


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
