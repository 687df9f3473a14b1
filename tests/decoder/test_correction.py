"""From words to candidates."""

import random

import numpy as np
import pytest
import reference_decoder as reference
from kernels import MODEL, as_reads, knowing
from lab import content_of, edited, junk, pool_of, reverse_complement, single_edits

from dnacode.decoder.correction.codewords import codeword_lengths
from dnacode.decoder.correction.fill import strands_in
from dnacode.decoder.correction.guess import Effort, guess
from dnacode.decoder.correction.header_pattern import length_by_header_pattern, may_be_headers
from dnacode.pool.letters import to_letters
from dnacode.sequences.clusters import alone


@pytest.mark.parametrize("length", [80, 150])
def test_any_two_edits_are_guessed_however_close(length):
    rng = random.Random(length)
    pool = pool_of(content_of(100), length=length)
    checker = knowing(pool)
    strands, reads = [], []
    while len(reads) < 1500:
        strand, at = rng.choice(pool), rng.choice([0, length - 5, rng.randrange(length - 5)])
        near = strand[:at] + edited(strand[at : at + 5], rng, 2) + strand[at + 5 :]
        read = near if len(reads) % 2 else edited(strand, rng, 2)
        if read != strand:
            strands.append(strand)
            reads.append(reverse_complement(read) if rng.random() < 0.5 else read)
    packed = as_reads(reads).packed()
    candidates, *_ = guess(alone(packed, np.arange(len(reads))), packed.unpacked(), MODEL, checker, [None], Effort(2))
    rows, sources, _ = candidates.first_choices()
    assert sources.tolist() == list(range(len(reads)))
    assert (
        sum(to_letters(found) != strand for found, strand in zip(candidates.strands(rows), strands, strict=True)) <= 1
    )


def found_in(contigs, pool):
    count = len(contigs)
    candidates = strands_in(as_reads(contigs), np.arange(count), np.full(count, 2), knowing(pool), [None])
    rows, sources, _ = candidates.first_choices()
    found = dict(zip(sources.tolist(), map(to_letters, candidates.strands(rows)), strict=True))
    return [found.get(source) for source in range(count)]


@pytest.mark.parametrize("length", [80, 129, 350])
def test_every_way_to_lack_four_bases_is_filled(length):
    rng = random.Random(length)
    pool = pool_of(content_of(100), length=length)
    strands, contigs = [], []
    for head, gap, tail in ((h, g, t) for h in range(5) for g in range(5 - h) for t in range(5 - h - g)):
        for has_tails in (False, True):
            strand, at = rng.choice(pool), rng.randrange(10, length - 10)
            contig = strand[head:at] + "N" * gap + strand[at + gap : length - tail]
            contig = junk(rng, 7) + contig + junk(rng, 8) if has_tails else contig
            strands.append(strand)
            contigs.append(reverse_complement(contig) if rng.random() < 0.5 else contig)
    assert found_in(contigs, pool) == strands


def test_five_missing_bases_are_not():
    pool = pool_of(content_of(100))
    assert set(found_in([strand[5:] for strand in pool] + [strand[2:-3] for strand in pool], pool)) == {None}


def test_every_single_edit_of_a_strand_between_tails_is_corrected():
    pool = pool_of(content_of(100), length=80)
    assert set(found_in([f"CTTC{read}CCTCT" for _, read in single_edits(pool[3])], pool)) == {pool[3]}


@pytest.mark.parametrize("length", [80, 128, 129, 256, 257, 350])
def test_the_length_of_codewords_among_flanks(length):
    rng = random.Random(length)
    reads = [junk(rng, rng.randrange(9)) + strand + junk(rng, 30) for strand in pool_of(content_of(100), length=length)]
    assert (
        codeword_lengths(as_reads(reads))
        == codeword_lengths(as_reads(list(map(reverse_complement, reads))))
        == [length]
    )


@pytest.mark.parametrize("length", [116, 150, 151, 257, 350])
def test_headers_are_told_from_other_strands_by_a_glimpse(length):
    rng = random.Random(length)
    pool = pool_of(content_of(1000), length=length)
    damaged = [reverse_complement(edited(strand[:40], rng, 5) + strand[40:-3]) for strand in pool]
    assert may_be_headers(as_reads(damaged), [length], 3).tolist() == [bool(reference.parse_header(s)) for s in pool]
    assert length_by_header_pattern(as_reads([strand[:106] for strand in pool])) == length
    assert length_by_header_pattern(as_reads([strand[-85:] for strand in pool])) == length
    assert length_by_header_pattern(as_reads([s[:106] for s in pool if not reference.parse_header(s)])) == 0
