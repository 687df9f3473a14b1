"""List the entries of a zip: by its directory, or else by the header before each.

`zipfile` is not used. It loads a directory of any size at once, and withholds the last bytes of a member that is cut or
fails its checksum. The layouts are those of PKWARE's APPNOTE.TXT.
"""

import re
import stat
import struct
import zlib
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice, pairwise
from typing import NamedTuple

from dnacode.files.reading.archives.members import LINK, Entry, Stored, refused
from dnacode.files.reading.damage import DamageLog, UnreadableError
from dnacode.files.reading.foreign import refusal
from dnacode.files.reading.limits import CHUNK_BYTES, HEAD_BYTES
from dnacode.files.reading.raw.byte_cursor import ByteCursor
from dnacode.files.reading.raw.decoders import DECODER_ERRORS, decoder_for

_START = re.compile(rb"(PK\x07\x08|PK00)?PK\x03\x04|PK\x05\x06")  # also matches a split zip and an empty one
_LOCAL, _CENTRAL, _DESCRIPTOR = b"PK\x03\x04", b"PK\x01\x02", b"PK\x07\x08"
_LOCAL_HEADER = re.compile(re.escape(_LOCAL))
_ANY_HEADER = re.compile(rb"PK(\x03\x04|\x01\x02)")
_MARK_BYTES = len(_LOCAL)
_HEADER = struct.Struct("<6xHH4xII4xHH")  # flags, method, checksum, stored size; the sizes of the name and the extras
# In the directory: flags, method, checksum, both sizes; the sizes of the name, extras and comment; disk, mode, offset.
_LISTING = struct.Struct("<8xHH4xIIIHHHH4xHI")
_END, _ZIP64_END = b"PK\x05\x06", b"PK\x06\x06"
_END_RECORD, _ZIP64_END_RECORD = struct.Struct("<12xI6x"), struct.Struct("<40xQ28x")  # the directory's size
_MAX_COMMENT_BYTES = 0xFFFF
_EXTRA = struct.Struct("<HH")  # an extra field's kind and size
_ZIP64_EXTRA = 1
_DESCRIPTORS = (struct.Struct("<II4x"), struct.Struct("<II12x"))  # checksum, and the stored size's low 32 bits
_MAX_DESCRIPTOR_BYTES = _MARK_BYTES + _DESCRIPTORS[-1].size
_ZIP64_SIZE = re.compile(rb"\x01\x00[\x10\x18\x1c]\x00.{8}(.{8})", re.DOTALL)
_LOW_BITS = 0xFFFFFFFF
_IS_ENCRYPTED, _HAS_DESCRIPTOR, _IS_UTF8 = 0x1, 0x8, 0x800
_STORED, _LZMA = 0, 14
_METHODS = {8: "deflate", 12: "bz2", _LZMA: "xz", 93: "zst", 95: "xz"}
_OTHER_METHODS = {9: "Deflate64", 98: "PPMd"}
_ENCRYPTED = "it is encrypted. Unpack the zip with its password, and name the folder"


class _Item(NamedTuple):
    """What the zip's directory or a local header says about one member."""

    name: str
    flags: int
    method: int
    start: int  # the offset of its data
    size: int  # in the zip, before decompression
    checksum: int | None
    is_link: bool = False
    disk: int = 0  # the number of the volume that it starts in, if the zip was made in volumes


def is_zip(head: bytes) -> bool:
    return _START.match(head) is not None


def zip_entries(stored: Stored, log: DamageLog, limit: int) -> Iterator[Entry]:
    """Yield the zip's entries, of which no more than `limit` will be asked for.

    Raise UnreadableError if it is an office document, or if all files are encrypted.
    """
    listed = _items_by_directory(stored, limit)
    if listed is None:
        log.in_stream("the zip is cut short or its directory is damaged, so files may be missing. Copy the file again")
    elif any(item.name == "[Content_Types].xml" for item in listed):
        raise refusal("office")
    elif (files := [item for item in listed if item.size]) and all(item.flags & _IS_ENCRYPTED for item in files):
        raise UnreadableError(_ENCRYPTED)
    for item in _items_by_headers(stored) if listed is None else listed:
        yield _entry(item, stored)._replace(size=item.size)


