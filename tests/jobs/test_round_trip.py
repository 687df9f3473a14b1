"""Encode, then decode: what the format guarantees."""

import io
import random
from collections import Counter

import pytest
import reference_decoder as reference
from lab import content_of, decoded, edited, fasta, pool_of, reverse_complement, sequenced, single_edits
from shortcuts import rough_error_rates

import dnacode

pytestmark = rough_error_rates

CONTENT = content_of(19_456)


def forged(pool, rng, count, change):
    """The pool with `count` strands replaced by valid ones whose payload has been changed."""
    header = reference.read_header(pool)
    strands = list(pool)
    for at in rng.sample([i for i, strand in enumerate(pool) if not reference.parse_header(strand)], count):
        tag, payload = reference.open_strand(pool[at], header.payload_bytes, header.key)
        tags = range(tag % (header.k + header.m), 1 << 20, header.k + header.m)
        payload = change(payload)
        strands[at] = next(filter(None, (reference.seal_strand(150, payload, t, header.key) for t in tags)))
    return strands


@pytest.mark.parametrize("size", [0, 1, 22, 23, 24, 33, 55, 56])
@pytest.mark.parametrize("redundancy", [0, None])
def test_tiny_files(size, redundancy):
    assert decoded(pool_of(content_of(size), redundancy=redundancy))[0] == content_of(size)


def test_every_length():
    for length in range(80, 351):
        rng, content = random.Random(length), content_of(length % 97)
        pool = pool_of(content, length=length, redundancy=0)
        assert decoded([edited(read, rng) for read in sequenced(pool, rng)])[0] == content, length


def test_a_megabyte_of_zeros():
    assert decoded(pool_of(bytes(1_000_000)))[0] == bytes(1_000_000)


def test_three_blocks_survive_the_loss_of_one_stretch_of_the_pool():
    content = content_of(3_400_000)
    pool = pool_of.__wrapped__(content)
    result, report = decoded(pool[: len(pool) // 5] + pool[len(pool) * 7 // 20 :])
    assert result == content
    assert report.pool.strands.total > 2 * 65536
    assert report.pool.strands.rebuilt > 20_000


@pytest.mark.parametrize("seed", range(5))
def test_no_parity_and_one_edit_in_every_read(seed):
    rng, content = random.Random(seed), content_of(19_456, seed)
    pool = pool_of(content, redundancy=0)
    result, report = decoded([edited(read, rng) for read in sequenced(pool, rng)])
    assert result == content
    assert (report.reads.corrected, report.reads.rejected, report.pool.strands.margin) == (len(pool), 0, 0)
    assert 8 * len(content) / (150 * len(pool)) >= 1.66


@pytest.mark.parametrize("length", [80, 128, 129, 150, 350])
def test_every_single_edit_of_every_strand_is_corrected(length):
    pool = pool_of(content_of(100), length=length, redundancy=0)
    kinds, reads = zip(*(edit for strand in pool for edit in single_edits(strand)), strict=True)
    for oriented in (reads, map(reverse_complement, reads)):
        part = io.BytesIO()
        report = dnacode.collect(io.BytesIO(fasta(oriented)), part, format="txt")
        assert report.unplaced == 0
        # Rarely the wrong orientation fits too; the right strand must be there all the same.
        assert set(pool) <= set(part.getvalue().decode().split())
        assert report.strands <= len(pool) + 2
    counts = decoded(reads)[1].reads
    assert Counter(kinds) == {
        "substitution": counts.substitutions,
        "deletion": counts.deletions,
        "insertion": counts.insertions,
    }


def test_any_strands_will_do_if_there_are_enough():
    rng = random.Random(1)
    pool = pool_of(CONTENT, rate=0.5)
    header = reference.read_header(pool)
    others = [strand for strand in pool if not reference.parse_header(strand)]
    kept = [pool[0], *rng.sample(others, header.k)]
    result, report = decoded(kept)
    assert (result, report.pool.strands.margin) == (CONTENT, 0)
    with pytest.raises(dnacode.RecoveryError, match="At least 1 more strand is needed"):
        decoded(kept[:-1])


def test_half_a_bit_per_base_survives_two_thirds_lost():
    pool = pool_of(CONTENT, rate=0.5)
    assert decoded(random.Random(2).sample(pool, round(0.33 * len(pool))))[0] == CONTENT


@pytest.mark.parametrize(("count", "whole"), [(5, True), (110, True), (5, False), (61, False)])
def test_valid_strands_with_wrong_payloads_are_dropped(count, whole):
    rng = random.Random(count)
    change = (lambda payload: rng.randbytes(32)) if whole else (lambda payload: bytes([payload[0] ^ 1]) + payload[1:])
    result, report = decoded(forged(pool_of(CONTENT), rng, count, change))
    assert result == CONTENT
    assert (report.pool.strands.wrong, report.pool.strands.margin) == (count, 122 - count)


def test_a_wrong_strand_without_parity_fails_the_hash():
    strands = forged(pool_of(CONTENT, redundancy=0), random.Random(3), 1, lambda payload: bytes(32))
    with pytest.raises(dnacode.RecoveryError, match="some strands are wrong"):
        decoded(strands)


def test_too_many_wrong_strands_are_named_as_the_cause():
    rng = random.Random(4)
    with pytest.raises(dnacode.RecoveryError, match="some strands are wrong"):
        decoded(forged(pool_of(CONTENT), rng, 130, lambda payload: rng.randbytes(32)))


def test_the_pool_does_not_depend_on_the_threads():
    content = content_of(600_000)
    assert pool_of.__wrapped__(content, threads=1) == pool_of.__wrapped__(content, threads=5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"length": 79}, "from 80 to 350"),
        ({"length": 351}, "from 80 to 350"),
        ({"redundancy": -1}, "from 0 to 100"),
        ({"redundancy": float("nan")}, "from 0 to 100"),
        ({"rate": float("inf")}, "--rate must"),
        ({"rate": 1.9}, "bits/nt at most"),
        ({"rate": 1, "redundancy": 1}, "not both"),
        ({"max_homopolymer": 0}, "at least 1"),
        ({"max_homopolymer": 1}, "cannot be met"),
        ({"gc": (90, 100)}, "cannot be met"),
        ({"gc": (0.4, 0.6)}, "in percent"),
        ({"gc": (60, 40)}, "low to high"),
        ({"avoid": ["AC"]}, "cannot be met"),
        ({"avoid": ["AXE"]}, "IUPAC"),
        ({"primers": ("ACGN", "ACGT")}, "letters other than"),
        ({"format": "bam"}, "Unknown format"),
        ({"threads": 0}, "at least 1"),
    ],
)
def test_bad_options_are_refused_before_any_output(options, message):
    output = io.BytesIO()
    with pytest.raises(dnacode.OptionError, match=message):
        dnacode.encode(io.BytesIO(CONTENT), output, **options)
    assert not output.getvalue()
