"""The kernels behind `verify`'s figures."""

import random

import numpy as np
import pytest
from kernels import as_reads
from lab import FUZZ_SCALE, FUZZ_SEED, junk, noisy, reverse_complement

from dnacode.decoder.assembly.index import PieceIndex
from dnacode.decoder.diagnosis.tracing import pair_hmm
from dnacode.decoder.diagnosis.tracing.locate import locate

PAIRED, DELETED, INSERTED, CHANGED = range(4)


def pairs_of(strands, reads, low, high):
    count = len(reads)
    bands = (np.full(count, value, np.intc) for value in (0, low, high))
    return pair_hmm.Pairs(as_reads(strands).packed(), as_reads(reads).packed(), *bands, np.ones(count))


def random_model(rng):
    generator = np.random.default_rng(rng.randrange(99))
    return pair_hmm.Usage(*(part * (generator.random(part.shape) + 0.01) for part in pair_hmm.flat_usage(1.0)))


def by_listing_every_alignment(strand, read, model):
    moves = model.transitions / model.transitions.sum(axis=1, keepdims=True) * [4, 1, 1, 4 / 3]
    ends = model.ends / model.ends.sum() / [[1], [pair_hmm.INSIDE_PLACES]]
    counts, total = np.zeros((4, len(strand) + 1)), 0

    def walk(i, j, last_kind, state, odds, marks):
        """Take one step of this state from (i, j)."""
        nonlocal total
        if (state != INSERTED and i == len(strand)) or (state != DELETED and j == len(read)):
            return
        kind = CHANGED if state == PAIRED and strand[i] != read[j] else state
        odds *= moves[last_kind, kind]
        marks = marks + [(row, i) for row in {PAIRED: [3], CHANGED: [0, 3], DELETED: [1, 3], INSERTED: [2]}[kind]]
        i, j = i + (state != INSERTED), j + (state != DELETED)
        if state == PAIRED:
            total += (whole := odds * ends[int(i < len(strand)), len(read) - j])
            for mark in marks:
                counts[mark] += whole
        for after in (PAIRED, DELETED, INSERTED):
            walk(i, j, kind, after, odds, marks)

    for i, j in np.ndindex(len(strand), len(read)):
        walk(i, j, PAIRED, PAIRED, ends[int(i > 0), j], [])
    return counts[:, :-1] / total


def test_expected_errors_against_every_alignment():
    rng = random.Random(FUZZ_SEED)
    for _ in range(25):
        strand, read, model = junk(rng, rng.randrange(1, 6)), junk(rng, rng.randrange(1, 6)), random_model(rng)
        expected = pair_hmm.expect(pairs_of([strand], [read], -6, 6), model, len(strand))
        assert expected.by_place == pytest.approx(by_listing_every_alignment(strand, read, model), abs=1e-5)
        assert expected.usage.ends.sum() == pytest.approx(2, abs=1e-4)


def test_any_band_is_safe():
    rng = random.Random(FUZZ_SEED)
    for _ in range(40 * FUZZ_SCALE):
        strand = junk(rng, rng.choice([80, 350]))
        read = rng.choice([noisy(strand, rng, 0.1)[:416], junk(rng, 416), "", "N" * 30])
        low = rng.choice([-500, -350, -3, 0, 400, 500])
        pairs = pairs_of([strand], [read], low, low + rng.choice([0, 7, 95, 900]))
        covered = pair_hmm.expect(pairs, random_model(rng), len(strand)).by_place[3]
        assert np.all((covered >= 0) & (covered < 1.001))


def test_pieces_are_located_on_either_side_and_foreign_ones_are_not():
    rng = random.Random(FUZZ_SEED)
    strands = [junk(rng, 150) for _ in range(200)]
    cuts = [(rng.randrange(200), rng.randrange(110), rng.randrange(2)) for _ in range(300)]
    pieces = [f"CTT{strands[number][start : start + 40]}" for number, start, _ in cuts]
    pieces = [reverse_complement(piece) if cut[2] else piece for piece, cut in zip(pieces, cuts, strict=True)]
    where = locate(
        PieceIndex(as_reads(strands).packed()), as_reads([*pieces, *(junk(rng, 416) for _ in range(50)), ""])
    )
    assert where.matches.tolist() == [2 * number + is_turned for number, _, is_turned in cuts] + [-1] * 51
    assert where.lowest[:300].tolist() == where.highest[:300].tolist() == [3 - start for _, start, _ in cuts]
