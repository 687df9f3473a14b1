"""Alignment, against edlib."""

import random
from itertools import product

import edlib
from kernels import symbols
from lab import FUZZ_SCALE, FUZZ_SEED, junk, noisy

from dnacode.sequences.align import alignment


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
