"""The guard against decompression bombs."""

from collections.abc import Callable, Iterator

from dnacode.files.reading.damage import UnreadableError
from dnacode.files.reading.limits import EXPANSION_ALLOWANCE_BYTES, MAX_EXPANSION


class ExpansionGuard:
    """Counts the bytes that come out of a file or archive, and compares them with its stored size so far."""

    def __init__(self, stored_size: Callable[[], int], subject: str = "it") -> None:
        self._stored_size = stored_size
        self._subject = subject
        self.produced = 0

    def add(self, count: int) -> None:
        """Count more decompressed bytes, and raise UnreadableError if they pass the limit."""
        self.produced += count
        if self.produced > max(EXPANSION_ALLOWANCE_BYTES, MAX_EXPANSION * self._stored_size()):
            raise UnreadableError(
                f"{self._subject} expands past the limit of {MAX_EXPANSION} times its size, like a decompression bomb. "
                "If it is genuine, decompress it first"
            )

    def counted(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        """Pass the chunks on, counting each towards the limit."""
        for chunk in chunks:
            self.add(len(chunk))
            yield chunk
