"""Recover all that can be read from a damaged compressed file: each member up to its fault, then the next.

A member is one compressed stream. A file may hold many, end to end.
"""

import math
import re
from collections.abc import Generator, Iterator

from dnacode.files.reading.damage import DamageLog, UnreadableError
from dnacode.files.reading.limits import MAX_BASES_PER_BYTE, MAX_DAMAGED_MEMBERS, MAX_GAP_BYTES
from dnacode.files.reading.raw.byte_cursor import ByteCursor
from dnacode.files.reading.raw.decoders import DECODER_ERRORS, decoder_for

_MAGIC = re.compile(
    rb"(?P<gz>\x1f\x8b\x08)|(?P<bz2>BZh[1-9](?:1AY&SY|\x17rE8P))|(?P<xz>\xfd7zXZ\x00)"
    rb"|(?P<zst>\x28\xb5\x2f\xfd|\A[\x50-\x5f]\x2a\x4d\x18)"
)
_MAX_MAGIC_BYTES = 10
_NAMES = {"gz": "gzip", "bz2": "bzip2", "xz": "xz", "zst": "zstd"}
_CUT_SHORT = "is cut short"
_TEXT = re.compile(rb"[\t\n\r -~]{32}")
_LOOK_BACK_BYTES = 1 << 17  # a cut member can swallow the start of the next before it fails


def compression_at(data: bytes) -> str | None:
    """Return xopen's name for the compression that `data` starts with, or None."""
    match = _MAGIC.match(data)
    return match.lastgroup if match else None


class Salvage(ByteCursor):
    """A cursor in compressed bytes that decompresses them, logs each fault, and goes on at the next member."""

    def __init__(self, chunks: Iterator[bytes], log: DamageLog, position: int = 0) -> None:
        super().__init__(chunks, position)
        self._log = log

    def after_failure(self, compression: str) -> Iterator[bytes]:
        """Log that a member failed, and yield the content of later ones. This is for a pipe that cannot go back."""
        place = f"by byte {self.position:,}"
        self._log.in_stream(f"the {_NAMES[compression]} stream is cut short or damaged {place}. Copy it again")
        if self._find_member():
            yield b"\n"
            yield from self.from_start()
        else:
            self._log.cut = True

    def from_start(self) -> Iterator[bytes]:
        """Yield the content of all members from here on. After a fault, a line break keeps broken records apart."""
        faults = 0
        while self.fill(32) or self.buffer:
            start = self.position
            if compression := compression_at(bytes(self.buffer[:_MAX_MAGIC_BYTES])):
                fault = yield from self._member(compression)
                if fault is None:
                    continue
            elif _TEXT.match(self.buffer):  # a plain file was appended
                yield self.take(len(self.buffer))
                yield from self.chunks
                return
            else:
                if self._skip_padding():
                    continue
                fault = f"what follows byte {self.position:,} is not compressed data"
            self._log.in_stream(f"{fault}. Copy the file again", 0)
            faults += 1
            goes_on = faults < MAX_DAMAGED_MEMBERS and self._find_member()
            skipped = self.position + len(self.buffer) * (not goes_on) - start
            # All of a member at fault may be lost, since damage can turn its content to noise long before it shows.
            is_unknown = _CUT_SHORT in fault or faults == MAX_DAMAGED_MEMBERS
            self._log.lose(math.inf if is_unknown else MAX_BASES_PER_BYTE * skipped)
            if not goes_on:
                self._log.cut = True
                return
            yield b"\n"

    def _member(self, compression: str) -> Generator[bytes, None, str | None]:
        """Yield one member's content, and return the description of its fault, or None.

        After a fault the cursor moves back, so that the search for the next member covers the latest bytes too.
        """
        decoder = decoder_for(compression)
        stream = f"the {_NAMES[compression]} stream"
        start = self.position
        recent = bytearray()
        fault = None
        while not fault and not decoder.inner.eof:
            self.fill(1)
            if not (data := self.take(decoder.step)):
                fault = f"{stream} {_CUT_SHORT} at byte {self.position:,}"
                break
            recent += data
            del recent[:-_LOOK_BACK_BYTES]
            try:
                yield from decoder.feed(data)
            except MemoryError:
                fault = f"{stream} asks for more memory than there is, at byte {start:,}"
            except DECODER_ERRORS as error:
                detail = str(error).rpartition(": ")[2].lower()
                fault = f"{stream} is damaged before byte {self.position:,} ({detail})"
        self.put_back(bytes(recent[1:]) if fault else decoder.inner.unused_data)
        return fault

    def _find_member(self) -> bool:
        """Move to the next signature of a compressed stream. Return False if there is none."""
        start = self.position
        while not (match := _MAGIC.search(bytes(self.buffer))):
            self.take(max(len(self.buffer) - _MAX_MAGIC_BYTES, 0))
            self._refuse_endless(start)
            if not self.fill(_MAX_MAGIC_BYTES + 1):
                return False
        self.take(match.start())
        return True

    def _skip_padding(self) -> bool:
        """Move past zero bytes, and return whether there were any."""
        start = self.position
        while self.fill(1) and self.buffer[0] == 0:
            self.take(len(self.buffer) - len(self.buffer.lstrip(b"\0")))
            self._refuse_endless(start)
        return self.position > start

    def _refuse_endless(self, start: int) -> None:
        """Raise UnreadableError if too many bytes have been skipped since the offset `start`."""
        if self.position - start > MAX_GAP_BYTES:
            raise UnreadableError(
                f"nothing can be decompressed in the {MAX_GAP_BYTES:,} bytes after byte {start:,}. Copy the file again"
            )
