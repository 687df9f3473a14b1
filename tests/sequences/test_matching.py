"""Clustering, against the reads' true strands."""

import random

import pytest
from kernels import as_reads
from lab import junk, noisy, reverse_complement

from dnacode.sequences.matching.match import cluster


@pytest.mark.parametrize(
    ("rate", "depth", "sparse", "most"),
    [(0.02, 8, False, 205), (0.1, 8, False, 205), (0.02, 8, True, 205), (0.06, 8, True, 230), (0.02, 1, True, 200)],
)
def test_clusters_are_pure_and_nearly_whole(rate, depth, sparse, most):
    rng = random.Random(1)
    truth = [(strand, rng.random() < 0.5) for strand in range(200) for _ in range(depth)]
    rng.shuffle(truth)
    strands = [junk(rng, 150) for _ in range(200)]
    reads = as_reads([noisy(reverse_complement(strands[i]) if back else strands[i], rng, rate) for i, back in truth])
    matches = cluster(as_reads([]).packed(), reads.packed(), 0, 2, sparse=sparse).reads
    kinds = {
        (match >> 1, strand, (match & 1) ^ back) for match, (strand, back) in zip(matches.tolist(), truth, strict=True)
    }
    assert len(kinds) == len({centre for centre, _, _ in kinds}) <= most


def test_the_sparse_index_keeps_its_centres_as_it_grows():
    rng = random.Random(2)
    strands = [junk(rng, rng.randint(56, 416)) for _ in range(3000)]
    reads = as_reads([*strands, *map(reverse_complement, strands), "A" * 416, "A" * 416, "AC" * 30, ""])
    matches = cluster(as_reads([]).packed(), reads.packed(), 0, 2, sparse=True).reads
    assert matches[:6000].tolist() == [*range(0, 6000, 2), *range(1, 6000, 2)]


@pytest.mark.parametrize(("rate", "is_hard"), [(0.06, False), (0.25, True)])
def test_the_sparse_index_says_when_the_noise_is_too_much_for_it(rate, is_hard):
    rng = random.Random(3)
    reads = as_reads([noisy(strand, rng, rate) for strand in [junk(rng, 150) for _ in range(50)] * 20])
    assert cluster(as_reads([]).packed(), reads.packed(), 0, 2, sparse=True).is_hard == is_hard
