"""Turn SAM and BAM, aligned or not, into the FASTQ text of the reads as they were sequenced.

    r1  83  chr1  7  60  4M  =  1  0  AACG  ABCD      first mate, aligned to the reverse strand
    @r1/1  CGTT  +  DCBA

Secondary and supplementary records repeat a read, and are left out. Of the tags, only Dorado's for duplex reads is
kept. The layouts are those of the SAM specification, version 1.6.
"""

import codecs
import re
import struct
from collections.abc import Iterator

from dnacode.files.reading.damage import DamageLog, UnreadableError
from dnacode.files.reading.limits import (
    MAX_BAM_RECORD_BYTES,
    MAX_BAM_SEARCH_BYTES,
    MAX_GAP_BYTES,
    MAX_LINE_BYTES,
    MAX_READ_LETTERS,
)
from dnacode.files.reading.raw.byte_cursor import ByteCursor

_REVERSE, _FIRST, _SECOND, _SECONDARY, _SUPPLEMENTARY = 0x10, 0x40, 0x80, 0x100, 0x800
_MATE_SUFFIXES = {_FIRST: b"/1", _SECOND: b"/2"}
_COMPLEMENT = bytes.maketrans(b"ACGTUMRYKVHDBacgtu", b"TGCAAKYRMBDHVtgcaa")

_SAM_HEADER = re.compile(rb"@(HD|SQ|RG|PG)\t[A-Za-z][A-Za-z0-9]:|@CO\t")
_SAM_RECORD = re.compile(
    rb"([!-~]+)\t(\d{1,5})\t[!-~]+\t\d+\t\d+\t(?:\*|[0-9MIDNSHPX=]+)\t[!-~]+\t\d+\t[-+]?\d+\t(\*|[A-Za-z=.]+)\t([!-~]+)"
)
_SAM_DUPLEX = re.compile(rb"\tdx:i:-?1")
_SAM_UNKNOWN = bytes.maketrans(b"=.", b"NN")

_BAM_MAGIC = b"BAM\x01"
_SIZE = struct.Struct("<I")
# A record's fixed fields: the sizes of the rest of it, of its name and of its CIGAR; its flags; its number of bases.
_RECORD = struct.Struct("<I8xBxxxHHI12x")
_CIGAR_BYTES = 4
_NAME = re.compile(rb"[!-~]+\0")
_BAM_BASES = bytes.maketrans(b"0123456789abcdef", b"NACMGRSVTWYHKDBN")
_BAM_QUALITIES = bytes(min(score, 93) + 33 for score in range(256))
_NO_QUALITIES = b"\xff"
_BAM_DUPLEX = re.compile(rb"dx(?:([csi]\xff)|[cCsSiI]\x01)")  # -1 or 1, in an integer of any width


def is_bam(head: bytes) -> bool:
    return head.startswith(_BAM_MAGIC)


def is_sam(head: bytes) -> bool:
    head = head.removeprefix(codecs.BOM_UTF8)
    return bool(_SAM_HEADER.match(head) or _SAM_RECORD.match(head))


def sam_as_fastq(chunks: Iterator[bytes], log: DamageLog) -> Iterator[bytes]:
    """Yield the reads of a SAM file as FASTQ text, or as FASTA where they lack qualities. Log each bad line."""
    number = 0
    for lines in _whole_lines(chunks, log):
        records = []
        for line in lines:
            number += 1
            line = line.removeprefix(codecs.BOM_UTF8)
            if not (match := _SAM_RECORD.match(line)):
                if line.strip() and not _SAM_HEADER.match(line):
                    log.in_record(number, "a line that is not a whole SAM record was skipped")
                    log.lose(len(line))
                continue
            name, flags, bases, qualities = match.groups()
            if qualities != b"*" and len(qualities) != len(bases):
                log.in_record(number, f"a SAM record has {len(bases):,} bases but {len(qualities):,} qualities")
            if bases != b"*":
                has_qualities = qualities != b"*" and len(qualities) == len(bases)
                tag = duplex[0] if (duplex := _SAM_DUPLEX.search(line, match.end())) else b""
                records.append(_record(name, int(flags), bases.translate(_SAM_UNKNOWN), qualities * has_qualities, tag))
        yield b"".join(records)


