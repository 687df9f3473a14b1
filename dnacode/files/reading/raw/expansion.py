"""The guard against decompression bombs."""

from collections.abc import Callable, Iterator

from dnacode.files.reading.damage import UnreadableError
from dnacode.files.reading.limits import EXPANSION_ALLOWANCE_BYTES, MAX_EXPANSION


class ExpansionGuard:
    """The bytes that have come out of something, held against its stored size so far."""

    def __init__(self, stored_size: Callable[[], int], subject: str = "it") -> None:
        self._stored_size = stored_size
        self._subject = subject
        self.produced = 0

    def add(self, count: int) -> None:
        self.produced += count
        if self.produced > max(EXPANSION_ALLOWANCE_BYTES, MAX_EXPANSION * self._stored_size()):
            raise UnreadableError(
                f"{self._subject} expands past the limit of {MAX_EXPANSION} times its size, like a decompression bomb. "
                "If it is genuine, decompress it first"
            )

    def counted(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        for chunk in chunks:
            self.add(len(chunk))
            yield chunk
