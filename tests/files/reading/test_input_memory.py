"""Many files, long records and large directories take little memory."""

import gc
import gzip
import io
import struct
import tracemalloc

import pytest
from files.samples import fasta, fastq, random_reads, zipped
from lab import content_of, pairs_of, pool_of, with_primers
from lab import fastq as fastq_of

import dnacode
from dnacode.decoder.mates import inputs, small_batches
from dnacode.files.reading.archives import unpacking
from dnacode.files.reading.limits import MEMORY_PER_READ_LETTER
from dnacode.files.reading.sequences import read_batches
from dnacode.files.sources import expand

READS = random_reads(10)


def peak_of(work):
    """The most bytes that the work allocates at once, without the help of the garbage collector."""
    gc.disable()
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
        gc.enable()


def test_a_file_that_has_been_read_frees_its_buffers(read):
    read(fastq(READS))
    assert peak_of(lambda: read(*[fastq(READS[:1])] * 50)) < 2_000_000


def test_the_batches_of_many_small_files_are_joined_with_mates_side_by_side(tmp_path, rng, monkeypatch):
    monkeypatch.setattr(small_batches, "TUNING", small_batches.TUNING._replace(first_batches=0))
    for mate, reads in enumerate(pairs_of(with_primers(pool_of(content_of(1000))) * 2, rng, rate=0), 1):
        for at in range(0, len(reads), 2):
            (tmp_path / f"{at}_R{mate}.fq").write_bytes(fastq_of(reads[at : at + 2]))
    assert len(list(inputs.raw_batches(expand([tmp_path]), inputs.InputNotes()))) == 1
    counts = dnacode.decode(tmp_path, io.BytesIO()).reads
    assert (counts.total, counts.merged_pairs) == (2 * len(reads), len(reads))


def sam(reads):
    return b"".join(b"r\t4\t*\t0\t0\t*\t*\t0\t0\t%b\t%b\n" % (read, b"I" * len(read)) for read in reads)


def bam(reads):
    sizes = [(len(read) + 1) // 2 + len(read) for read in reads]
    records = (
        struct.pack("<I8xBxxxHHI12x", 34 + size, 2, 0, 4, len(read)) + b"r\0" + b"\x11" * size
        for read, size in zip(reads, sizes, strict=True)
    )
    return gzip.compress(b"BAM\1" + bytes(8) + b"".join(records), 1)


@pytest.mark.parametrize("render", [fasta, fastq, lambda reads: fasta(reads, 1000), sam, bam])
def test_a_record_too_long_for_the_budget_is_never_held(render):
    [source] = expand([io.BytesIO(render([*READS, b"ACGT" * 2_000_000, *READS]))])
    source.input_set.memory = 10_000 * MEMORY_PER_READ_LETTER
    bases, warnings = [], []
    assert peak_of(lambda: bases.extend(len(each.letters) for each in read_batches(source, warnings.append))) < 6e6
    assert sum(bases) == 2 * sum(map(len, READS))
    assert "raise --max-memory" in warnings[0]


def test_a_zip_lists_no_more_members_than_the_limit(read, monkeypatch):
    monkeypatch.setattr(unpacking, "MAX_ARCHIVE_ENTRIES", 10)
    data = zipped({"a.fq": fastq(READS), **dict.fromkeys(map(str, range(5000)), b"")})
    assert "limit of 10 members" in read(data).warnings[0]
    assert peak_of(lambda: read(data, unpack=True)) < 2_000_000


def test_a_zip_with_zip64_sizes_offsets_and_end(read, monkeypatch):
    monkeypatch.setattr("zipfile.ZIP64_LIMIT", 10)
    result = read(zipped({"a.fq": fastq(READS[:5]), "b.fq": fastq(READS[5:])}, is_zip64=True))
    assert (result.reads, result.warnings) == (READS, [])
