"""The user's own file, which is taken bit for bit even if it is compressed or holds sequences."""

from collections.abc import Iterator

from dnacode.errors import InputError, OptionError
from dnacode.files.sources import Source, expand
from dnacode.files.writing.output import Target
from dnacode.files.writing.writers import FORMATS, guess_format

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

    def chunks(self, limit: int) -> Iterator[bytes]:
        path = self._input.path
        too_large = InputError(f"{self._input.name} is over the limit of {limit:,} bytes. Split it into several files.")
        size = 0
        try:
            if path and path.stat().st_size > limit:
                raise too_large
            with self._input.open() as stream:
                while chunk := stream.read(CHUNK_BYTES):
                    size += len(chunk)
                    if size > limit:
                        raise too_large
                    yield chunk
        except OSError as error:
            raise InputError(f"Cannot read {self._input.name}: {error.strerror or error}.") from error


def choose_format(output: Target, format: str | None, default: str) -> str:
    if format is not None and format not in FORMATS:
        raise OptionError(f"Unknown format {format!r}. Choose one of {', '.join(FORMATS)}.")
    return format or guess_format(output, default)
