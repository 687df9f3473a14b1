"""List the entries of a zip: by its directory, which `zipfile` reads, or else by the header before each.

Members are decompressed here, since `zipfile` withholds the last bytes of a member that is cut or fails its checksum.
The layouts are those of PKWARE's APPNOTE.TXT.
"""

import re
import stat
import struct
import zlib
from collections.abc import Iterator
from functools import partial
from itertools import chain, pairwise
from typing import NamedTuple

from dnacode.files.reading.archives.members import LINK, Entry, Stored, StoredFile, refused
from dnacode.files.reading.damage import DamageLog, UnreadableError
from dnacode.files.reading.foreign import OTHER_OFFICE
from dnacode.files.reading.limits import CHUNK_BYTES
from dnacode.files.reading.raw.decoders import DECODER_ERRORS, decoder_for

_START = re.compile(rb"(PK\x07\x08|PK00)?PK\x03\x04|PK\x05\x06")  # also matches a split zip and an empty one
_LOCAL, _CENTRAL, _DESCRIPTOR = b"PK\x03\x04", b"PK\x01\x02", b"PK\x07\x08"
_LOCAL_HEADER = re.compile(re.escape(_LOCAL))
_ANY_HEADER = re.compile(rb"PK(\x03\x04|\x01\x02)")
_MARK_BYTES = len(_LOCAL)
_HEADER = struct.Struct("<6xHH4xII4xHH")  # flags, method, checksum, stored size; the sizes of the name and the extras
_DESCRIPTORS = (struct.Struct("<II4x"), struct.Struct("<II12x"))  # checksum, and the stored size's low 32 bits
_MAX_DESCRIPTOR_BYTES = _MARK_BYTES + _DESCRIPTORS[-1].size
_ZIP64_SIZE = re.compile(rb"\x01\x00[\x10\x18\x1c]\x00.{8}(.{8})", re.DOTALL)
_LOW_BITS = 0xFFFFFFFF
_IS_ENCRYPTED, _HAS_DESCRIPTOR = 0x1, 0x8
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


def is_zip(head: bytes) -> bool:
    return _START.match(head) is not None


def zip_entries(stored: Stored, log: DamageLog) -> Iterator[Entry]:
    """Yield the zip's entries. Raise UnreadableError if it is an office document, or if all files are encrypted."""
    listed = _items_by_directory(stored)
    if listed is None:
        log.in_stream("the zip is cut short or its directory is damaged, so files may be missing. Copy the file again")
    elif any(item.name == "[Content_Types].xml" for item in listed):
        raise UnreadableError(f"it is {OTHER_OFFICE}")
    elif (files := [item for item in listed if item.size]) and all(item.flags & _IS_ENCRYPTED for item in files):
        raise UnreadableError(_ENCRYPTED)
    for item in _items_by_headers(stored) if listed is None else listed:
        yield _entry(item, stored)


def _entry(item: _Item, stored: Stored) -> Entry:
    """Return the entry for a member. If it is encrypted or its method is unknown, reading it raises the reason."""
    if item.name.endswith(("/", "\\")):
        return Entry(item.name)
    if item.is_link:
        return Entry(item.name, skip_reason=LINK)
    if item.flags & _IS_ENCRYPTED:
        return Entry(item.name, refused(_ENCRYPTED))
    if item.method != _STORED and item.method not in _METHODS:
        method = _OTHER_METHODS.get(item.method, f"method {item.method}")
        reason = f"it is compressed with {method}, which is not read. Unpack the zip with 7-Zip, and name the folder"
        return Entry(item.name, refused(reason))
    return Entry(item.name, partial(_content, item, stored))


def _items_by_directory(stored: Stored) -> list[_Item] | None:
    """Return the members that the directory lists, or None if it is damaged or does not account for every byte.

    That check is needed because a zip that is cut short may end with the directory of another zip inside it.
    """
    from zipfile import ZipFile

    try:
        with ZipFile(StoredFile(stored)) as archive:
            infos = sorted(archive.infolist(), key=lambda info: info.header_offset)
        starts = [info.header_offset + _header_size(stored.read(info.header_offset, _HEADER.size)) for info in infos]
    except Exception:  # zipfile lets errors from struct and codecs through
        return None
    if not infos:
        return [] if stored.read(0, _MARK_BYTES) != _LOCAL else None
    ends = [start + info.compress_size for start, info in zip(starts, infos, strict=True)]
    gaps = (info.header_offset - end for info, end in zip(infos, [0, *ends], strict=False))
    if not all(0 <= gap <= _MAX_DESCRIPTOR_BYTES for gap in gaps):
        return None
    if _CENTRAL not in b"".join(stored.chunks(ends[-1], _MAX_DESCRIPTOR_BYTES + _MARK_BYTES)):
        return None
    return [
        _Item(
            info.filename,
            info.flag_bits,
            info.compress_type,
            start,
            info.compress_size,
            info.CRC,
            stat.S_ISLNK(info.external_attr >> 16),
        )
        for info, start in zip(infos, starts, strict=True)
    ]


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
