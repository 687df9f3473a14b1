"""List the entries of a tar, reading it once from start to end.

`tarfile` parses each header. Its own loop is not used: that silently takes a damaged header for the end, and
holds a name of any length in memory.
"""

import re
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, TypeAlias

from dnacode.files.reading.archives.members import LINK, Content, Entry, Stored
from dnacode.files.reading.damage import DamageLog, UnreadableError
from dnacode.files.reading.limits import CHUNK_BYTES, MAX_GAP_BYTES, MAX_TAR_METADATA_BYTES
from dnacode.files.reading.raw.byte_cursor import ByteCursor
from dnacode.files.sources import NOT_REGULAR

if TYPE_CHECKING:
    from tarfile import TarInfo

# Takes a member's offset and size. Returns its content if that can be read again later, or else None.
Locate: TypeAlias = Callable[[int, int], Content | None]

_BLOCK = 512
_MAGIC = re.compile(rb"ustar(\x0000|  \x00)")
_MAGIC_AT = 257
_OLD_HEADER = re.compile(rb"[^\0].{99}[0-7 \0]{48}[0-7 ]{6}\0 ", re.DOTALL)  # a name, numbers and a checksum
_PAX_RECORD = re.compile(rb"^\d+ (path|linkpath|size|GNU\.sparse\.\w+)=(.*)$", re.MULTILINE)
_PAX, _OTHER_METADATA, _GNU_SPARSE = (b"x", b"X"), (b"g", b"V"), b"S"
_LONG_NAMES = {b"L": b"path", b"K": b"linkpath"}  # GNU's types of header, and the pax keys that say the same
# In GNU's own format, these bytes of a sparse member's header, and of each block of its map, say that a block follows.
_HEADER_GOES_ON_AT, _MAP_GOES_ON_AT = 482, 504
_SPARSE = "it is stored as a sparse file. Unpack the archive, and name the folder"


def is_tar(head: bytes) -> bool:
    return bool(_MAGIC.match(head, _MAGIC_AT) or _OLD_HEADER.match(head))


class TarCursor(ByteCursor):
    """A cursor in a tar. If the same bytes are also given as `stored`, those that are skipped are not read."""

    def __init__(self, chunks: Iterator[bytes], stored: Stored | None = None, may_be_endless: bool = False) -> None:
        super().__init__(chunks)
        self._may_be_endless = may_be_endless
        self._stored = stored

    def until(self, end: int) -> Iterator[bytes]:
        """Yield the bytes up to the offset `end`, and move past them."""
        while self.position < end and self.fill(1):
            yield self.take(end - self.position)

    def skip_to(self, end: int) -> None:
        if self._stored and end > self.position + len(self.buffer):
            self.position = min(end, self._stored.size)
            self.buffer.clear()
            self.chunks = self._stored.chunks(self.position, self._stored.size)
        super().skip_to(end)

    def refuse_endless_gap(self, start: int) -> None:
        """Raise UnreadableError if the input may be endless, and has had no header for too long since `start`."""
        if self._may_be_endless and self.position - start > MAX_GAP_BYTES:
            raise UnreadableError(
                f"the tar has no header in the {MAX_GAP_BYTES:,} bytes after byte {start:,}. Copy the file again"
            )


def tar_entries(cursor: TarCursor, locate: Locate, log: DamageLog) -> Iterator[Entry]:
    """Yield the tar's entries. Log a damaged header or an early end, and go on at the next header if there is one."""
    metadata: dict[bytes, bytes] = {}  # from the pax and GNU headers that describe the next entry
    is_closed = False
    while block := cursor.peek(_BLOCK):
        if not any(block):  # the end, unless another tar was joined on
            _skip_zeros(cursor)
            is_closed = True
        elif header := _parse_header(block):
            cursor.skip_to(cursor.position + _BLOCK)
            is_closed = False
            if header.type == _GNU_SPARSE:
                _skip_sparse_map(block, cursor)
            size = _size(header, metadata)
            end = cursor.position + size + -size % _BLOCK
            if header.type in (*_PAX, *_LONG_NAMES):
                text = cursor.peek(min(header.size, MAX_TAR_METADATA_BYTES))
                key = _LONG_NAMES.get(header.type)
                metadata.update([(key, text.rstrip(b"\0"))] if key else _PAX_RECORD.findall(text))
            elif header.type not in _OTHER_METADATA:
                yield _entry(header, metadata, cursor, locate)
                metadata = {}
            cursor.skip_to(end)
        elif len(block) < _BLOCK:
            break
        else:
            yield from _entry_after_damage(cursor, log)
            metadata, is_closed = {}, True  # the zeros at the end may have been among the skipped bytes
    if not is_closed and not log.cut:
        log.in_stream(f"the tar is cut short at byte {cursor.position + len(block):,}. Copy the file again")


