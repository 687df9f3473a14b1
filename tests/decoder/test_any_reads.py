"""Every kernel of the decoder, on reads of awkward sizes and content."""

import random
from itertools import pairwise

import numpy as np
import pytest
from kernels import as_reads, as_texts, knowing
from lab import FUZZ_SCALE, FUZZ_SEED, junk, noisy, pieces_of, pool_of, reverse_complement, sequenced

from dnacode.decoder.assembly.assemble import assemble
from dnacode.decoder.assembly.scaffolds import joins, link
from dnacode.decoder.consensus.error_counts import count_errors
from dnacode.decoder.consensus.polish import polish
from dnacode.decoder.consensus.vote import vote
from dnacode.decoder.correction.codewords import codeword_lengths
from dnacode.decoder.correction.fill import strands_in
from dnacode.decoder.correction.guess import Effort, guess
from dnacode.decoder.correction.header_pattern import length_by_header_pattern, may_be_headers
from dnacode.decoder.correction.place import place
from dnacode.decoder.cuts import UNCUT
from dnacode.decoder.flanks.learn import learn_primers
from dnacode.decoder.flanks.pieces import cut_pieces
from dnacode.decoder.flanks.trim import Trimmer
from dnacode.decoder.mates.overlap import merge
from dnacode.pool.letters import primer_symbols
from dnacode.sequences.clusters import group
from dnacode.sequences.error_model import ErrorModel
from dnacode.sequences.matching.match import cluster
from dnacode.sequences.mate_names import MatePairs


def test_the_kernels_take_any_reads():
    rng = random.Random(FUZZ_SEED)

    def odd_read(pool):
        size = rng.choice([0, 1, 55, 56, 79, 80, 350, 351, 352, 415, 416, 417, 1024, 1025, 2049, rng.randrange(900)])
        unit = rng.choice([junk(rng, rng.randrange(1, 5)), "N", junk(rng, 900), rng.choice(pool), "ACGTN"])
        text = (unit * (size // len(unit) + 1))[:size]
        return noisy(text, rng, rng.random() / 8) if size > 50 and rng.random() < 0.5 else rng.choice([text, unit])

    for _ in range(6 * FUZZ_SCALE):
        pool = pool_of(b"", length=rng.choice([80, 150, 256, 350]))
        checker, texts = knowing(pool), [odd_read(pool) for _ in range(60)]
        size = sum(map(len, texts))
        reads = as_reads(texts, np.frombuffer(rng.randbytes(size), np.uint8))
        primers = [primer_symbols(junk(rng, rng.choice([1, 3, 12, 32, 200]))) for _ in range(rng.randrange(10))]
        trimmer = Trimmer(learn_primers(reads) + primers, [*checker.lengths, *codeword_lengths(reads)])
        assert len(place(reads, trimmer, checker)[1].codes) <= size
        merged = merge(reads, as_reads([reverse_complement(rng.choice([text, text[7:], texts[0]])) for text in texts]))
        assert len(merged.reads) == 2 * len(texts) - merged.pairs

        inserts = trimmer.trim(reads)[0].packed()
        assert all(56 <= length <= 416 for length in inserts.lengths)
        numbers = np.arange(len(inserts), dtype=np.intc)
        true_matches = cluster(inserts.take(slice(3)), inserts, rng.randrange(4), 2)[1]
        for matches in (true_matches, numbers % 6):  # and clusters of reads that have nothing in common
            clusters = group(inserts, numbers, matches)
            model = ErrorModel(*(rng.choice([2e-4, 0.3]) for _ in range(3)), (1, 30, 1, 0.05))
            drafts = polish(clusters, vote(clusters), model)
            assert len(drafts) == len(clusters)
            candidates, *_ = guess(
                clusters, drafts, model, checker, [None], rng.choice([Effort(2), Effort(8, 5000), Effort(8, 1, 500, 9)])
            )
            assert len(candidates) <= len(clusters)
            assert len(clusters.reads_of(drafts)[0]) <= len(inserts)
        assert count_errors(inserts, inserts, 80).reads <= len(inserts)


@pytest.mark.parametrize("flank", [0, 20, 55, 70])
def test_the_cuts_that_placing_keeps_are_those_that_trimming_finds(rng, flank):
    pool, primers = pool_of(junk(rng, 2000).encode()), [junk(rng, flank) for _ in range(2)]
    oligos = [primers[0] + strand + reverse_complement(primers[1]) for strand in pool]
    chains = [first + second for first, second in pairwise(oligos)]
    reads = as_reads(sequenced(oligos * 4 + chains, rng, 2, 0.04))
    trimmer = Trimmer([primer_symbols(primer) for primer in primers if primer], [150])
    _, left, flanks = place(reads, trimmer, knowing(pool))
    assert (np.mean(flanks != UNCUT) > 0.3) == (flank < 56)
    assert as_texts(trimmer.trim(left, flanks).inserts) == as_texts(trimmer.trim(left).inserts)


def test_assembly_takes_any_pieces():
    rng = random.Random(FUZZ_SEED)
    for _ in range(8 * FUZZ_SCALE):
        pool = pool_of(b"", length=rng.choice([80, 116, 150, 350]))
        repeats = [junk(rng, rng.randrange(1, 40)) * 30 for _ in range(3)]
        molecules = rng.sample([*pool[:3], *repeats, junk(rng, 3000), pool[0] * 5, "ACGTN" * 99], rng.randrange(1, 5))
        shortest = rng.choice([20, 100, 400])
        texts = pieces_of(molecules * rng.choice([1, 5, 60]), rng, shortest, shortest + 17)
        primers = [primer_symbols(junk(rng, rng.choice([1, 12, 32, 200]))) for _ in range(rng.randrange(3))]
        pieces = cut_pieces(as_reads(["", *sequenced(texts, rng, 1, rng.choice([0, 0.02, 0.15]))]), primers).pieces
        order = np.array(rng.sample(range(len(pieces)), len(pieces)), np.intc)
        contigs = assemble(pieces.packed(), order, 2)
        assert contigs.depths.sum() == len(pieces)
        assert contigs.depths.all()

        scaffolds = link(contigs, MatePairs(order[:40], order[::-1][:40]), rng.random() < 0.5)
        words = contigs.sequences.take(slice(200)).unpacked()
        for some, sources in ((words, np.arange(len(words))), joins(contigs.sequences, scaffolds)):
            candidates = strands_in(some, sources, np.full(len(pieces), 2), knowing(pool), [None])
            assert set(candidates.first_choices().sources) <= set(sources)
            assert len(may_be_headers(some, [116, 350], 4)) == len(some)
        assert length_by_header_pattern(words) <= 350
