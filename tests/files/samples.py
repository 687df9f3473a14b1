"""The same reads in each format."""

import bz2
import gzip
import io
import lzma
import random
import struct
import tarfile
import zipfile

from dnacode.files.zstandard import zstd

COMPRESSORS = {
    "gzip": lambda data: gzip.compress(data, 1, mtime=0),
    "bzip2": bz2.compress,
    "xz": lambda data: lzma.compress(data, preset=0),
    "zstd": zstd.compress,
}
_AS_BASES = bytes(b"ACGT"[code % 4] for code in range(256))


def random_reads(count, length=150, seed=0):
    rng = random.Random(seed)
    return [rng.randbytes(length).translate(_AS_BASES) for _ in range(count)]


def quality(read):
    """Starts like a title or a separator now and then, as real quality lines do."""
    return read.translate(bytes.maketrans(b"ACGT", b"@+>I"))


def wrap(text, width):
    return b"\n".join(text[start : start + width] for start in range(0, len(text), width)) if width else text


def fasta(reads, width=None):
    return b"".join(b">read %d\n%b\n" % (i, wrap(read, width)) for i, read in enumerate(reads))


def fastq(reads, width=None):
    return b"".join(
        b"@read %d\n%b\n+\n%b\n" % (i, wrap(read, width), wrap(quality(read), width)) for i, read in enumerate(reads)
    )


def txt(reads):
    return b"".join(read + b"\n" for read in reads)


def sheet(reads, heading=b"name,sequence\n", row=b"read %d,%b\n"):
    return heading + b"".join(row % pair for pair in enumerate(reads))


class _Unseekable(io.BytesIO):
    def seek(self, *place):
        raise OSError


def zipped(members, method=zipfile.ZIP_DEFLATED, is_streamed=False, is_zip64=False):
    """A streamed zip has each member's size after it, as those of macOS and of web servers do."""
    file = _Unseekable() if is_streamed else io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for name, data in members.items():
            with archive.open(name, "w", force_zip64=is_zip64) as member:
                member.write(data)
    return file.getvalue()


def tarred(members, format=tarfile.PAX_FORMAT):
    """A member is its bytes, or a kind of entry and what it links to."""
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w", format=format) as archive:
        for name, data in members.items():
            header = tarfile.TarInfo(name)
            if isinstance(data, tuple):
                (header.type, header.linkname), data = data, b""
            header.size = len(data)
            archive.addfile(header, io.BytesIO(data))
    return file.getvalue()


def trace(bases, scores=None):
    """An ABIF file: a header, the data of each tag, and their directory."""
    tags = [(b"SMPL", 1, 18, b"\x06sample"), (b"DATA", 9, 2, bytes(2000))]
    tags += [(b"PBAS", number, 2, bases) for number in (1, 2) if bases]
    tags += [(b"PCON", number, 2, bytes(scores)) for number in (1, 2) if scores]
    data, directory = b"", b""
    for name, number, kind, content in tags:
        directory += struct.pack(">4sI2H4I", name, number, kind, 1, len(content), len(content), 128 + len(data), 0)
        data += content
    header = struct.pack(">4sH4sI2H3I", b"ABIF", 101, b"tdir", 1, 1023, 28, len(tags), len(directory), 128 + len(data))
    return header.ljust(128, b"\0") + data + directory


FORMATS = {
    "fasta": fasta,
    "wrapped fasta": lambda reads: fasta(reads, 60),
    "fastq": fastq,
    "wrapped fastq": lambda reads: fastq(reads, 60),
    "txt": txt,
    "csv": sheet,
    "tsv": lambda reads: sheet(reads, b"", b"read %d\t%b\n"),
}
