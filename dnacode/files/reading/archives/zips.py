"""The entries of a zip: by its directory, which `zipfile` reads, or else by the header before each.

Members are decompressed here, since `zipfile` withholds the last of a member that is cut or fails its checksum.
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

_START = re.compile(rb"(PK\x07\x08|PK00)?PK\x03\x04|PK\x05\x06")  # of a split zip too, and of an empty one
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
    name: str
    flags: int
    method: int
    start: int  # of its data
    size: int  # as stored
    checksum: int | None
    is_link: bool = False


def is_zip(head: bytes) -> bool:
    return _START.match(head) is not None


def zip_entries(stored: Stored, log: DamageLog) -> Iterator[Entry]:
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
    """By the directory, if that accounts for every byte. A cut zip may end with the directory of one inside it."""
    from zipfile import ZipFile

    try:
        with ZipFile(StoredFile(stored)) as archive:
            infos = sorted(archive.infolist(), key=lambda info: info.header_offset)
        starts = [info.header_offset + _header_size(stored.read(info.header_offset, _HEADER.size)) for info in infos]
    except Exception:  # zipfile lets those of struct and its codecs through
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
    return _HEADER.size + int(sum(_HEADER.unpack(header)[-2:]))


def _items_by_headers(stored: Stored) -> Iterator[_Item]:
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
    """A zip that was written to a pipe gives a member's checksum and size after it, just before the next header."""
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
    near = start + _MAX_DESCRIPTOR_BYTES + 1  # the next header is before this, as a rule
    for place, end in pairwise(chain([start], range(near, stored.size + CHUNK_BYTES, CHUNK_BYTES))):
        window = b"".join(stored.chunks(place, end - place + _MARK_BYTES - 1))
        yield from (place + mark.start() for mark in marks.finditer(window))


def _content(item: _Item, stored: Stored) -> Iterator[bytes]:
    """A fault comes after all that can be read, as the OSError that a failing disk would raise."""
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
    decoder = decoder_for(_METHODS[method])
    for number, chunk in enumerate(chunks):
        if method == _LZMA and not number:  # as an .lzma file begins: the properties, and an unknown size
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
