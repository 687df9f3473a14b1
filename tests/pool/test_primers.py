"""The built-in primers against the rules for random access, and the strands against the primers."""

import hashlib
import io
import itertools
import re

import pytest
from lab import FORWARD, REVERSE, content_of, fasta, pool_of, reverse_complement

import dnacode
from dnacode.pool.primers import BUILT_IN, HANDLES, PAIRS

PRIMERS = [primer for pair in PAIRS for primer in pair]
CONTENT = content_of(200_000)


def words(dna, size):
    return {dna[at : at + size] for at in range(len(dna) - size + 1)}


def ends_held(oligos, pair, primers):
    """The primers' last 12 bases, either way round, that stand where they touch a strand."""
    ends = {end for primer in primers for end in (primer[-12:], reverse_complement(primer[-12:]))}
    start, stop = len(pair[0]) - 11, -len(pair[1]) + 11
    return {end for oligo in oligos for end in words(oligo[start:stop], 12) & ends}


def test_the_table_never_changes():
    assert list(BUILT_IN) == ["illumina", *(f"pair{number}" for number in range(1, 49))]
    assert HANDLES == ("ACACGACGCTCTTCCGATCT", "AGACGTGTGCTCTTCCGATCT")
    assert hashlib.sha256(" ".join(PRIMERS).encode()).hexdigest()[:16] == "f2b9b5b6b41487fe"


@pytest.mark.parametrize(("name", "digest"), [("illumina", "58f6b5a92ad24fa2"), ("pair7", "1a7ca114bd45d3ce")])
def test_nor_does_a_pool_with_named_primers(name, digest):
    assert hashlib.sha256(" ".join(pool_of(CONTENT, primers=name)).encode()).hexdigest()[:16] == digest


def test_the_pairs_follow_the_rules():
    for primer in PRIMERS:
        assert re.fullmatch("[ACGT]{20}", primer)
        assert 9 <= len(re.findall("[GC]", primer)) <= 11
        assert not re.search(r"(.)\1\1", primer)
        assert not words(primer, 5) & words(reverse_complement(primer), 5)
    for first, second in itertools.combinations(PRIMERS, 2):
        assert sum(map(str.__ne__, first, second)) >= 10
        assert not words(first, 7) & (words(second, 7) | words(reverse_complement(second), 7))


@pytest.mark.parametrize("name", ["illumina", "pair7"])
def test_a_name_screens_for_every_built_in_primer_and_the_same_primers_typed_out_do_not(name):
    pair, every = BUILT_IN[name], [*PRIMERS, *HANDLES]
    oligos = pool_of(CONTENT, primers=name)
    assert all(oligo.startswith(pair[0]) and oligo.endswith(reverse_complement(pair[1])) for oligo in oligos)
    assert not ends_held(oligos, pair, every)
    assert ends_held(pool_of(CONTENT, primers=pair), pair, every)


@pytest.mark.parametrize(
    "pair",
    [
        (FORWARD + "ACGACGACGACG", REVERSE),  # three more bases repeat its end
        (FORWARD, REVERSE + "TCATCATCATCA"),
        (FORWARD + PRIMERS[0][-12:-1], REVERSE),  # one more base makes a built-in end
        (FORWARD, REVERSE + PRIMERS[1][-12:-1]),
    ],
    ids=range(4),
)
def test_own_primers_are_screened_across_the_junctions(pair):
    content, primers = content_of(20_000), [*pair, *PRIMERS]
    assert ends_held(pool_of(content, primers=pair), pair, primers)
    assert not ends_held(pool_of(content, primers=pair, screen=True), pair, primers)


def test_the_handles_motif_is_kept_from_the_ends_and_only_from_there():
    strands = [oligo[20:-21] for oligo in pool_of(CONTENT, primers="illumina")]
    places = {at for strand in strands for at in range(147) if strand[at : at + 4] in ("CGTG", "CACG")}
    assert places == set(range(9, 138))


@pytest.mark.parametrize("primers", ["pair7", " Pair7", BUILT_IN["pair7"], ",".join(BUILT_IN["pair7"])])
def test_names_serve_as_hints(primers):
    reads = fasta(pool_of(b"hello", primers="pair7"))
    pool = dnacode.verify(io.BytesIO(reads), primers=primers).pool
    assert (pool.forward_primer, pool.reverse_primer) == BUILT_IN["pair7"]
    assert dnacode.collect(io.BytesIO(reads), io.BytesIO(), primers=primers).pool_ids == [pool.id]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"primers": "pair49"}, "pair1 to pair48"),
        ({"primers": ""}, "pair1 to pair48"),
        ({"primers": "pair1,pair2"}, "one name"),
        ({"screen": True}, "--screen needs --primers"),
        ({"screen": True, "primers": ("ACGTAC", REVERSE)}, "12 bases or more"),
    ],
)
def test_bad_primers_are_refused(options, message):
    with pytest.raises(dnacode.OptionError, match=message):
        dnacode.encode(io.BytesIO(b""), io.BytesIO(), **options)
