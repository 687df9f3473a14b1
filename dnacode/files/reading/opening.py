"""An input that is open, whether it is a file, a pipe or the member of an archive."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO

from dnacode.files.reading.archives.members import Member
from dnacode.files.reading.damage import DamageLog, UnreadableError
from dnacode.files.reading.limits import HEAD_BYTES
from dnacode.files.reading.raw.compression import decompressed
from dnacode.files.reading.raw.streams import RawChunks, peek
from dnacode.files.sources import Input


class OpenedInput:
    """An open input with its stored bytes and its log of damage."""

    def __init__(self, source: Input, stream: BinaryIO, is_live: bool = False, memory: float = math.inf) -> None:
        self.source = source
        self.stream = stream
        self.log = DamageLog(memory)
        self.raw = RawChunks(stream, self.log, is_live)
        self.member = source if isinstance(source, Member) else None
        self.archive_guard = self.member.usage.expansion if self.member else None
        self.is_pipe = self.raw.is_pipe and not self.member  # a member of a tar may be unable to seek too

    def content(self) -> tuple[bytes, Iterator[bytes]]:
        """Return the start of the decompressed content, and then all of that content in chunks, start included."""
        return peek(decompressed(self.raw, self.log, self.archive_guard), HEAD_BYTES)

    def read_head(self) -> bytes:
        """Return only the start of the decompressed content, cheaply, or b"" if the input is unreadable.

        No fault is reported here. That is left to whoever reads the whole input.
        """
        with suppress(UnreadableError):
            return peek(decompressed(self.raw, self.log, self.archive_guard, head_only=True), HEAD_BYTES)[0]
        return b""
