"""Clustering, against the reads' true strands."""

import random

import pytest
from kernels import as_reads
from lab import junk, noisy, reverse_complement

from dnacode.sequences.matching.match import cluster


@pytest.mark.parametrize("rate", [0.02, 0.1])
def test_clusters_are_pure_and_nearly_whole(rate):
    rng = random.Random(1)
    truth = [(strand, rng.random() < 0.5) for strand in range(200) for _ in range(8)]
    rng.shuffle(truth)
    strands = [junk(rng, 150) for _ in range(200)]
    reads = as_reads([noisy(reverse_complement(strands[i]) if back else strands[i], rng, rate) for i, back in truth])
    matches = cluster(as_reads([]).packed(), reads.packed(), 0, 2).reads
    kinds = {
        (match >> 1, strand, (match & 1) ^ back) for match, (strand, back) in zip(matches.tolist(), truth, strict=True)
    }
    assert len(kinds) == len({centre for centre, _, _ in kinds}) <= 205