def _whole_lines(chunks: Iterator[bytes], log: DamageLog) -> Iterator[list[bytes]]:
    """Yield for each chunk the lines that end in it, and lastly the text after the final line break.

    A line that is too long for a read and its qualities is given as empty.
    """
    unfinished, dropped = b"", 0
    for chunk in chunks:
        *lines, unfinished = (unfinished + chunk).split(b"\n")
        if dropped and lines:
            lines[0], dropped = b"", 0
        elif dropped or len(unfinished) > 2 * log.within_memory(MAX_LINE_BYTES):
            if not dropped:
                log.too_long("a SAM line", MAX_LINE_BYTES, "bases")
            unfinished, dropped = b"", dropped + len(unfinished)
            if dropped > MAX_GAP_BYTES:
                raise UnreadableError("a SAM line does not end. Check that this is the right file")
        yield lines
    yield [unfinished]


def bam_as_fastq(chunks: Iterator[bytes], log: DamageLog) -> Iterator[bytes]:
    """Yield the reads of a decompressed BAM file as FASTQ text, or as FASTA where they lack qualities.

    Text is yielded about once per chunk. After damage, the next record is searched for byte by byte.
    """
    cursor = ByteCursor(chunks)
    _skip_bam_header(cursor)
    records: list[bytes] = []
    chunks_seen = searched = 0  # `searched` counts the bytes that were passed over since the last sound record
    while cursor.fill(_RECORD.size):
        size, name_size, cigar_size, flags, length = _RECORD.unpack(cursor.peek(_RECORD.size))
        size += _SIZE.size
        bases_at = _RECORD.size + name_size + _CIGAR_BYTES * cigar_size
        qualities_at = bases_at + (length + 1) // 2
        name = cursor.peek(_RECORD.size + name_size)[_RECORD.size :]
        is_sound = qualities_at + length <= size <= MAX_BAM_RECORD_BYTES and _NAME.fullmatch(name)
        if not is_sound:
            if not searched:
                log.in_stream("a BAM record is damaged, and reads may be lost. Copy the file again", 0)
            log.lose(1)
            if searched > MAX_BAM_SEARCH_BYTES:
                raise UnreadableError(f"there is no BAM record in {MAX_BAM_SEARCH_BYTES:,} bytes. Copy the file again")
            searched += len(cursor.take(1))
            continue
        if length > log.within_memory(MAX_READ_LETTERS):
            log.too_long("a BAM record", MAX_READ_LETTERS, "bases")
            cursor.skip_to(cursor.position + size)
            continue
        if not cursor.fill(size):
            break
        record, tags_at, searched = cursor.take(size), qualities_at + length, 0
        bases = record[bases_at:qualities_at].hex().encode()[:length].translate(_BAM_BASES)
        qualities = b"" if record.startswith(_NO_QUALITIES, qualities_at) else record[qualities_at:tags_at]
        tag = b"\tdx:i:%d" % (-1 if duplex[1] else 1) if (duplex := _BAM_DUPLEX.search(record, tags_at)) else b""
        records.append(_record(name[:-1], flags, bases, qualities.translate(_BAM_QUALITIES), tag))
        if cursor.chunks_loaded > chunks_seen:
            yield b"".join(records)
            records, chunks_seen = [], cursor.chunks_loaded
    yield b"".join(records)
    if cursor.fill(1) and not log.root_cause:
        log.in_stream("the BAM file is cut short inside a record. Copy the file again")


def _skip_bam_header(cursor: ByteCursor) -> None:
    """Move the cursor to the first record. Raise UnreadableError if the header is cut short."""

    def number() -> int:
        if not cursor.fill(_SIZE.size):
            raise UnreadableError("the BAM file is cut short or damaged in its header. Copy the file again")
        return int.from_bytes(cursor.take(_SIZE.size), "little")

    cursor.skip_to(len(_BAM_MAGIC))
    text_size = number()
    cursor.skip_to(cursor.position + text_size)
    for _ in range(number()):  # each reference's name and length
        name_size = number()
        cursor.skip_to(cursor.position + name_size + _SIZE.size)


def _record(name: bytes, flags: int, bases: bytes, qualities: bytes, tag: bytes) -> bytes:
    """Return one alignment as a FASTQ or FASTA record, or b"" if it repeats a read or has no bases."""
    if flags & (_SECONDARY | _SUPPLEMENTARY) or not bases:
        return b""
    if flags & _REVERSE:
        bases, qualities = bases.translate(_COMPLEMENT)[::-1], qualities[::-1]
    name += _MATE_SUFFIXES.get(flags & (_FIRST | _SECOND), b"") + tag
    return b"@%b\n%b\n+\n%b\n" % (name, bases, qualities) if qualities else b">%b\n%b\n" % (name, bases)
