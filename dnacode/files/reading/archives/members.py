"""A file inside an archive. Its name is only ever a label, and its bytes are read where they lie if they can be."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import BinaryIO, NamedTuple, TypeAlias, cast

from dnacode.files.reading.damage import UnreadableError
from dnacode.files.reading.limits import CHUNK_BYTES
from dnacode.files.reading.raw.expansion import ExpansionGuard
from dnacode.files.sources import Input

Content: TypeAlias = Callable[[], Iterator[bytes]]  # each call starts from the first byte
LINK = "it is only a link. Pack the file that it points to"


class Entry(NamedTuple):
    """What an archive says of one of its names. With no content and no reason to skip it, that is a folder."""

    name: str
    content: Content | None = None
    skip_reason: str | None = None
    is_single_use: bool = False  # the content can be read once, and only before the next entry is asked for


class Stored(NamedTuple):
    """Bytes that can be read at any place."""

    read: Callable[[int, int], bytes]  # from a start, up to a count
    size: int

    def chunks(self, start: int, count: int) -> Iterator[bytes]:
        end = min(start + count, self.size)
        for place in range(start, end, CHUNK_BYTES):
            yield self.read(place, min(CHUNK_BYTES, end - place))


class StoredFile(io.RawIOBase):
    def __init__(self, stored: Stored) -> None:
        self._stored = stored
        self._position = 0

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        place = offset + (0, self._position, self._stored.size)[whence]
        if place < 0:
            raise OSError("before the start")
        self._position = place
        return place

    def read(self, size: int = -1) -> bytes:
        data = b"".join(self._stored.chunks(self._position, self._stored.size if size < 0 else size))
        self._position += len(data)
        return data


class ArchiveUsage:
    """What an archive has used up. Those inside it share this, or each would multiply the limits."""

    def __init__(self, stored_size: Callable[[], int]) -> None:
        self.expansion = ExpansionGuard(stored_size, "its archive")
        self.entries = 0


@dataclass(frozen=True, eq=False, kw_only=True)
class Member(Input):
    content: Content
    usage: ArchiveUsage = field(repr=False)
    depth: int  # the archives around it
    is_single_use: bool = False

    @contextmanager
    def open(self) -> Iterator[BinaryIO]:
        yield cast(BinaryIO, _MemberFile(self))


def refused(reason: str) -> Content:
    def content() -> Iterator[bytes]:
        raise UnreadableError(reason)

    return content


class _MemberFile(io.RawIOBase):
    """As much of a file as `RawChunks` asks for: a chunk at a time, and a return to the start."""

    def __init__(self, member: Member) -> None:
        self._member = member
        self.seek(0)

    def seekable(self) -> bool:
        return not self._member.is_single_use

    def tell(self) -> int:
        return 0

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._chunks = filter(None, self._member.usage.expansion.counted(self._member.content()))
        return 0

    def read(self, size: int = -1) -> bytes:
        return next(self._chunks, b"")
