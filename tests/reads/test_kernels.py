"""The compiled steps, one at a time, against edlib and brute force."""

import random
from itertools import product

import edlib
import numpy as np
import pytest
from lab import FUZZ_SCALE, FUZZ_SEED, content_of, edited, junk, noisy, pool_of, reverse_complement

from dnacode.files.batch import Batch
from dnacode.pool.letters import primer_symbols, to_letters
from dnacode.reads.align import alignment
from dnacode.reads.bases import from_batch, offsets_of
from dnacode.reads.cluster import cluster
from dnacode.reads.count_errors import count_errors
from dnacode.reads.error_model import ErrorModel
from dnacode.reads.flanks import learn_primers
from dnacode.reads.guess import Effort, guess
from dnacode.reads.held import Held
from dnacode.reads.members import alone, group
from dnacode.reads.overlap import merge
from dnacode.reads.place import codeword_lengths, place
from dnacode.reads.polish import polish
from dnacode.reads.pools import Pools
from dnacode.reads.trim import Trimmer
from dnacode.reads.vote import vote

MODEL = ErrorModel(0.03, 0.03, 0.02, (1, 1, 1, 1))


def as_reads(texts, qualities=None):
    letters = np.frombuffer("".join(texts).encode("latin-1"), np.uint8)
    return from_batch(Batch(letters, qualities, offsets_of(np.array([len(text) for text in texts], np.int64))))


def as_texts(reads):
    letters = reads.to_batch().letters.tobytes().decode()
    return [letters[start:end] for start, end in zip(reads.offsets, reads.offsets[1:], strict=False)]


def symbols(text):
    return bytes(map("ACGT".index, text))


def knowing(pool):
    pools = Pools()
    pools.learn_headers(place(as_reads(pool), pools.knowledge.trimmer, pools.knowledge.checker)[0])
    return pools.knowledge.checker


def one_cluster(texts):
    numbers = np.arange(len(texts), dtype=np.intc)
    return group(as_reads(texts).packed(), numbers, np.zeros_like(numbers))


def test_every_letter_becomes_its_base_or_unknown():
    letters = "".join(map(chr, range(256)))
    expected = "".join({"U": "T"}.get(c.upper(), c.upper()) if c in "ACGTUacgtu" else "N" for c in letters)
    assert as_texts(as_reads([letters])) == [expected]


@pytest.mark.parametrize("memory", [0, 1 << 20])
def test_held_reads_come_back(memory):
    rng = random.Random(memory)
    texts = ["".join(rng.choices("ACGTN", k=rng.randrange(300))) for _ in range(500)]
    held = Held(memory)
    held.append(as_reads(texts[:123]))
    held.append(as_reads(texts[123:]))
    assert [text for reads in held.batches() for text in as_texts(reads)] == texts
    assert set(as_texts(held.sample(50))) < set(texts)
    assert as_texts(held.all().unpacked()) == texts
    held.close()


def check_alignment(first, second):
    edits, steps = alignment(symbols(first), symbols(second))
    assert edits == edlib.align(first, second)["editDistance"]
    kinds = [kind for kind, _ in steps]
    assert len(kinds) - kinds.count(0) == edits
    assert [position for kind, position in steps if kind != 3] == list(range(len(first)))
    assert len(kinds) - kinds.count(2) == len(second)


def test_alignment_of_all_short_pairs():
    words = ["".join(word) for size in range(5) for word in product("ACG", repeat=size)]
    for first, second in product(words, words):
        check_alignment(first, second)


def test_alignment_across_word_boundaries():
    rng = random.Random(FUZZ_SEED)
    for _ in range(300 * FUZZ_SCALE):
        first = junk(rng, rng.choice([63, 64, 65, 128, 129, 192, 416, rng.randrange(20, 417)]))
        check_alignment(first, noisy(first, rng, rng.random() / 2)[:416])


@pytest.mark.parametrize("rate", [0.02, 0.1])
def test_clusters_are_pure_and_nearly_whole(rate):
    rng = random.Random(1)
    truth = [(strand, rng.random() < 0.5) for strand in range(200) for _ in range(8)]
    rng.shuffle(truth)
    strands = [junk(rng, 150) for _ in range(200)]
    reads = as_reads([noisy(reverse_complement(strands[i]) if back else strands[i], rng, rate) for i, back in truth])
    _, matches = cluster(as_reads([]).packed(), reads.packed(), 0, 2)
    kinds = {
        (match >> 1, strand, (match & 1) ^ back) for match, (strand, back) in zip(matches.tolist(), truth, strict=True)
    }
    assert len(kinds) == len({centre for centre, _, _ in kinds}) <= 205


