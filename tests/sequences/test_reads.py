"""Reads as arrays, and in their store."""

import random

import pytest
from kernels import as_reads, as_texts

from dnacode.sequences.store import ReadStore


def test_every_letter_becomes_its_base_or_unknown():
    letters = "".join(map(chr, range(256)))
    expected = "".join({"U": "T"}.get(c.upper(), c.upper()) if c in "ACGTUacgtu" else "N" for c in letters)
    assert as_texts(as_reads([letters])) == [expected]


@pytest.mark.parametrize("memory", [0, 1 << 20])
def test_stored_reads_come_back(memory):
    rng = random.Random(memory)
    texts = ["".join(rng.choices("ACGTN", k=rng.randrange(300))) for _ in range(500)]
    store = ReadStore(memory)
    store.append(as_reads(texts[:123]))
    store.append(as_reads(texts[123:]))
    assert [text for reads in store.batches() for text in as_texts(reads)] == texts
    assert set(as_texts(store.sample(50))) < set(texts)
    assert as_texts(store.all().unpacked()) == texts
    store.close()
