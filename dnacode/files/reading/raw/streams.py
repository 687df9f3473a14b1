"""Read bytes from a file or a pipe, and look ahead or start again without seeking."""

import io
from collections import deque
from collections.abc import Iterator
from itertools import chain
from typing import Any, BinaryIO

from dnacode.files import pipes
from dnacode.files.reading.damage import DamageLog
from dnacode.files.reading.limits import CHUNK_BYTES, MAX_REPLAY_BYTES, PAUSE_SECONDS


class RawChunks:
    """The bytes of one input as stored. A failing disk ends them early, with a note in the log."""

    def __init__(self, stream: BinaryIO, log: DamageLog, is_live: bool = False) -> None:
        self._stream = stream
        self._log = log
        self._start = stream.tell() if pipes.can_seek(stream) else None
        self._ended = False  # a terminal would wait for a second end of file
        self.position = 0
        self.is_live = is_live and self.is_pipe
        # `read` waits for a full chunk, which a live pipe may be slow to give.
        self._take = getattr(stream, "read1", stream.read) if self.is_live else stream.read
        self._paused_at = -1

    @property
    def is_pipe(self) -> bool:
        return self._start is None

    def __iter__(self) -> Iterator[bytes]:
        return self

    def __next__(self) -> bytes:
        chunk = b"" if self._ended else self._read()
        if not chunk:
            self._ended = True
            raise StopIteration
        self.position += len(chunk)
        return chunk

    def rewind(self) -> None:
        assert self._start is not None
        self._stream.seek(self._start)
        self._ended = False
        self.position = 0

    def has_paused(self) -> bool:
        """Return whether this is a live pipe that has been silent for `PAUSE_SECONDS`. It may wait that long."""
        if not self.is_live or self._ended:
            return False
        try:
            if pipes.wait_for_data(self._stream, 0 if self._paused_at == self.position else PAUSE_SECONDS):
                return False
        except (OSError, ValueError, TypeError):  # it has no descriptor that can be waited on
            return False
        self._paused_at = self.position
        return True

    def drain(self, limit: int | None = None) -> bool:
        """Read a pipe to its end, so that its writer is not cut off. Return False if over `limit` bytes came."""
        start = self.position
        return not self.is_pipe or all(limit is None or self.position - start <= limit for _ in self)

    def _read(self) -> bytes:
        """Return the next chunk, or b"" at the end or after a read error, which is logged."""
        try:
            while (chunk := self._take(CHUNK_BYTES)) is None:
                pipes.wait_for_data(self._stream)  # an empty pipe that someone made non-blocking
        except (OSError, EOFError) as error:
            self._log.in_stream(f"reading failed after byte {self.position:,} ({error}). Copy the file again")
            self._log.cut = True
            return b""
        return chunk


class ChunkFile(io.RawIOBase):
    """Presents chunks as a file for a decompressor, and keeps the first `MAX_REPLAY_BYTES` for a second reading."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self.chunks = chunks
        self.position = 0
        self._unread = memoryview(b"")
        self._kept: list[bytes] | None = []

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        """Fill the buffer from the current chunk. The first chunks are kept, so that they can be read again."""
        if not self._unread:
            chunk = next(filter(None, self.chunks), b"")
            self._unread = memoryview(chunk)
            if self._kept is not None and self.position < MAX_REPLAY_BYTES:
                self._kept.append(chunk)
            else:
                self._kept = None
        # A chunk's last byte goes alone, so a decompressor that gives up early always leaves some unread.
        count = min(len(buffer), len(self._unread) - (len(self._unread) > 1))
        buffer[:count] = self._unread[:count]
        self._unread = self._unread[count:]
        self.position += count
        return count

    def replay(self) -> Iterator[bytes] | None:
        """Return all the chunks again from the first, or None if too many have been read to keep them."""
        if self._kept is not None:
            return chain(self._kept, self.chunks)
        return None

    def rest(self) -> Iterator[bytes]:
        """Return the bytes that have not been read yet, in chunks."""
        return chain([bytes(self._unread)], self.chunks)


class ReplayablePipe(io.RawIOBase):
    """A pipe whose start is read twice. Until `start_again`, it seems to end after `MAX_REPLAY_BYTES`."""

    def __init__(self, pipe: BinaryIO) -> None:
        self._pipe = pipe
        self._kept: deque[bytes | OSError | EOFError] = deque()
        self._room: int | None = MAX_REPLAY_BYTES  # the bytes that may still be kept; None after `start_again`

    def fileno(self) -> int:
        return self._pipe.fileno()

    def start_again(self) -> None:
        self._room = None

    def read(self, size: int = -1) -> bytes:
        if self._room is not None:
            return self._read_and_keep(size, self._room) if self._room > 0 else b""
        chunk = self._kept.popleft() if self._kept else self._pipe.read(size)
        if isinstance(chunk, Exception):
            raise chunk
        return chunk

    def _read_and_keep(self, size: int, room: int) -> bytes:
        """Read from the pipe, and keep the bytes or the error for a replay."""
        try:
            chunk = self._pipe.read(size)
        except (OSError, EOFError) as error:
            self._kept.append(error)
            raise
        if chunk is not None:
            self._kept.append(chunk)
            self._room = room - len(chunk)
        return chunk


def peek(chunks: Iterator[bytes], count: int) -> tuple[bytes, Iterator[bytes]]:
    """Return the first `count` bytes or more (fewer only at the end), and all the chunks, those bytes included."""
    head = b""
    while len(head) < count and (chunk := next(chunks, None)) is not None:
        head += chunk
    return head, chain([head] if head else [], chunks)
