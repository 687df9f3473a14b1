"""The files inside an archive. A name is only a label, never a path, and bytes are read in place if they can be."""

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
    """One name in an archive. One with no content and no reason to skip it, such as a folder, is ignored."""

    name: str
    content: Content | None = None
    skip_reason: str | None = None
    is_single_use: bool = False  # the content can be read once, and only before the next entry is asked for
    size: int | None = None  # of the content, as it is stored
    link_target: str | None = None  # of a symbolic link, from the link's folder
    first_name: str | None = None  # for a hard link, the name of the entry that has its content


class Stored(NamedTuple):
    """Bytes that can be read at any offset."""

    read: Callable[[int, int], bytes]  # takes an offset, and the most bytes to return
    size: int

    def chunks(self, start: int, count: int) -> Iterator[bytes]:
        end = min(start + count, self.size)
        for place in range(start, end, CHUNK_BYTES):
            yield self.read(place, min(CHUNK_BYTES, end - place))


class StoredFile(io.RawIOBase):
    """Presents `Stored` bytes as a file that can seek."""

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
    """How much of its limits an archive has used. Nested archives share this, or each would multiply the limits."""

    def __init__(self, stored_size: Callable[[], int]) -> None:
        self.expansion = ExpansionGuard(stored_size, "its archive")
        self.entries = 0


@dataclass(eq=False, kw_only=True, slots=True)
class Member(Input):
    """A file inside an archive, as an input of its own."""

    content: Content
    usage: ArchiveUsage = field(repr=False)
    depth: int  # the number of archives around it
    is_single_use: bool = False

    @contextmanager
    def open(self) -> Iterator[BinaryIO]:
        yield cast(BinaryIO, _MemberFile(self))


def refused(reason: str) -> Content:
    """Return content that raises UnreadableError with this reason when it is read."""

    def content() -> Iterator[bytes]:
        raise UnreadableError(reason)

    return content


class _MemberFile(io.RawIOBase):
    """A member as just the file that `RawChunks` needs: `read` gives the next chunk, and `seek` starts again."""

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
