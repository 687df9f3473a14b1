"""Voting and polishing, against brute force."""

import math
import random
from itertools import pairwise

import numpy as np
import pytest
from kernels import MODEL, as_reads, as_texts, one_cluster
from lab import edited, junk, noisy, pool_of, reverse_complement, sequenced

from dnacode.decoder.consensus.error_counts import count_errors, fit
from dnacode.decoder.consensus.gather import Seeds, gather
from dnacode.decoder.consensus.polish import polish
from dnacode.decoder.consensus.vote import vote
from dnacode.progress import silent
from dnacode.sequences.clusters import NO_BOUND, Clusters, group
from dnacode.sequences.error_model import ErrorModel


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


def test_a_poll_that_gives_no_codeword_is_followed_by_a_vote_of_all(rng):
    for strand in pool_of(b"")[:8]:
        wrong = strand[:70] + reverse_complement(strand[70]) + strand[71:]
        reads = [edited(text[:60], rng, 3, "S") + text[60:] for text in [wrong] * 8 + [strand] * 12]
        assert as_texts(vote(one_cluster(reads[:8]))) == [wrong]
        assert as_texts(vote(one_cluster(reads))) == [strand]


@pytest.mark.parametrize("errors", [0.03, 0.12, 0.25])
def test_a_clusters_kin_are_the_same_by_their_reaches_as_by_comparing_each(rng, errors):
    strands = [junk(rng, rng.randint(60, 200)) for _ in range(150)]
    halves = [first[:70] + second[70:] for first, second in pairwise(strands)]
    reads = as_reads(sequenced(strands * 5 + halves, rng, 1, errors)).packed()
    seeds = Seeds(as_reads([]).packed(), as_reads(strands[:20]).packed(), None)
    options = {"attempt": 0, "sparse": False, "threads": 1, "progress": silent, "memory": math.inf, "depth": 5}
    clusters = gather(reads, np.arange(len(reads), dtype=np.intc), seeds, **options).clusters
    plain = Clusters(reads, clusters.members, clusters.starts, clusters.sizes)
    assert 0.5 < np.mean(clusters.bounds < NO_BOUND) < 1
    for far_off in (0, 0.2, 0.35):
        drafts = as_reads([noisy(draft, rng, far_off) for draft in as_texts(vote(clusters))])
        assert clusters.reads_of(drafts).reads.tolist() == plain.reads_of(drafts).reads.tolist()


def test_the_model_learns_where_deletions_are_and_which_substitutions_are_common(rng):
    strands, reads, qualities = [junk(rng, 150) for _ in range(300)], [], []
    for strand in strands:
        gap, at = rng.randrange(10, 60), rng.randrange(80, 140)
        reads.append(strand[:gap] + strand[gap + 1 : at] + "GTAC"["ACGT".index(strand[at])] + strand[at + 1 :])
        qualities += [38 if abs(i - gap) < 4 else 63 for i in range(149)]
    packed = as_reads(reads, np.array(qualities, np.uint8)).packed()
    model = fit(count_errors(as_reads(strands).packed(), packed, 150))
    assert model.deletion_at(1) > 100 * model.deletion_at(3)
    assert model.transitions > 0.9
