"""Strands against the format's page, through the reference decoder."""

import io
import random
import re

import pytest
import reference_decoder as reference
from lab import FORWARD, REVERSE, content_of, edited, pool_of, reverse_complement, sequenced

import dnacode

CONTENT = content_of(1500)


def gc_percent(oligo):
    return 100 * (oligo.count("G") + oligo.count("C")) / len(oligo)


@pytest.mark.parametrize("length", [80, 81, 128, 129, 150, 256, 257, 350])
def test_the_reference_decoder_reads_a_damaged_pool(length):
    rng = random.Random(length)
    content = content_of(200)
    pool = pool_of(content, length=length, name="café.txt")
    assert all(len(strand) == length and reference.is_codeword(strand) for strand in pool)
    headers = [strand for strand in pool if reference.parse_header(strand)]
    kept = rng.sample([strand for strand in pool if strand not in headers], reference.read_header(pool).k)
    reads = [edited(read, rng) for read in sequenced(kept + headers[:1], rng)]
    assert reference.decode(reads) == ("café.txt", content)


def test_each_strand_is_the_first_try_that_meets_the_constraints():
    pool = pool_of(content_of(300))
    header = reference.read_header(pool)
    strands = header.k + header.m
    for strand in (strand for strand in pool if not reference.parse_header(strand)):
        tag, payload = reference.open_strand(strand, header.payload_bytes, header.key)
        tries = [reference.seal_strand(150, payload, t, header.key) for t in range(tag % strands, tag + 1, strands)]
        passing = [s for s in tries if s and 40 <= gc_percent(s) <= 60 and not re.search(r"(.)\1{3}", s)]
        assert passing == [strand]


@pytest.mark.parametrize("content", [CONTENT, bytes(1500), b"\xff" * 1500, b"\x1b" * 1500], ids=range(4))
@pytest.mark.parametrize(
    ("length", "run", "gc", "avoid"),
    [
        (150, 3, (40, 60), ()),
        (350, 3, (48, 52), ("GAATTC",)),
        (100, 2, (40, 60), ()),
        (150, 5, (30, 45), ("ggtctc", "CTGAC", "CTGAT", "GCNNNNNNNGC")),
    ],
)
def test_constraints_hold_across_the_primers_whatever_the_file(content, length, run, gc, avoid):
    oligos = pool_of(content, length=length, primers=(FORWARD, REVERSE), max_homopolymer=run, gc=gc, avoid=avoid)
    assert len(set(oligos)) == len(oligos)
    for oligo in oligos:
        strand = oligo[20:-20]
        assert oligo == FORWARD + strand + reverse_complement(REVERSE)
        assert not re.search(rf"(.)\1{{{run}}}", oligo)
        assert gc[0] <= gc_percent(strand) <= gc[1]
        assert gc[0] <= gc_percent(oligo) <= gc[1]
        for motif in avoid:
            inner = oligo[21 - len(motif) : len(oligo) - 21 + len(motif)]
            assert not re.search(motif.upper().replace("N", "."), inner + "-" * 20 + reverse_complement(inner))


def test_what_a_primer_itself_breaks_is_a_warning():
    report = dnacode.encode(io.BytesIO(b"x"), io.BytesIO(), primers=("ACGAATTCGA", "CATTTTGC"), avoid="GAATTC")
    assert report.warnings == [
        "the forward primer itself holds a motif to avoid",
        "the reverse primer itself has a homopolymer longer than 3",
    ]


def test_the_strands_of_an_all_zero_file_are_unrelated():
    kmers = [strand[i : i + 20] for strand in pool_of(bytes(20_000)) for i in range(131)]
    assert len(set(kmers)) == len(kmers)
