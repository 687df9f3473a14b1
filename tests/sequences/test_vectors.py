"""The vector kernels, with each set of instructions that this CPU has, against plain recurrences and each other."""

import io
import random
from functools import cache
from itertools import product

import numpy as np
import pytest
from kernels import as_reads, symbols
from lab import (
    FUZZ_SCALE,
    FUZZ_SEED,
    content_of,
    edited,
    fastq,
    junk,
    noisy,
    pool_of,
    reverse_complement,
    sequenced,
    with_primers,
)

import dnacode
from dnacode.decoder.flanks.primer_search import PrimerSearch
from dnacode.sequences.align import alignment
from dnacode.sequences.clusters import group
from dnacode.sequences.edit_odds import EditOdds
from dnacode.sequences.error_model import ErrorModel
from dnacode.sequences.pair_aligner import alignments
from dnacode.sequences.vector.dispatch import instruction_sets, use

MODEL = ErrorModel(0.03, 0.04, 0.02, risks=(1, 4, 1.5, 0.2), gap_risks=(1, 3, 1.2, 0.3), transitions=0.6)
OVERHANG = 0.0125


@pytest.fixture(autouse=True)
def widest_again():
    yield
    use(instruction_sets()[-1])


@pytest.fixture(params=instruction_sets())
def each_set(request):
    use(request.param)


def with_each_set(job):
    results = []
    for name in instruction_sets():
        use(name)
        results.append(job())
    return results


@cache  # Each set of instructions is tried on the same pairs.
def edit_distance(first, second):
    """A row at a time. Not edlib's, which has no wheel on some platforms that run this file."""
    letters, places = np.array(list(second), str), np.arange(len(second) + 1)
    row = places
    for letter in first:
        row = np.append(row[0] + 1, np.minimum(row[1:] + 1, row[:-1] + (letters != letter)))
        row = np.minimum.accumulate(row - places) + places
    return row[-1]


def check_pairs(pairs):
    found = alignments([(symbols(first), symbols(second)) for first, second in pairs])
    assert [edits for edits, _ in found] == [edit_distance(*pair) for pair in pairs]
    assert found == [alignment(symbols(first), symbols(second)) for first, second in pairs]


def test_all_short_pairs(each_set):
    words = ["".join(word) for size in range(5) for word in product("ACG", repeat=size)]
    pairs = list(product(words, words))
    for first in range(0, len(pairs), 8):
        check_pairs(pairs[first : first + 8])


def test_pairs_of_any_lengths_side_by_side(each_set):
    rng = random.Random(FUZZ_SEED)
    for _ in range(80 * FUZZ_SCALE):
        firsts = [junk(rng, rng.choice([1, 31, 32, 33, 64, 65, 416, rng.randrange(1, 417)])) for _ in range(8)]
        pairs = [(first, noisy(first + "A" * 9, rng, rng.random() / 3)[: rng.choice([32, 416])]) for first in firsts]
        check_pairs(pairs[: rng.randint(1, 8)])


def test_near_pairs_side_by_side(each_set):
    rng = random.Random(FUZZ_SEED)
    for _ in range(60 * FUZZ_SCALE):
        firsts = [junk(rng, rng.choice([32, 64, 150, 416, rng.randrange(1, 417)])) for _ in range(8)]
        check_pairs([(first, noisy(first, rng, min(0.5, rng.randrange(24) / len(first)))[:416]) for first in firsts])


def test_pairs_at_the_edge_of_the_narrow_sweep(each_set):
    """One gap leads away from the diagonal and another back, so that the alignment runs near the edge, or past it."""
    rng = random.Random(FUZZ_SEED)
    for away, back in product(range(35), repeat=2):
        if 28 <= away + back <= 35:
            head, middle, tail = (junk(rng, rng.choice(sizes)) for sizes in ([0, 1, 40], [100, 256], [0, 1, 40]))
            first, second = head + junk(rng, away) + middle + tail, head + middle + junk(rng, back) + tail
            check_pairs([(first, second)])
            check_pairs([(second, first)])


def test_pairs_that_cost_about_as_much_within_the_narrow_sweep_as_past_it(each_set):
    rng = random.Random(FUZZ_SEED)
    for _ in range(100 * FUZZ_SCALE):
        middle = junk(rng, rng.randrange(36, 52))
        first, second = junk(rng, rng.randrange(15, 18)) + middle, middle + junk(rng, rng.randrange(15, 18))
        check_pairs([(first, second)])
        check_pairs([(second, first)])


@cache
def plain_evidence(primer, read):
    """By gap. The primer may begin anywhere, or before the read does."""
    primer = primer[-32:]
    column, evidence = [0] * (len(primer) + 1), [0]
    for room, base in enumerate(read, 1):
        left, column = column, [0]
        for i, wanted in enumerate(primer):
            column.append(min(left[i] + (wanted != base), left[i + 1] + 1, column[i] + 1))
        evidence.append((2 * len(primer) if room >= len(primer) else 2 * room - 3) - 6 * column[-1])
    return evidence


