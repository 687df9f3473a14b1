"""The kernels behind the figures of `verify` and `qc`."""

import random

import edlib
import numpy as np
import pytest
from kernels import as_reads, as_texts
from lab import FUZZ_SCALE, FUZZ_SEED, edited, junk, noisy, reverse_complement

from dnacode.decoder.assembly.index import PieceIndex
from dnacode.decoder.flanks.trim import Trimmer
from dnacode.decoder.measure import pair_hmm
from dnacode.decoder.measure.locate import edits_within, locate
from dnacode.decoder.measure.mapping import Mapper, ReadKind, Setup
from dnacode.sequences.reservoir import READ_OVERHEAD, Reservoir

PAIRED, DELETED, INSERTED, CHANGED = range(4)


def pairs_of(strands, reads, low, high):
    count = len(reads)
    bands = (np.full(count, value, np.intc) for value in (0, low, high))
    return pair_hmm.ReadsOnStrands(as_reads(strands).packed(), as_reads(reads).packed(), *bands, np.ones(count))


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
        for base, letter in enumerate("ACGT"):
            changed, deleted, _, covered = expected.by_place[:, [each == letter for each in strand]].sum(axis=1)
            assert expected.readings[base, base] == pytest.approx(covered - changed - deleted, abs=1e-9)
            assert expected.deleted[base] == pytest.approx(deleted, abs=1e-9)
        assert not expected.inserted[[letter not in read for letter in "ACGT"]].any()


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


def test_a_read_that_needs_no_alignment_counts_as_if_it_had_one():
    """The shortcut looks only at the middle of the band, so a lopsided band gives the full alignment."""
    rng, model = random.Random(FUZZ_SEED), pair_hmm.flat_usage(0.002)
    model.transitions[:, PAIRED] = model.ends[0, 0] = 1
    strands = [junk(rng, 100) for _ in range(50)]
    reads = [strand[:20] + edited(strand[20:80], rng, rng.randrange(2), "S") + strand[80:] for strand in strands]
    plain, aligned = (pair_hmm.expect(pairs_of(strands, reads, -3, high), model, 100) for high in (3, 7))
    assert plain.by_place == pytest.approx(aligned.by_place, abs=0.05)
    assert plain.readings == pytest.approx(aligned.readings, abs=0.1)
    assert plain.usage.transitions == pytest.approx(aligned.usage.transitions, abs=0.5)


def test_the_edits_to_the_nearest_stretch_are_edlibs():
    rng = random.Random(FUZZ_SEED)
    strands = [junk(rng, rng.choice([1, 56, 64, 65, 128, 150, 350])) for _ in range(200 * FUZZ_SCALE)]
    reads = [junk(rng, rng.randrange(500)) + noisy(each + "A", rng, 0.03, "SI") + junk(rng, 9) for each in strands]
    reads = [read.replace("ACG", "ANG", rng.randrange(3))[: rng.choice([100, 999])] for read in reads]
    truth = [edlib.align(strand, read, "HW")["editDistance"] for strand, read in zip(strands, reads, strict=True)]
    numbers, turned = np.arange(len(reads)), as_reads([reverse_complement(read) for read in reads])
    for side, given in enumerate((as_reads(reads), turned)):
        assert (
            edits_within(as_reads(strands).packed(), (2 * numbers + side).astype(np.intc), given, numbers).tolist()
            == truth
        )


def test_a_few_strands_of_many_make_no_chimeras_by_chance():
    """A sieve picks strands by the short matches that they have with the reads, which all of a large pool's do."""
    rng = random.Random(FUZZ_SEED)
    strands = [junk(rng, 150) for _ in range(100)]
    reads = [strand[:100] + junk(rng, 50) for strand in strands]
    lookalikes = [junk(rng, 120) + read[120:136] + junk(rng, 14) for read in reads]
    references, setup = as_reads(strands + lookalikes).packed(), Setup(Trimmer((), ()), 1, 1 << 20, 1 << 30)
    assert set(Mapper(references, setup).classify([as_reads(reads)]).kinds) == {ReadKind.CHIMERA}
    assert set(Mapper(references, setup, all_bases=10**12).classify([as_reads(reads)]).kinds) == {ReadKind.POOL}


@pytest.mark.parametrize("most_bases", [2000, 50_000, 10**6])
def test_a_reservoir_is_a_fair_sample_of_bounded_size(rng, most_bases):
    reads, reservoir = [junk(rng, 20) for _ in range(8000)], Reservoir(most_bases * (20 + READ_OVERHEAD) // 20)
    for start in range(0, len(reads), 700):
        reservoir.add(as_reads(reads[start : start + 700]).to_batch())
    places = {read: place for place, read in enumerate(reads)}
    kept = [places[read] for read in as_texts(reservoir.reads(10**9))]
    assert min(len(reads), most_bases / 45) <= len(kept) == len(set(kept)) <= most_bases / 20
    for some in (kept, kept[:40]):
        assert np.mean(some) == pytest.approx(4000, rel=0.1)
        assert np.mean(np.array(some) % 2) == pytest.approx(0.5, abs=0.1)
