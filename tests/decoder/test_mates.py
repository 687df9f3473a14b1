"""Bases that all reads share are no evidence of mates, and keep no mates apart."""

import io

import pytest
from kernels import as_reads
from lab import FORWARD, REVERSE, content_of, fastq, junk, noisy, pool_of, reverse_complement, sequenced
from shortcuts import rough_downsampling, rough_error_rates

import dnacode
from dnacode.decoder.mates.pairing import merged_neighbours
from dnacode.decoder.mates.tails import shared_tail

pytestmark = [rough_error_rates, rough_downsampling]

CONTENT = content_of(1500)
POOL = pool_of(CONTENT)


def palindrome(rng, bases):
    half = junk(rng, bases // 2)
    return half + reverse_complement(half)


def oligos_with(forward, reverse):
    return [forward + strand + reverse_complement(reverse) for strand in POOL]


def mates_of(molecules, rng, cycles, tails=("", "")):
    """Each tail may be a list of several."""
    sides = molecules, map(reverse_complement, molecules)
    return [
        [noisy(each[:cycles] + rng.choice([tail] if isinstance(tail, str) else tail), rng, 0.003, "S") for each in side]
        for side, tail in zip(sides, tails, strict=True)
    ]


def delivered(firsts, seconds, rng, layout="two files"):
    records = [
        [f"@r{i}/{mate}\n{read}\n+\n{'?' * len(read)}\n" for i, read in enumerate(reads)]
        for mate, reads in enumerate((firsts, seconds), 1)
    ]
    if layout == "interleaved":
        records = [[first + second for first, second in zip(*records, strict=True)]]
    if layout == "shuffled":
        rng.shuffle(records[1])
    return [io.BytesIO("".join(each).encode()) for each in records]


@pytest.mark.parametrize("bases", [8, 12, 20, 32])
@pytest.mark.parametrize("rate", [0.003, 0.05])
@pytest.mark.parametrize("files", [1, 2])
def test_a_palindrome_in_a_primer_makes_no_pairs(rng, bases, rate, files):
    reads = sequenced(oligos_with(palindrome(rng, bases) + FORWARD[8:], REVERSE), rng, 8, rate)
    report = dnacode.verify([io.BytesIO(fastq(reads[first::files])) for first in range(files)])
    assert (report.reads.merged_pairs, report.reads.kinds.dimer) == (0, 0)
    assert report.pool.coverage.mean_depth == pytest.approx(8, abs=0.1)


@pytest.mark.parametrize("overlap", [0, 8, 12, 40])
def test_a_palindrome_in_both_primers_does_not_outbid_the_true_overlap(rng, overlap):
    site = palindrome(rng, 14)
    molecules = sequenced(oligos_with(site + FORWARD[14:], site + REVERSE[14:]), rng, 15)
    report = dnacode.verify(delivered(*mates_of(molecules, rng, 95 + overlap // 2), rng))
    assert report.reads.kinds.dimer == 0
    assert report.reads.merged_pairs == pytest.approx(len(molecules) * (overlap > 0), abs=0.1 * len(molecules))


@pytest.mark.parametrize("layout", ["two files", "interleaved", "shuffled"])
@pytest.mark.parametrize("cycles", [100, 150, 176])
@pytest.mark.parametrize(("first", "second", "barcodes"), [(0, 10, 1), (6, 20, 1), (0, 10, 8)])
def test_a_barcode_at_the_end_of_a_mate_is_no_part_of_the_molecule(rng, layout, cycles, first, second, barcodes):
    molecules = sequenced(oligos_with(FORWARD, REVERSE), rng, 10)
    tails = junk(rng, first), [junk(rng, second) for _ in range(barcodes)]
    report = dnacode.verify(delivered(*mates_of(molecules, rng, cycles, tails), rng, layout))
    # Mates that lie apart are merged only if they do not decode alone.
    assert report.reads.merged_pairs > 0.85 * len(molecules) or (layout, cycles) == ("shuffled", 176)
    assert report.pool.coverage.mean_depth == pytest.approx(10, rel=0.02)
    assert (report.pool.forward_primer, report.pool.reverse_primer) == (FORWARD, REVERSE)


def test_mates_that_only_meet_are_joined_past_a_barcode(rng):
    molecules = oligos_with(FORWARD, REVERSE) * 15
    output = io.BytesIO()
    dnacode.decode(delivered(*mates_of(molecules, rng, 95, ("", junk(rng, 8))), rng), output)
    assert output.getvalue() == CONTENT


def test_a_barcode_after_single_reads_is_not_called_a_primer(rng):
    barcode = junk(rng, 16)
    reads = [read[:140] + barcode for read in sequenced(oligos_with(FORWARD, REVERSE), rng, 12, 0.002)]
    pool = dnacode.verify(io.BytesIO(fastq(reads))).pool
    assert (pool.forward_primer, pool.reverse_primer) == (FORWARD, REVERSE)


def test_reads_of_a_few_strands_share_no_tail(rng):
    for count in (1, 3, 10, 30, 100):
        reads = [noisy(strand, rng, 0.01, "S") for strand in rng.choices(pool_of(content_of(3000))[:count], k=500)]
        assert shared_tail(as_reads(reads)).bases == 0


def test_no_batch_of_many_takes_reads_of_one_strand_for_mates(rng):
    """In unshuffled reads, neighbours are of one strand. A few of them overlap without an indel, in every batch."""
    for _ in range(30):
        strands = [junk(rng, 60) for _ in range(40)]
        reads = [read for strand in strands for read in sequenced([strand], rng, 30, 0.06)]
        for start in range(0, 18, 2):
            assert merged_neighbours([as_reads(reads[start:])]).pairs == 0
