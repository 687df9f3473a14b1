"""Read bytes in any encoding and with any line ends as numbered lines."""

import codecs
import math
from collections.abc import Iterator
from itertools import chain

from dnacode.files.reading.damage import DamageLog, UnreadableError
from dnacode.files.reading.limits import MAX_GAP_BYTES, MAX_GAP_LINES, MAX_LINE_BYTES
from dnacode.files.reading.raw.encodings import wide_encoding
from dnacode.files.reading.text.packing import count_lines, has_lone_return, next_line


def as_narrow_text(head: bytes, chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Yield the text with UTF-16 and UTF-32 turned into UTF-8, and with every line ending in LF.

    Other encodings are left as they are, since only their ASCII characters matter.
    """
    if encoding := wide_encoding(head):
        chunks = (text.encode() for text in codecs.iterdecode(chunks, encoding, "replace"))
    held = b""  # a CR whose LF may open the next chunk
    for chunk in chunks:
        if held or b"\r" in chunk:
            chunk = held + chunk
            held = b"\r" if chunk.endswith(b"\r") else b""
            if has_lone_return(chunk):  # otherwise each CR goes with the blanks at the end of its line
                chunk = chunk.replace(b"\r\n", b"\n")[: -1 if held else None].replace(b"\r", b"\n")
            elif held:
                chunk = chunk[:-1]
        yield chunk


class LineCursor:
    """A position in a text, which is held one block of whole lines at a time.

    The compiled loops take runs of regular records from `block` at `position`. Everything else goes
    line by line, through `peek` and `take`, which drop blank lines and the blanks around a line.
    """

    def __init__(self, chunks: Iterator[bytes], log: DamageLog) -> None:
        self.block = b""
        self.position = 0
        self.block_offset = 0  # where the block starts in the text
        self._log = log
        self._max_line = log.within_memory(MAX_LINE_BYTES)
        self._chunks = chain(chunks, [b"\n"])
        self._unfinished = b""
        self._line: bytes | None = None
        self._line_end = 0
        self._counted_to = 0
        self._line_number = 1
        self._gap_start = 0
        self._gap_lines = 0

    def peek(self) -> bytes:
        """Return the next line, or b"" at the end. Afterwards `position` is at the line's first character."""
        while self._line is None:
            self.position, stop, self._line_end = next_line(self.block, self.position)
            if stop > self.position:
                self._line = self.block[self.position : stop]
            elif not self._load_block():
                self._line = b""
        return self._line

    def peek_with_indent(self) -> bytes:
        """Return the next line with its leading tabs, which in a sheet are empty cells."""
        line = self.peek()
        before = self.block[self.block.rfind(b"\n", 0, self.position) + 1 : self.position]
        return b"\t" * before.count(b"\t") + line

    def lines_ahead(self) -> Iterator[bytes]:
        """Yield the lines from the next on, without taking them. Stop early after a longest line's worth of text."""
        position = self.position
        while True:
            start, stop, position = next_line(self.block, position)
            if stop > start:
                yield self.block[start:stop]
            elif not self._extend_block():
                return

    def _extend_block(self) -> bool:
        """Add the whole lines of the next chunk to the block. Return False at the end, or if it is too long."""
        if len(self._unfinished) + len(self.block) - self.position > self._max_line:
            return False
        if (chunk := next(self._chunks, None)) is None:
            return False
        text, known = self._unfinished + chunk, len(self.block)
        end = text.rfind(b"\n") + 1
        self.block, self._unfinished = self.block + text[:end], text[end:]
        self._report_zeros(known)
        return True

    def take(self) -> bytes:
        """Return the next line, and move past it. Raise UnreadableError after too many lines without a read."""
        line = self.peek()
        self.move_to(self._line_end)
        self._gap_lines += 1
        if self._gap_lines > MAX_GAP_LINES:
            raise self._gap_error(f"{MAX_GAP_LINES:,} lines")
        return line

    def move_to(self, position: int) -> None:
        self.position = position
        self._line = None

    def line_number(self) -> int:
        """Return the number of the line at the cursor, counting from 1."""
        self._line_number += count_lines(self.block, self._counted_to, self.position)
        self._counted_to = self.position
        return self._line_number

    def offset(self) -> int:
        """Return the cursor's position in the whole text."""
        return self.block_offset + self.position

    def note_read(self) -> None:
        """Note that a read has ended here, which restarts the limits on text without a read."""
        self._gap_start = self.offset()
        self._gap_lines = 0

    def _load_block(self) -> bool:
        """Replace the block with the next whole lines, skipping an overlong one. Return False at the end."""
        self.line_number()
        self.block_offset += len(self.block)
        self.block = b""
        self.position = self._counted_to = self._line_end = 0
        parts = [self._unfinished]
        length = len(self._unfinished)
        for chunk in self._chunks:
            first_end = chunk.find(b"\n")
            overlong = length + (len(chunk) if first_end < 0 else first_end) > self._max_line
            if overlong and parts:
                parts.clear()
                self._log.too_long(f"line {self._line_number:,}", MAX_LINE_BYTES, "characters")
            if overlong and chunk.startswith(b"\0"):  # a hole that a failed copy has left
                self._log.lose(math.inf)
            if self.block_offset + length - self._gap_start > MAX_GAP_BYTES:
                raise self._gap_error(f"{MAX_GAP_BYTES:,} bytes")
            if first_end < 0:
                length += len(chunk)
                if not overlong:
                    parts.append(chunk)
                continue
            if overlong:
                self.block_offset += length + first_end
                chunk = chunk[first_end:]
            end = chunk.rfind(b"\n") + 1
            self.block = b"".join([*parts, memoryview(chunk)[:end]])
            self._unfinished = chunk[end:]
            self._report_zeros()
            return True
        return False

    def _report_zeros(self, start: int = 0) -> None:
        """Log a fault if the block has a zero byte from `start` on.

        A hole of zeros can hide whole records inside a title, where no parser would notice.
        """
        if (place := self.block.find(0, start)) >= 0:
            line = self._line_number + count_lines(self.block, self._counted_to, place)
            self._log.in_record(line, "there are zero bytes, as a failed copy leaves; reads may be lost")
            self._log.lose(self.block.count(0, start))

    def _gap_error(self, limit: str) -> UnreadableError:
        return UnreadableError(
            f"at line {self.line_number():,}, no read has ended within the limit of {limit}. "
            "Check that this is the right file"
        )
