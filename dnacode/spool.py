"""Scratch bytes that stay in memory while they are few, and move to a temporary file when they grow."""

import mmap
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Self

import numpy as np
from numpy.typing import NDArray

from dnacode.errors import OutputError
from dnacode.memory import MIB, size_text

Bytes = bytes | bytearray | memoryview | NDArray[np.uint8]


@contextmanager
def scratch_errors() -> Iterator[None]:
    """Turn an OSError into an OutputError that tells the user what to do about temporary files."""
    try:
        yield
    except OSError as error:
        raise OutputError(
            f"cannot use a temporary file in {tempfile.tempdir or 'any folder'}: {error.strerror}. "
            "Free some space, or set TMPDIR to another folder."
        ) from None


def check_scratch_space(size: int, purpose: str) -> None:
    """Raise OutputError unless the temporary folder has `size` bytes free. `purpose` is a plural noun for the error."""
    with scratch_errors():
        free = shutil.disk_usage(tempfile.gettempdir()).free
    if size > free:
        raise OutputError(
            f"{purpose} need about {size_text(size)} in {tempfile.gettempdir()}, which has {free // MIB:,}M free. "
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
                self._file = tempfile.TemporaryFile()  # noqa: SIM115 - closed with the spool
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
