"""Reads as arrays, and in their store."""

import random

import numpy as np
import pytest
from kernels import as_reads, as_texts

from dnacode.sequences.reads import Reads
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


@pytest.mark.parametrize("memory", [0, 1 << 20])
def test_a_store_takes_over_the_reads_and_names_that_are_not_skipped(memory, monkeypatch):
    monkeypatch.setattr("dnacode.sequences.store.BATCH_BYTES", 0)
    rng = random.Random(memory)
    texts = ["".join(rng.choices("ACGTN", k=rng.randrange(300))) for _ in range(300)]
    source, copy = ReadStore(memory, keeps_keys=True), ReadStore(memory, keeps_keys=True)
    for first in (0, 100, 200):
        reads = as_reads(texts[first : first + 100])
        source.append(Reads(reads.codes, reads.offsets, np.arange(first, first + 100, dtype=np.uint64)))
    skip = np.array([rng.random() < share for share in (0.5, 1, 0) for _ in range(100)])
    copy.extend(source, skip)
    kept = np.flatnonzero(~skip).tolist()
    assert [text for reads in copy.batches() for text in as_texts(reads)] == [texts[i] for i in kept]
    assert copy.all_keys().tolist() == kept
    source.close()
    copy.close()
