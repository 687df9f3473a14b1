"""SAM and BAM. tests/files/reading/make_alignments.sh made the files in alignments/, with samtools."""

import gzip
import random
from pathlib import Path

import pytest
from lab import FUZZ_SCALE, FUZZ_SEED

from dnacode.errors import InputError
from dnacode.files.batch import MATE_BITS
from dnacode.files.reading.sequences import read_batches
from dnacode.files.sources import expand

FOLDER = Path(__file__).parent / "alignments"
BAM = (FOLDER / "unaligned.bam").read_bytes()
END_MARKER_BYTES = 28


@pytest.mark.parametrize("kind", ["unaligned", "aligned"])
@pytest.mark.parametrize("suffix", ["bam", "sam.gz"])
@pytest.mark.parametrize("step", [None, 7])
def test_the_reads_are_those_that_samtools_gives(read, kind, suffix, step):
    result, expected = read((FOLDER / f"{kind}.{suffix}").read_bytes(), step=step), read(FOLDER / f"{kind}.fastq.gz")
    assert (result.reads, result.qualities, result.warnings) == (expected.reads, expected.qualities, [])
    assert len(result.reads) == 60


def test_a_folder_of_them(read):
    assert len(read(FOLDER).reads) == 6 * 60


def test_mates_keep_their_numbers():
    [batch] = read_batches(expand([FOLDER / "aligned.bam"])[0], print)
    names = batch.keys.tolist()
    assert [name % (1 << MATE_BITS) for name in names] == [1, 2] * 30
    assert [name >> MATE_BITS for name in names[0::2]] == [name >> MATE_BITS for name in names[1::2]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_sam_without_its_header_or_qualities(read, encoding):
    text = "r1\t16\tchr\t1\t60\t6M\t*\t0\t0\tAACG=T\t*\r\nr1\t256\tchr\t9\t0\t6M\t*\t0\t0\t*\t*\r\n"
    assert read(text.encode(encoding)).reads == [b"ANCGTT"]


def test_a_cut_sam_record_gets_a_warning(read):
    text = gzip.decompress((FOLDER / "unaligned.sam.gz").read_bytes())
    result = read(text[: text.rindex(b"\t*\t")])
    assert len(result.reads) == 59
    assert "not a whole SAM record" in result.warnings[0]


def test_bgzf_without_its_end_marker_gets_a_warning(read):
    for step in (None, 100):
        result = read(BAM[:-END_MARKER_BYTES], step=step)
        assert len(result.reads) == 60
        assert len(result.warnings) == 1
        assert "no end marker" in result.warnings[0]


def test_bgzf_fastq_cut_between_blocks(read):
    whole = (FOLDER / "unaligned.fastq.gz").read_bytes()
    assert "no end marker" in read(whole[:-END_MARKER_BYTES]).warnings[0]
    assert read(whole + gzip.compress(b">a\nACGT\n")).warnings == []


def test_a_bam_cut_anywhere_gives_the_records_before_the_cut(read):
    plain, reads = gzip.decompress(BAM), read(BAM).reads
    for end in range(len(plain) // 2, len(plain), 997):
        result = read(plain[:end])
        assert result.reads == reads[: len(result.reads)]
        assert len(result.reads) >= 60 * end // len(plain) - 3
        assert "cut short" in result.warnings[0]


def test_reading_goes_on_after_a_damaged_bam_record(read):
    plain, reads = gzip.decompress(BAM), read(BAM).reads
    result = read(plain[:3000] + plain[3100:])
    assert result.reads[-30:] == reads[-30:]
    assert "damaged" in " ".join(result.warnings)


def test_any_damage_ends_in_reads_or_a_clear_error(read):
    rng = random.Random(FUZZ_SEED)
    for _ in range(100 * FUZZ_SCALE):
        data = bytearray(gzip.decompress((FOLDER / rng.choice(["aligned.bam", "aligned.sam.gz"])).read_bytes()))
        for _ in range(rng.randrange(1, 30)):
            data[rng.randrange(4, rng.choice([200, len(data)]))] = rng.choice([0, 9, 10, 255, rng.randrange(256)])
        try:
            assert len(read(bytes(data)).reads) < 200
        except InputError as error:
            assert "Cannot read" in str(error)