def _entry(item: _Item, stored: Stored) -> Entry:
    """Return the entry for a member. If it is encrypted or its method is unknown, reading it raises the reason."""
    if item.name.endswith(("/", "\\")):
        return Entry(item.name)
    if item.is_link:
        target = b"".join(stored.chunks(item.start, min(item.size, HEAD_BYTES))) if item.method == _STORED else b""
        return Entry(item.name, skip_reason=LINK, link_target=target.decode(errors="replace"))
    if item.flags & _IS_ENCRYPTED:
        return Entry(item.name, refused(_ENCRYPTED))
    if item.method != _STORED and item.method not in _METHODS:
        method = _OTHER_METHODS.get(item.method, f"method {item.method}")
        reason = f"it is compressed with {method}, which is not read. Unpack the zip with 7-Zip, and name the folder"
        return Entry(item.name, refused(reason))
    return Entry(item.name, partial(_content, item, stored))


def _items_by_directory(stored: Stored, limit: int) -> list[_Item] | None:
    """Return up to `limit` members from the directory, or None if it is damaged or does not account for every byte.

    That check is needed because a zip that is cut short may end with the directory of another zip inside it.
    """
    try:
        directory = _find_directory(stored)
        items = sorted(islice(_listed(stored, directory), limit), key=lambda item: (item.disk, item.start))
        end = 0
        for number, item in enumerate(items):
            # In volumes that were joined, an offset counts from the start of a later volume, which is not known.
            place = next(_find_marks(_LOCAL_HEADER, stored, end), -1) if item.disk else item.start
            if not 0 <= place - end <= _MAX_DESCRIPTOR_BYTES:
                return None
            items[number] = item = item._replace(start=place + _header_size(stored.read(place, _HEADER.size)))
            end = item.start + item.size
    except (ValueError, struct.error):
        return None
    return items if len(items) == limit or 0 <= directory.start - end <= _MAX_DESCRIPTOR_BYTES else None


def _find_directory(stored: Stored) -> range:
    """Return the offsets of the directory's bytes, from the records that end a zip. Raise ValueError if they fail."""
    start = max(0, stored.size - _MAX_COMMENT_BYTES - _END_RECORD.size - _ZIP64_END_RECORD.size)
    tail = stored.read(start, stored.size - start)
    end = tail.rindex(_END)
    [size] = _END_RECORD.unpack_from(tail, end)
    if end >= _ZIP64_END_RECORD.size and tail.startswith(_ZIP64_END, end - _ZIP64_END_RECORD.size):
        end -= _ZIP64_END_RECORD.size
        [size] = _ZIP64_END_RECORD.unpack_from(tail, end)
    if size > start + end:
        raise ValueError("the directory is larger than the zip")
    return range(start + end - size, start + end)


def _listed(stored: Stored, directory: range) -> Iterator[_Item]:
    """Yield the directory's members, with the offset of each one's local header as its `start`."""
    cursor = ByteCursor(stored.chunks(directory.start, len(directory)))
    while listing := cursor.peek(_LISTING.size):
        if not listing.startswith(_CENTRAL):
            raise ValueError("the directory is damaged")
        flags, method, checksum, size, full_size, *lengths, disk, mode, offset = _LISTING.unpack(listing)
        end, name_size = cursor.position + _LISTING.size + sum(lengths), lengths[0]
        labels = cursor.peek(_LISTING.size + name_size + lengths[1])[_LISTING.size :]
        cursor.skip_to(end)
        if _LOW_BITS in (full_size, size, offset):
            _, size, offset = _widened([full_size, size, offset], labels[name_size:])
        name = labels[:name_size].decode("utf-8" if flags & _IS_UTF8 else "cp437", "replace")
        yield _Item(name, flags, method, offset, size, checksum, stat.S_ISLNK(mode), disk)


def _widened(numbers: list[int], extras: bytes) -> list[int]:
    """Return the numbers, with each that did not fit 32 bits taken in turn from the Zip64 field of the extras."""
    while (field := _EXTRA.unpack_from(extras))[0] != _ZIP64_EXTRA:
        extras = extras[_EXTRA.size + field[1] :]
    wide = list(struct.unpack_from(f"<{numbers.count(_LOW_BITS)}Q", extras, _EXTRA.size))
    return [wide.pop(0) if number == _LOW_BITS else number for number in numbers]


