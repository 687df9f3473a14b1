"""Cut Illumina's handles off oligos. The sequencing primers bind to the handles, so a real read begins after them."""

from itertools import pairwise

import numpy as np

from dnacode.files.batch import Batch
from dnacode.pool.letters import primer_symbols, reverse_complement, to_letters
from dnacode.pool.primers import HANDLES
from dnacode.sequences.reads import offsets_of

_START = HANDLES[0].encode()
_END = to_letters(reverse_complement(primer_symbols(HANDLES[1]))).encode()


def without_handles(oligos: Batch) -> Batch:
    """Return the oligos, of which each that has both handles is cut down to the bases between them."""
    letters = oligos.letters.tobytes().upper()
    if _START not in letters:
        return oligos
    inserts = [_insert(letters[start:stop]) for start, stop in pairwise(oligos.offsets.tolist())]
    lengths = np.array([len(insert) for insert in inserts])
    return Batch(np.frombuffer(bytearray().join(inserts), np.uint8), None, offsets_of(lengths))


def _insert(oligo: bytes) -> bytes:
    start, end = oligo.find(_START), oligo.rfind(_END)
    return oligo[start + len(_START) : end] if 0 <= start <= end - len(_START) else oligo
