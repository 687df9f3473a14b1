"""One minimizer per sequence: the least hash of its canonical k-mers. Reads of the same strand often share it.

ACGTTGCAAC    hashes 71 12 55 90 33    least 12
ACGTTGCTAC    hashes 71 12 55 48 86    least 12, since the error neither spoils that k-mer nor makes a lesser one
"""

from functools import lru_cache

import numpy as np
from cython import Py_ssize_t, cast, const_uint, declare, nogil, uint
from cython import int as c_int
from cython.cimports.dnacode.sequences.limits import MAX_INSERT, Insert
from cython.cimports.dnacode.sequences.reads import Packed
from numpy.typing import NDArray

LONGEST_K = 9  # Its table of hashes takes 1 MB.
FIRST_MIX = np.uint32(0x9E3779B1)
SECOND_MIX = np.uint32(0x85EBCA6B)


@lru_cache(maxsize=1)
def _hash_table(k: int, salt: int) -> NDArray[np.uint32]:
    """Return a hash for each k-mer, which is the same for its reverse complement."""
    forward = np.arange(4**k, dtype=np.uint32)
    # Complementing reverses the order of all k-mers, and reversing a k-mer reverses the order of the axes.
    backward = forward[::-1].reshape((4,) * k).T.ravel()
    mixed = (np.minimum(forward, backward) + np.uint32(salt)) * FIRST_MIX
    return np.asarray((mixed ^ mixed >> 15) * SECOND_MIX)


def least_hashes(sequences: Packed, k: c_int, salt: uint) -> NDArray[np.uint32]:
    """Return the hash of each sequence's minimizer. Each salt puts the k-mers in another order."""
    if sequences.lengths.max(initial=0) > MAX_INSERT or not 0 < k <= LONGEST_K:
        raise ValueError("reads must be trimmed before they are hashed, and k-mers must be short")
    table: const_uint[::1] = _hash_table(k, salt)
    result = np.empty(len(sequences) + 1, np.uintc)
    hashes: uint[::1] = result
    codes = declare(Insert)
    mask: uint = (1 << 2 * k) - 1
    i: Py_ssize_t
    j: Py_ssize_t
    with nogil:
        for i in range(sequences.count):
            length: c_int = sequences.unpack(i, False, codes)
            kmer: uint = 0
            least: uint = ~cast(uint, 0)
            for j in range(min(k - 1, length)):
                kmer = 4 * kmer + (codes[j] & 3)
            for j in range(k - 1, length):
                kmer = 4 * kmer + (codes[j] & 3)
                least = min(least, table[kmer & mask])
            hashes[i] = least
    return result[: len(sequences)]