def _header_size(header: bytes) -> int:
    """Return the size of a local header, including the name and extra fields that follow its fixed part."""
    return _HEADER.size + int(sum(_HEADER.unpack(header)[-2:]))


def _items_by_headers(stored: Stored) -> Iterator[_Item]:
    """Yield the members that a scan for local headers finds, for a zip without a usable directory."""
    place = 0
    while (place := next(_find_marks(_LOCAL_HEADER, stored, place), stored.size)) + _HEADER.size <= stored.size:
        header = stored.read(place, _HEADER.size)
        flags, method, checksum, size, name_size, extra_size = _HEADER.unpack(header)
        labels = stored.read(place + _HEADER.size, name_size + extra_size)
        start = place + _header_size(header)
        if flags & _HAS_DESCRIPTOR:
            checksum, size = _find_descriptor(stored, start)
        elif size == _LOW_BITS and (wide := _ZIP64_SIZE.search(labels, name_size)):
            size = int.from_bytes(wide[1], "little")
        yield _Item(labels[:name_size].decode(errors="replace"), flags, method, start, size, checksum)
        place = start + size


def _find_descriptor(stored: Stored, start: int) -> tuple[int | None, int]:
    """Return the checksum and stored size of the member whose data begins at `start`.

    A zip that was written to a pipe gives these after the data, just before the next header. If they are not found,
    return None and the size of the rest of the zip.
    """
    for end in chain(_find_marks(_ANY_HEADER, stored, start), [stored.size]):
        for layout in _DESCRIPTORS:
            if end - layout.size >= start:
                checksum, stated = layout.unpack(stored.read(end - layout.size, layout.size))
                size = end - layout.size - start
                size -= _MARK_BYTES * (stored.read(start + size - _MARK_BYTES, _MARK_BYTES) == _DESCRIPTOR)
                if stated == size & _LOW_BITS:
                    return checksum, size
    return None, stored.size - start


def _find_marks(marks: re.Pattern[bytes], stored: Stored, start: int) -> Iterator[int]:
    """Yield the offset of each match of a four-byte signature, from `start` on."""
    near = start + _MAX_DESCRIPTOR_BYTES + 1  # the next header is before this, as a rule
    for place, end in pairwise(chain([start], range(near, stored.size + CHUNK_BYTES, CHUNK_BYTES))):
        window = b"".join(stored.chunks(place, end - place + _MARK_BYTES - 1))
        yield from (place + mark.start() for mark in marks.finditer(window))


def _content(item: _Item, stored: Stored) -> Iterator[bytes]:
    """Yield a member's decompressed bytes. At a fault, yield all that can be read, and then raise OSError.

    A failing disk raises the same error, so the reader handles both alike.
    """
    checksum = 0
    chunks = stored.chunks(item.start, item.size)
    for chunk in chunks if item.method == _STORED else _inflated(chunks, item.method):
        checksum = zlib.crc32(chunk, checksum)
        yield chunk
    if item.start + item.size > stored.size:
        raise OSError("the zip is cut short")
    if item.checksum not in (None, checksum):
        raise OSError("it does not match its checksum in the zip")


def _inflated(chunks: Iterator[bytes], method: int) -> Iterator[bytes]:
    """Decompress a member's data with the zip's compression `method`. Raise OSError if it is damaged."""
    decoder = decoder_for(_METHODS[method])
    for number, chunk in enumerate(chunks):
        if method == _LZMA and not number:  # make an .lzma file's header: the properties, and an unknown size
            chunk = chunk[4:9] + b"\xff" * 8 + chunk[9:]
        content = bytearray()
        try:
            for place in range(0, len(chunk), decoder.step):
                for part in () if decoder.inner.eof else decoder.feed(chunk[place : place + decoder.step]):
                    content += part
                    if len(content) >= CHUNK_BYTES:
                        yield bytes(content)
                        content.clear()
        except (*DECODER_ERRORS, MemoryError):
            yield bytes(content)
            raise OSError("its data in the zip is damaged") from None
        yield bytes(content)
