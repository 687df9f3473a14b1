"""The decoder's insides, for tests: text to and from the types that its kernels take."""

import numpy as np

from dnacode.decoder.correction.checker import Checker
from dnacode.decoder.correction.place import place
from dnacode.decoder.flanks.trim import Trimmer
from dnacode.decoder.recovery.pools import Pools
from dnacode.files.batch import Batch
from dnacode.sequences.clusters import group
from dnacode.sequences.error_model import ErrorModel
from dnacode.sequences.reads import from_batch, offsets_of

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
    pools.learn_headers(place(as_reads(pool), Trimmer([], []), Checker([])).candidates)
    return Checker(found.header for found in pools)


def one_cluster(texts):
    numbers = np.arange(len(texts), dtype=np.intc)
    return group(as_reads(texts).packed(), numbers, np.zeros_like(numbers))
