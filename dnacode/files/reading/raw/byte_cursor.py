"""A forward cursor over chunks of bytes, for the readers of tars, BAM files and damaged compressed files."""

from collections.abc import Iterator


class ByteCursor:
    """Presents chunks as one sequence of bytes, and loads a chunk only when its bytes are asked for."""

    def __init__(self, chunks: Iterator[bytes], position: int = 0) -> None:
        self.chunks = chunks  # those that are not loaded yet
        self.chunks_loaded = 0
        self.buffer = bytearray()
        self.position = position  # the offset of the buffer's first byte in the whole stream

    def fill(self, count: int) -> bool:
        """Load chunks until the buffer holds at least `count` bytes. Return False if the stream ends first."""
        while len(self.buffer) < count:
            if (chunk := next(self.chunks, None)) is None:
                return False
            self.buffer += chunk
            self.chunks_loaded += 1
        return True

    def peek(self, count: int) -> bytes:
        """Return the next `count` bytes, or all that are left, without moving."""
        self.fill(count)
        return bytes(self.buffer[:count])

    def take(self, count: int) -> bytes:
        """Return up to `count` bytes of the buffer, and move past them. Nothing is loaded, so this never waits."""
        taken = bytes(self.buffer[:count])
        del self.buffer[:count]
        self.position += len(taken)
        return taken

    def skip_to(self, end: int) -> None:
        """Move forwards to the offset `end`, or to the end of the stream if that comes first."""
        while self.position < end and self.fill(1):
            count = min(end - self.position, len(self.buffer))
            del self.buffer[:count]
            self.position += count

    def put_back(self, data: bytes) -> None:
        """Move back over `data`, which must be the bytes that were taken last."""
        self.buffer[:0] = data
        self.position -= len(data)
