"""Scratch bytes that stay in memory while they are few, and move to a temporary file when they grow."""

import logging
import mmap
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import IO, Self

import numpy as np
from numpy.typing import NDArray

from dnacode.errors import OutputError
from dnacode.memory import MIB, is_in_memory, size_text

Bytes = bytes | bytearray | memoryview | NDArray[np.uint8]

DEFAULT_FOLDER = "/tmp"
FOLDER_ON_DISK = "/var/tmp"  # Systems that keep DEFAULT_FOLDER in memory have this one for large files.
FOLDER_VARIABLES = ("TMPDIR", "TEMP", "TMP")  # The module `tempfile` heeds these.


def scratch_folder() -> str:
    """Return the folder for temporary files that may grow large: the user's choice, or else one that is on a disk."""
    folder = tempfile.gettempdir()
    is_chosen = folder != DEFAULT_FOLDER or any(map(os.environ.get, FOLDER_VARIABLES))
    if is_chosen or not is_in_memory(folder):
        return folder
    has_disk = os.access(FOLDER_ON_DISK, os.W_OK | os.X_OK) and not is_in_memory(FOLDER_ON_DISK)
    return FOLDER_ON_DISK if has_disk else folder


@cache
def _warn_once_if_in_memory(folder: str) -> None:
    """Log the warning at once, since a job that runs out of memory is killed before it can report."""
    if is_in_memory(folder):
        logging.getLogger("dnacode").warning(
            "Warning: temporary files go to %s, which is in memory (a tmpfs).\n"
            "  They take memory that --max-memory does not count.\n"
            "  Set TMPDIR to a folder on a disk.",
            folder,
        )


@contextmanager
def scratch_errors(folder: Callable[[], str] = scratch_folder) -> Iterator[None]:
    """Turn an OSError into an OutputError that tells the user what to do about temporary files in `folder()`."""
    try:
        yield
    except OSError as error:
        place = folder() if tempfile.tempdir else "any folder"
        raise OutputError(
            f"cannot use a temporary file in {place}: {error.strerror}. "
            "Free some space, or set TMPDIR to another folder."
        ) from None


def check_scratch_space(size: int, purpose: str) -> None:
    """Raise OutputError unless the temporary folder has `size` bytes free. `purpose` is a plural noun for the error."""
    with scratch_errors():
        free = shutil.disk_usage(folder := scratch_folder()).free
    if size > free:
        raise OutputError(
            f"{purpose} need about {size_text(size)} in {folder}, which has {free // MIB:,}M free. "
            "Free some space, or set TMPDIR to another folder."
        )


class Spool:
    """Bytes that are appended and then read back. Past `memory` bytes they move to disk. Not thread-safe."""

    def __init__(self, memory: int) -> None:
        self.size = 0
        self._memory = memory
        self._buffer = bytearray()
        self._file: IO[bytes] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._buffer = bytearray()
        if self._file:
            with suppress(OSError):  # A failed flush of scratch data loses nothing.
                self._file.close()

    def append(self, data: Bytes) -> None:
        """Add bytes at the end. Once they pass the limit on memory, all move to a temporary file."""
        view = memoryview(data.reshape(-1).data if isinstance(data, np.ndarray) else data)
        self.size += view.nbytes
        if not self._file and self.size <= self._memory:
            self._buffer += view
            return
        with scratch_errors():
            if not self._file:
                _warn_once_if_in_memory(folder := scratch_folder())
                self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115 - closed with the spool
                self._file.write(self._buffer)
                self._buffer = bytearray()
            self._file.seek(0, 2)
            self._file.write(view)

    def read(self, start: int, count: int) -> NDArray[np.uint8]:
        if not self._file:
            return np.frombuffer(self._buffer[start : start + count], np.uint8)
        with scratch_errors():
            self._file.seek(start)
            return np.frombuffer(self._file.read(count), np.uint8)

    def view(self, start: int = 0, count: int = 0) -> NDArray[np.uint8]:
        """Return `count` bytes from `start` without copying them, or all the rest if `count` is 0.

        Nothing may be appended while the view is held.
        """
        if not self._file:
            return np.frombuffer(self._buffer, np.uint8, count or -1, start)
        with scratch_errors():
            self._file.flush()
            skipped = start % mmap.ALLOCATIONGRANULARITY
            size, access = count and skipped + count, mmap.ACCESS_READ
            pages = mmap.mmap(self._file.fileno(), size, offset=start - skipped, access=access)
            return np.frombuffer(pages, np.uint8)[skipped:]
