"""Contigs, against the sequences that their pieces were cut from."""

import random
from collections import Counter

import numpy as np
import pytest
from kernels import as_reads, as_texts
from lab import FUZZ_SCALE, FUZZ_SEED, edited, junk, pieces_of, reverse_complement, sequenced

from dnacode.decoder.assembly.assemble import assemble
from dnacode.decoder.flanks.pieces import cut_pieces
from dnacode.pool.letters import primer_symbols


def contigs_of(pieces):
    contigs = assemble(as_reads(pieces).packed(), np.arange(len(pieces), dtype=np.intc), 2)
    return as_texts(contigs.sequences.unpacked()), contigs


def either_way(text):
    return min(text, reverse_complement(text))


def with_repeats(strands, overlap=12, word=8, drift=16):
    """Those that have an overlap's worth of bases which stand elsewhere too, or one word twice close together."""
    places = [(strand, at) for strand in strands for at in range(len(strand))]
    counts = Counter(side[at : at + overlap] for strand, at in places for side in (strand, reverse_complement(strand)))
    return {
        strand
        for strand, at in places
        if (at + overlap <= len(strand) and counts[strand[at : at + overlap]] > 1)
        or (at + word <= len(strand) and strand[at : at + word] in strand[at + 1 : at + word + drift])
    }


def test_exact_pieces_give_every_sequence_back_that_has_no_repeat_and_most_that_have():
    rng, repeats, misled = random.Random(FUZZ_SEED), 0, 0
    for _ in range(100 * FUZZ_SCALE):
        strands = [junk(rng, rng.randrange(80, 351)) for _ in range(10)]
        tiles = [strand[max(0, at) : at + 45] for strand in strands for at in range(-20, len(strand) - 24, 20)]
        pieces, doubtful = sequenced(tiles, rng), with_repeats(strands)
        texts, contigs = contigs_of(pieces)
        lost = {strand for strand in strands if either_way(strand) not in map(either_way, texts)}
        assert lost <= doubtful
        repeats, misled = repeats + len(doubtful), misled + len(lost)
        if not doubtful:
            assert len(texts) == len(strands)
            for piece, contig, is_turned in zip(pieces, contigs.of_piece, contigs.is_turned, strict=True):
                assert (reverse_complement(piece) if is_turned else piece) in texts[contig]
    assert misled < repeats / 5


@pytest.mark.parametrize("kinds", ["S", "D", "I"])
def test_errors_are_outvoted_even_in_the_seed(kinds):
    rng = random.Random(kinds)
    strand = junk(rng, 200)
    seed = strand[:20] + edited(strand[20:100], rng, 3, kinds) + strand[100:120]
    texts, _ = contigs_of([seed, *sequenced(pieces_of([strand] * 10, rng, 50, 100), rng)])
    assert texts[0] == strand


@pytest.mark.parametrize("unit", ["A", "AC", "ACG", "ACGTTGCAG"])
def test_repeats_keep_their_length(unit):
    rng = random.Random(unit)
    strand = junk(rng, 70) + unit * (11 // len(unit) + 1) + junk(rng, 70)
    texts, _ = contigs_of(pieces_of([strand] * 10, rng, 60, 110))
    assert strand in texts


def test_a_repeated_word_survives_an_error_in_its_first_copy():
    rng = random.Random(3)
    before, word, after = junk(rng, 50), junk(rng, 9), junk(rng, 50)
    strand = f"{before}{word}TGACG{word}{after}"
    seed = f"{before}{word[:7]}{reverse_complement(word[7])}{word[8]}TGACG{word}{after}"
    assert contigs_of([seed, *[strand] * 5])[0] == [strand]


def test_a_long_deletion_in_the_seed_is_outvoted():
    strand = junk(random.Random(4), 150)
    assert contigs_of([strand[:70] + strand[82:], *[strand] * 5])[0] == [strand]


def test_a_shared_stretch_does_not_join_two_strands():
    rng = random.Random(0)
    shared = junk(rng, 20)
    strands = [junk(rng, 60) + shared + junk(rng, 60) for _ in range(2)]
    assert contigs_of(strands * 3)[0] == strands


def test_a_chimera_as_the_seed_loses_neither_strand():
    rng = random.Random(1)
    strands = [junk(rng, 150) for _ in range(2)]
    texts, _ = contigs_of([strands[0][:80] + strands[1][70:], *pieces_of(strands * 20, rng, 50, 110)])
    assert set(strands) <= set(texts)


def test_a_primer_that_ends_in_a_palindrome_takes_nothing_from_the_strand():
    primer = "ACGCTAGTCGATTCAGCTGA"
    strand = "ATCGTCTAGAGA" + "ACGT" * 10  # with the palindrome, three edits from the primer's other side
    assert as_texts(cut_pieces(as_reads([primer + strand]), [primer_symbols(primer)]).pieces) == [strand]


def test_a_pad_takes_no_base_from_beside_it(rng):
    first, second = junk(rng, 30) + "CAAA", "AAAC" + junk(rng, 30)
    assert as_texts(cut_pieces(as_reads([first + "N" * 10 + second]), []).pieces) == [first, second]


def test_reads_are_cut_at_primers_and_long_runs():
    rng = random.Random(2)
    primer, first, second = junk(rng, 20), f"C{junk(rng, 50)}C", f"C{junk(rng, 30)}C"
    reads = [
        primer + first + reverse_complement(primer) + second,
        first + "G" * 30 + "ACCA",
        first[:19],
        primer[8:] + first,
    ]
    cuts = cut_pieces(as_reads(reads), [primer_symbols(primer)])
    assert as_texts(cuts.pieces) == [first, second, first, first]
    assert cuts.sources.tolist() == [0, 0, 1, 3]
    assert cuts.is_closed.tolist() == [True, False, False, False]