@pytest.mark.parametrize("count", [0, 1, 2, 3, 5, 9])
def test_primer_evidence(each_set, count):
    rng = random.Random(FUZZ_SEED + count)
    for length in [0, 10, 190, 256, 257, 600] * FUZZ_SCALE:
        primers = [junk(rng, rng.choice([8, 20, 32, 45])) for _ in range(count)]
        parts = [edited(rng.choice([primer, reverse_complement(primer)]), rng) for primer in primers * 3]
        read = ("".join(part + junk(rng, 30) for part in parts) + junk(rng, 605))[5:][:length]
        marks = PrimerSearch([symbols(primer) for primer in primers]).marks_of(symbols(read))
        for side, (evidence, owners) in zip((read, reverse_complement(read)), marks, strict=True):
            rows = np.array([[0] + [-12] * length, *(plain_evidence(primer, side) for primer in primers)])
            assert evidence.tolist() == rows.max(axis=0).tolist()
            assert owners.tolist() == np.where(evidence >= 14, rows.argmax(axis=0) - 1, -1).tolist()


def plain_chance(strand, read, grades):
    gaps = [MODEL.deletion * MODEL.gap_risks[min(grades[max(0, j - 1) : j + 1])] for j in range(len(read) + 1)]
    row = [OVERHANG**j for j in range(len(read) + 1)]
    for i, base in enumerate(strand):
        above, row = row, [row[0] * gaps[0]]
        for j, (seen, grade) in enumerate(zip(read, grades, strict=True)):
            wrong = MODEL.substitution * MODEL.risks[grade]
            kind = 0.6 if {base, seen} in ({"A", "G"}, {"C", "T"}) else 0.2
            emitted = (1 - MODEL.deletion - MODEL.insertion) * (1 - wrong if seen == base else wrong * kind)
            extra = OVERHANG if i == len(strand) - 1 else MODEL.insertion * MODEL.risks[grade] / 4
            row.append(above[j] * emitted + above[j + 1] * gaps[j + 1] + row[j] * extra)
    return row[-1]


def cluster_with_grades(reads, rng):
    grades = [rng.choices((1, 2, 3), k=len(read)) for read in reads]
    qualities = np.array([33 + 10 * grade - 5 for row in grades for grade in row], np.uint8)
    numbers = np.arange(len(reads), dtype=np.intc)
    return group(as_reads(reads, qualities).packed(), numbers, np.zeros_like(numbers)), grades


@pytest.mark.parametrize("count", [1, 5])
def test_the_odds_of_each_edit(each_set, count):
    rng = random.Random(count)
    draft = junk(rng, 50)
    reads = [edited(edited(draft, rng, 2, "S"), rng, i % 3, "DI"[i % 2]) for i in range(count)]
    cluster, grades = cluster_with_grades(reads, rng)
    odds = EditOdds(MODEL).of_draft(cluster, symbols(draft))
    before = [plain_chance(draft, *read) for read in zip(reads, grades, strict=True)]
    for at in (3, 17, 30, 46):
        changes = [*((base, 1, 1) for base in "ACGT"), ("", 1, 4), *((base, 0, 0.25) for base in "ACGT")]
        for choice, (new, gone, prior) in enumerate(changes):
            after = [
                plain_chance(draft[:at] + new + draft[at + gone :], *read) for read in zip(reads, grades, strict=True)
            ]
            expected = prior * np.prod(np.clip(np.divide(after, before), 1e-5, 1e5))
            assert odds[at][choice] == pytest.approx(expected, rel=1e-3, abs=0)


def test_the_odds_have_the_same_bits_with_any_instructions():
    rng = random.Random(FUZZ_SEED)
    for _ in range(20 * FUZZ_SCALE):
        draft = junk(rng, rng.choice([56, 150, 416]))
        reads = [noisy(draft, rng, rng.random() / 4)[rng.randrange(30) :][:416] for _ in range(rng.randint(1, 11))]
        cluster, _ = cluster_with_grades(reads, rng)
        first, *others = with_each_set(lambda: EditOdds(MODEL).of_draft(cluster, symbols(draft)))  # noqa: B023
        assert all(other == first for other in others)


def test_a_noisy_run_gives_the_same_report_with_any_instructions(rng):
    reads = fastq(sequenced(with_primers(pool_of(content_of(800))), rng, 6, 0.1))
    first, *others = with_each_set(lambda: dnacode.verify(io.BytesIO(reads)))
    assert first.pool.strands.by_guess
    assert all(other == first for other in others)
