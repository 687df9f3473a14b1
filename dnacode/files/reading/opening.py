"""An input that is open, whether it is a file, a pipe or the member of an archive."""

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
    def __init__(self, source: Input, stream: BinaryIO, is_live: bool = False) -> None:
        self.source = source
        self.stream = stream
        self.log = DamageLog()
        self.raw = RawChunks(stream, self.log, is_live)
        self.member = source if isinstance(source, Member) else None
        self.archive_guard = self.member.usage.expansion if self.member else None
        self.is_pipe = self.raw.is_pipe and not self.member

    def content(self) -> tuple[bytes, Iterator[bytes]]:
        """Its head under any compression, and all of it in chunks."""
        return peek(decompressed(self.raw, self.log, self.archive_guard), HEAD_BYTES)

    def read_head(self) -> bytes:
        """The head alone, at little cost. What is wrong with the input is left for its reader to say."""
        with suppress(UnreadableError):
            return peek(decompressed(self.raw, self.log, self.archive_guard, head_only=True), HEAD_BYTES)[0]
        return b""