def likelihood(strand, read):
    """The channel model, by the plain recurrence over the whole table."""
    kept = 1 - MODEL.deletion - MODEL.insertion
    row = [0.0125**j for j in range(len(read) + 1)]
    for i, base in enumerate(strand):
        above, row = row, [row[0] * MODEL.deletion]
        extra = 0.0125 if i == len(strand) - 1 else MODEL.insertion / 4
        for j, seen in enumerate(read):
            emitted = kept * (1 - MODEL.substitution if seen == base else MODEL.substitution / 3)
            row.append(above[j] * emitted + above[j + 1] * MODEL.deletion + row[j] * extra)
    return row[-1]


@pytest.mark.parametrize("seed", range(4))
def test_no_single_edit_makes_a_polished_draft_likelier(seed):
    rng = random.Random(seed)
    strand = junk(rng, 60)
    reads = [strand[:5] + edited(strand[5:-5], rng, 4) + strand[-5:] for _ in range(3)]
    [draft] = as_texts(polish(one_cluster(reads), as_reads(reads[:1]), MODEL))

    def score(candidate):
        return np.prod([likelihood(candidate, read) for read in reads]) / 4 ** len(candidate)

    neighbours = {draft[:i] + new + draft[i + gone :] for i in range(2, 56) for gone in (0, 1) for new in ("", *"ACGT")}
    assert draft != reads[0]
    assert max(map(score, neighbours)) <= 1.06 * score(draft)


def test_good_qualities_outweigh_a_majority_of_bad_ones():
    rng = random.Random(2)
    strand = junk(rng, 100)
    wrong = strand[:50] + reverse_complement(strand[50]) + strand[51:]
    texts = [
        text[:at] + reverse_complement(text[at]) + text[at + 1 :]
        for text, at in ((wrong, 10), (wrong, 30), (strand, 80))
    ]
    qualities = np.full(300, 73, np.uint8)
    qualities[[50, 150]] = 36
    numbers = np.arange(3, dtype=np.intc)
    clusters = group(as_reads(texts, qualities).packed(), numbers, np.zeros_like(numbers))
    assert as_texts(polish(clusters, as_reads([wrong]), MODEL)) == [wrong]
    assert as_texts(polish(clusters, as_reads([wrong]), ErrorModel(0.03, 0.03, 0.02, (1, 10, 1, 0.1)))) == [strand]


def test_copies_of_one_molecule_do_not_outvote_the_others():
    rng = random.Random(3)
    strand = junk(rng, 150)
    molecules = [edited(strand, rng, 3, "S") for _ in range(3)]
    assert as_texts(vote(one_cluster([molecules[0]] * 20 + molecules))) == [strand]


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
    finds, _ = guess(alone(packed, np.arange(len(reads))), packed.unpacked(), MODEL, checker, [None], Effort(2))
    rows, sources = finds.first_choices()
    assert sources.tolist() == list(range(len(reads)))
    assert (
        sum(to_letters(found) != strand for found, strand in zip(checker.strands(finds, rows), strands, strict=True))
        <= 1
    )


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
        merged, pairs = merge(
            reads, as_reads([reverse_complement(rng.choice([text, text[7:], texts[0]])) for text in texts])
        )
        assert len(merged) == 2 * len(texts) - pairs

        pieces = trimmer.trim(reads)[0].packed()
        assert all(56 <= length <= 416 for length in pieces.lengths)
        numbers = np.arange(len(pieces), dtype=np.intc)
        true_matches = cluster(pieces.take(slice(3)), pieces, rng.randrange(4), 2)[1]
        for matches in (true_matches, numbers % 6):  # and clusters of reads that have nothing in common
            clusters = group(pieces, numbers, matches)
            model = ErrorModel(*(rng.choice([2e-4, 0.3]) for _ in range(3)), (1, 30, 1, 0.05))
            drafts = polish(clusters, vote(clusters), model)
            assert len(drafts) == len(clusters)
            finds, _ = guess(clusters, drafts, model, checker, [None], rng.choice([Effort(2), Effort(8, 5000)]))
            assert len(finds) <= len(clusters)
            assert len(clusters.reads_of(drafts)[0]) <= len(pieces)
        assert count_errors(pieces, pieces, 80).reads <= len(pieces)
