"""Read what the user stores: a file or a folder.

A file is taken bit for bit, even if it is compressed or holds sequences. A folder is packed into one archive.
"""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from dnacode.errors import InputError
from dnacode.files.names import printable
from dnacode.files.sources import Input, Source, expand, is_folder
from dnacode.pool.manifest import MAX_NAME_BYTES, storable_name

if TYPE_CHECKING:
    from dnacode.files.folders.packing import PackedFolder

CHUNK_BYTES = 1 << 20
DESCRIPTOR_PATHS = ("/dev/fd/", "/dev/stdin", "/proc/self/fd/")


class PlainFile:
    """The bytes of a file, a stream or a packed folder, with their name and size."""

    def __init__(self, source: Source) -> None:
        self.folder: PackedFolder | None = None
        if isinstance(source, str | os.PathLike) and is_folder(source):
            from dnacode.files.folders import packing  # Imported late, since a file needs no tarfile.

            self.folder = packing.PackedFolder(Path(source))
            self._input = Input(printable(os.fspath(source)))
        else:
            self._input = expand([source])[0]

    @property
    def name(self) -> str:
        """Return the name without its directory, or "" for a pipe, whose name (/dev/fd/63) differs between runs."""
        if self.folder:
            return self.folder.name
        path = self._input.path
        return path.name if path and path.is_file() and not str(path).startswith(DESCRIPTOR_PATHS) else ""

    @property
    def size(self) -> int | None:
        """Return the size in bytes if it is known without reading, else None.

        A size of 0 counts as unknown, since the files in /proc and its like claim to be empty.
        """
        path = self._input.path
        return (path.stat().st_size or None) if path and path.is_file() else None

    @property
    def inputs(self) -> list[Input]:
        """Return every file that is read, so that no output replaces one."""
        return [Input(printable(str(path)), path) for path in self.folder.files] if self.folder else [self._input]

    def name_warnings(self, given: str | None) -> list[str]:
        """Return a warning if the name to store, which is the `given` one or else the file's own, has to be cut."""
        name = self.name if given is None else given
        if len(stored := storable_name(name)) == len(name):
            return []
        return [f"a pool stores a name of {MAX_NAME_BYTES} bytes at most, so this one is cut to {printable(stored)}"]

    def check_size(self, size: int, limit: int) -> None:
        """Raise InputError if `size` is over `limit` bytes."""
        if size > limit:
            what, parts = (", packed,", "folders") if self.folder else ("", "files")
            raise InputError(
                f"{self._input.name}{what} is over the limit of {limit:,} bytes. Split it into several {parts}."
            )

    def chunks(self, limit: int) -> Iterator[bytes]:
        """Yield the content in chunks. Raise InputError if it cannot be read, or is over `limit` bytes."""
        size = 0
        try:
            self.check_size(self.size or 0, limit)
            for chunk in self.folder.chunks() if self.folder else self._file_chunks():
                size += len(chunk)
                self.check_size(size, limit)
                yield chunk
        except OSError as error:
            raise InputError(f"Cannot read {self._input.name}: {error.strerror or error}.") from error

    def _file_chunks(self) -> Iterator[bytes]:
        with self._input.open() as stream:
            while chunk := stream.read(CHUNK_BYTES):
                yield chunk
