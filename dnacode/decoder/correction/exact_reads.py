"""Tell which sequences are free of errors, without knowing their pool, their primers or their strands' length."""

import numpy as np
from cython import Py_ssize_t, nogil, uchar
from cython import int as c_int
from cython.cimports.dnacode.decoder.correction.codewords import SAMPLE_BASES, next_codeword
from cython.cimports.dnacode.pool.limits import MAX_LENGTH, MIN_LENGTH
from cython.cimports.dnacode.sequences.reads import Reads
from numpy.typing import NDArray

SEARCHED_READS = 48  # These are searched at every length, and the others only at the length that suits these best.


def are_exact(reads: Reads) -> NDArray[np.bool_]:
    """Return for each read whether it holds a codeword of the length that most of them hold.

    By chance, a few reads in a thousand do.
    """
    some = reads.take(slice(None, None, 1 + reads.count // SEARCHED_READS))
    lengths = range(MIN_LENGTH, min(MAX_LENGTH, some.lengths.max(initial=0)) + 1)
    best = max(lengths, key=lambda length: np.count_nonzero(_hold_codewords(some, length)), default=MIN_LENGTH)
    return _hold_codewords(reads, best)


def _hold_codewords(reads: Reads, length: c_int) -> NDArray[np.bool_]:
    result = np.zeros(reads.count, np.uint8)
    holds: uchar[::1] = result
    i: Py_ssize_t
    with nogil:
        for i in range(reads.count):
            size: Py_ssize_t = reads.size(i)
            holds[i] = size <= SAMPLE_BASES and next_codeword(reads.start(i), 0, size, length) < size
    return result.view(np.bool_)
