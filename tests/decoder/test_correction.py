"""From words to candidates."""

import random

import numpy as np
import pytest
from kernels import MODEL, as_reads, knowing
from lab import content_of, edited, pool_of, reverse_complement

from dnacode.decoder.correction.guess import Effort, guess
from dnacode.pool.letters import to_letters
from dnacode.sequences.clusters import alone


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
    candidates, _ = guess(alone(packed, np.arange(len(reads))), packed.unpacked(), MODEL, checker, [None], Effort(2))
    rows, sources = candidates.first_choices()
    assert sources.tolist() == list(range(len(reads)))
    assert (
        sum(to_letters(found) != strand for found, strand in zip(candidates.strands(rows), strands, strict=True)) <= 1
    )
