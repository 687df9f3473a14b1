"""The user's own file, which is taken bit for bit even if it is compressed or holds sequences."""

from collections.abc import Iterator

from dnacode.errors import InputError
from dnacode.files.sources import Source, expand

CHUNK_BYTES = 1 << 20
DESCRIPTORS = ("/dev/fd/", "/dev/stdin", "/proc/self/fd/")


class PlainFile:
    def __init__(self, source: Source) -> None:
        self._input = expand([source])[0]
        if self._input.in_folder:
            raise InputError(f"{source!s} is a folder. Pack it into one file first, for example with tar.")

    @property
    def name(self) -> str:
        """The name without its folder. A pipe has none: /dev/fd/63 would differ from run to run."""
        path = self._input.path
        return path.name if path and path.is_file() and not str(path).startswith(DESCRIPTORS) else ""

    @property
    def size(self) -> int | None:
        """If it is known without reading. Files of the kernel, as in /proc, claim to be empty."""
        path = self._input.path
        return (path.stat().st_size or None) if path and path.is_file() else None

    def check_size(self, size: int, limit: int) -> None:
        if size > limit:
            raise InputError(f"{self._input.name} is over the limit of {limit:,} bytes. Split it into several files.")

    def chunks(self, limit: int) -> Iterator[bytes]:
        size = 0
        try:
            self.check_size(self.size or 0, limit)
            with self._input.open() as stream:
                while chunk := stream.read(CHUNK_BYTES):
                    size += len(chunk)
                    self.check_size(size, limit)
                    yield chunk
        except OSError as error:
            raise InputError(f"Cannot read {self._input.name}: {error.strerror or error}.") from error
