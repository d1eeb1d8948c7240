"""HDF5 files, read within the limits and without following links to other files."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.options import Options

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
# What h5py and NumPy raise on structures that are not what the format promises.
DAMAGE = (OSError, LookupError, ValueError, TypeError, RuntimeError, ArithmeticError)


def is_hdf5(head: bytes) -> bool:
    """Whether a file's first bytes are HDF5's. MATLAB puts 512 of its own in front."""
    return head.startswith(_SIGNATURE) or head.startswith(_SIGNATURE, 512)


class Archive:
    """An open HDF5 file. Names are paths from its root."""

    def __init__(self, file: h5py.File, options: Options) -> None:
        self._file = file
        self._options = options
        self._unpacked = 0

    def __contains__(self, name: str) -> bool:
        return self._find(name) is not None

    def members(self, name: str = "") -> list[str]:
        """The names in a group; none if there is no such group."""
        node = self._find(name)
        return [str(key) for key in node] if isinstance(node, h5py.Group) else []

    def attribute(self, name: str, key: str) -> Any:
        """An attribute as plain Python, or None. An array of one entry gives the entry."""
        node = self._find(name)
        if node is None or key not in node.attrs:
            return None
        entries = [
            entry.split(b"\0")[0].decode("utf-8", "replace") if isinstance(entry, bytes) else entry
            for entry in np.ravel(node.attrs[key]).tolist()
        ]
        return entries[0] if len(entries) == 1 else entries

    def shape(self, name: str) -> tuple[int, ...]:
        """The shape of a dataset, without reading it."""
        return tuple(self._dataset(name).shape)

    def array(self, name: str, *, row: int | None = None, per_cell: int = 1) -> NDArray[Any]:
        """A dataset or one row of it, which has `per_cell` entries for each cell."""
        dataset = self._dataset(name)
        size = math.prod(dataset.shape if row is None else dataset.shape[1:])
        self._options.allow_cells(size // per_cell)
        self._unpacked += size * dataset.dtype.itemsize
        self._options.allow_unpacked(self._unpacked)
        if dataset.dtype.hasobject or dataset.dtype.kind in "SU":
            raise EmfError(f"/{name} holds no numbers. Export the file again.")
        if size and not dataset.id.get_storage_size():
            raise EmfError(f"/{name} was never written: the export stopped early. Run it again.")
        return np.asarray(dataset[()] if row is None else dataset[row])

    def floats(self, name: str) -> NDArray[np.float64]:
        """A dataset of real numbers, in double precision."""
        return self.array(name).astype(np.float64, casting="same_kind", copy=False)

    def _dataset(self, name: str) -> h5py.Dataset:
        node = self._find(name)
        if not isinstance(node, h5py.Dataset):
            raise EmfError(f"the dataset /{name} is missing. Export the file again, whole.")
        if node.is_virtual or node.external:
            raise _linked(name)
        return node

    def _find(self, name: str) -> Any:
        node = self._file
        for part in filter(None, name.split("/")):
            link = node.get(part, getlink=True) if isinstance(node, h5py.Group) else None
            if link is None:
                return None
            if not isinstance(link, h5py.HardLink):  # a soft link may lead on to an external one
                raise _linked(name)
            node = node[part]
        return node


def _linked(name: str) -> EmfError:
    return EmfError(
        f"/{name} is a link to data elsewhere, and links are not followed. "
        "Save a copy that holds the data itself."
    )


def _open(path: Path) -> h5py.File:
    try:
        return h5py.File(path, "r", locking=False)  # network drives may have no locks
    except OSError:
        return h5py.File(path, "r")  # the caller may hold it open, with a lock


@contextmanager
def open_archive(path: Path, options: Options) -> Iterator[Archive]:
    """Open a file for reading. Damage met while it is open becomes an EmfError."""
    try:
        with _open(path) as file:
            yield Archive(file, options)
    except DAMAGE as error:
        raise EmfError(
            f"the HDF5 file is truncated or damaged ({error}). Copy or export it again."
        ) from None


def as_complex(values: NDArray[Any]) -> NDArray[Any]:
    """Double-precision numbers from plain ones, or from records of a real and an imaginary part."""
    if not values.dtype.names:
        return values.astype(np.complex128 if np.iscomplexobj(values) else np.float64)
    real, imaginary = sorted(values.dtype.names, key=str.lower, reverse=True)
    if (real[0] + imaginary[0]).lower() != "ri":
        raise EmfError(f"the values have the parts {values.dtype.names}. Export complex numbers.")
    return values[real].astype(np.float64) + 1j * values[imaginary].astype(np.float64)