def _entry(header: "TarInfo", metadata: dict[bytes, bytes], cursor: TarCursor, locate: Locate) -> Entry:
    """Return the entry for a header. The cursor must be at the start of the entry's data."""
    name = metadata.get(b"GNU.sparse.name", metadata.get(b"path", b"")).decode(errors="replace") or header.name
    size = _size(header, metadata)
    if header.isdir():
        return Entry(name + "/")
    target = metadata.get(b"linkpath", b"").decode(errors="replace") or header.linkname
    if header.islnk():
        return Entry(name, first_name=target)
    if header.issym():
        return Entry(name, skip_reason=LINK, link_target=target)
    if not header.isreg():
        return Entry(name, skip_reason=NOT_REGULAR)
    if header.type == _GNU_SPARSE or any(key.startswith(b"GNU.sparse") for key in metadata):
        return Entry(name, skip_reason=_SPARSE, size=size)
    if content := locate(cursor.position, size):
        return Entry(name, content, size=size)
    return Entry(name, partial(cursor.until, cursor.position + size), is_single_use=True, size=size)


def _skip_sparse_map(header: bytes, cursor: TarCursor) -> None:
    """Move past the blocks that list a sparse member's holes. They follow its header, and its size leaves them out."""
    goes_on = header[_HEADER_GOES_ON_AT]
    while goes_on and len(block := cursor.peek(_BLOCK)) == _BLOCK:
        cursor.skip_to(cursor.position + _BLOCK)
        goes_on = block[_MAP_GOES_ON_AT]


def _size(header: "TarInfo", metadata: dict[bytes, bytes]) -> int:
    """Return the size of the data after a header. In the POSIX format, only pax metadata can state 8 GB or more."""
    if header.isdir() or header.islnk() or header.issym():
        return 0
    stated = metadata.get(b"size", b"")
    return int(stated) if header.isreg() and re.fullmatch(rb"\d{1,20}", stated) else header.size


def _parse_header(block: bytes) -> "TarInfo | None":
    """Return the header in this block, or None if it is not a valid one."""
    import tarfile

    try:
        header = tarfile.TarInfo.frombuf(block, "utf-8", "replace")
    except tarfile.HeaderError:
        return None
    return header if header.size >= 0 else None


def _skip_zeros(cursor: TarCursor) -> None:
    start = cursor.position
    while (block := cursor.peek(_BLOCK)) and block.count(0) == len(block):
        cursor.skip_to(cursor.position + len(block))
        cursor.refuse_endless_gap(start)


def _entry_after_damage(cursor: TarCursor, log: DamageLog) -> Iterator[Entry]:
    """Log a damaged header, and yield the bytes up to the next header as one entry: most likely they are its file."""
    start = cursor.position
    log.in_stream(f"the tar has a damaged header at byte {start:,}, and reads may be lost. Copy the file again")
    if is_tar(cursor.peek(_BLOCK)):
        cursor.skip_to(start + _BLOCK)
    rest = _until_header(cursor)
    yield Entry(f"(from byte {start:,})", partial(iter, rest), is_single_use=True)
    deque(rest, maxlen=0)
    cursor.refuse_endless_gap(start)


def _until_header(cursor: TarCursor) -> Iterator[bytes]:
    """Yield the bytes up to the next valid header, which lost bytes may have moved off the start of a block."""
    start = cursor.position
    while window := cursor.peek(CHUNK_BYTES + _BLOCK):
        places = (magic.start() - _MAGIC_AT for magic in _MAGIC.finditer(window, _MAGIC_AT))
        found = next((place for place in places if _parse_header(window[place : place + _BLOCK])), None)
        yield from cursor.until(cursor.position + (CHUNK_BYTES if found is None else found))
        if found is not None:
            return
        cursor.refuse_endless_gap(start)
