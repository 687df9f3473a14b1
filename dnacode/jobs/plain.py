"""What the user stores: a file, taken bit for bit even if it is compressed or holds sequences; or a folder, packed."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from dnacode.errors import InputError
from dnacode.files.names import printable
from dnacode.files.sources import Input, Source, expand, is_folder

if TYPE_CHECKING:
    from dnacode.files.folders.packing import PackedFolder

CHUNK_BYTES = 1 << 20
DESCRIPTOR_PATHS = ("/dev/fd/", "/dev/stdin", "/proc/self/fd/")


class PlainFile:
    def __init__(self, source: Source) -> None:
        self.folder: PackedFolder | None = None
        if isinstance(source, str | os.PathLike) and is_folder(source):
            from dnacode.files.folders import packing  # a file starts sooner without tarfile

            self.folder = packing.PackedFolder(Path(source))
            self._input = Input(printable(os.fspath(source)))
        else:
            self._input = expand([source])[0]

    @property
    def name(self) -> str:
        """The name without its folder. A pipe has none: /dev/fd/63 would differ from run to run."""
        if self.folder:
            return self.folder.name
        path = self._input.path
        return path.name if path and path.is_file() and not str(path).startswith(DESCRIPTOR_PATHS) else ""

    @property
    def size(self) -> int | None:
        """If it is known without reading. Files of the kernel, as in /proc, claim to be empty."""
        path = self._input.path
        return (path.stat().st_size or None) if path and path.is_file() else None

    @property
    def inputs(self) -> list[Input]:
        """All that is read, which no output may replace."""
        return [Input(printable(str(path)), path) for path in self.folder.files] if self.folder else [self._input]

    def check_size(self, size: int, limit: int) -> None:
        if size > limit:
            what, parts = (", packed,", "folders") if self.folder else ("", "files")
            raise InputError(
                f"{self._input.name}{what} is over the limit of {limit:,} bytes. Split it into several {parts}."
            )

    def chunks(self, limit: int) -> Iterator[bytes]:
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
