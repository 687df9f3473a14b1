"""Keep the bytes of an archive that come only once and are needed later. They get no name on disk."""

from collections.abc import Iterator
from itertools import pairwise

from dnacode.files.reading.archives.members import Content, Stored
from dnacode.files.reading.foreign import foreign_format
from dnacode.files.reading.limits import HEAD_BYTES
from dnacode.files.reading.raw.streams import peek
from dnacode.files.zstandard import zstd
from dnacode.spool import Spool

_FASTEST_LEVEL = 1


def spool_zip(chunks: Iterator[bytes], spool: Spool) -> Stored:
    """Copy a zip into the spool, and return it for random access, since a zip is read from its end."""
    base = spool.size
    for chunk in chunks:
        spool.append(chunk)
    size = spool.size - base
    return Stored(lambda start, count: spool.read(base + start, max(0, min(count, size - start))).tobytes(), size)


def spool_member(chunks: Iterator[bytes], spool: Spool) -> Content:
    """Copy a member into the spool, and return its content, which can then be read any number of times.

    It is compressed, so that it takes about as much room as it did in the archive. Of a format that is not read, only
    the start is kept, which is enough to recognise it.
    """
    head, chunks = peek(chunks, HEAD_BYTES)
    places = [spool.size]
    for chunk in [head[:HEAD_BYTES]] if foreign_format(head) else chunks:  # raw signal is most of a run
        spool.append(zstd.compress(chunk, _FASTEST_LEVEL))
        places.append(spool.size)
    return lambda: (zstd.decompress(spool.read(start, end - start).data) for start, end in pairwise(places))
