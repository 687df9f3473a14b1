"""The same reads in each format."""

import bz2
import gzip
import lzma
import random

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


FORMATS = {
    "fasta": fasta,
    "wrapped fasta": lambda reads: fasta(reads, 60),
    "fastq": fastq,
    "wrapped fastq": lambda reads: fastq(reads, 60),
    "txt": txt,
    "csv": sheet,
    "tsv": lambda reads: sheet(reads, b"", b"read %d\t%b\n"),
}
