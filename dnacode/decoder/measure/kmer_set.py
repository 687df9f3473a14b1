"""The 16-mers of some reads and their reverse complements, to pick out their few strands from a large pool.

The set is a Bloom filter whose four bits for a k-mer lie in one word. Every fourth k-mer of a strand is looked up, so
any 19 bases in common are found. About 1 in 50 of the other strands passes too.
"""

import numpy as np
from cython import (
    Py_ssize_t,
    bint,
    cast,
    cclass,
    cfunc,
    const_uchar,
    declare,
    exceptval,
    final,
    inline,
    nogil,
    uchar,
    uint,
    ulonglong,
)
from cython import int as c_int
from cython.cimports.dnacode.sequences.reads import Reads
from numpy.typing import NDArray

K = declare(c_int, 16)  # A k-mer then fills 32 bits.
STRIDE = declare(c_int, 4)
_MIX = declare(ulonglong, 0x9E3779B97F4A7C15)


@final
@cclass
class KmerSet:
    """A set is never changed once it is made, so threads may share it."""

    words: ulonglong[::1]
    shift: c_int

    def __init__(self, reads: Reads) -> None:
        bits = max(1, len(reads.codes)).bit_length() + 1
        self.words = np.zeros(1 << bits, np.ulonglong)
        self.shift = 64 - bits
        forward: uint = 0
        backward: uint = 0
        read: Py_ssize_t
        i: Py_ssize_t
        with nogil:
            for read in range(reads.count):
                for i in range(reads.size(read)):
                    base: uint = reads.start(read)[i] & 3
                    forward = forward << 2 | base
                    backward = backward >> 2 | (base ^ 3) << 2 * (K - 1)
                    if i >= K - 1:
                        self.words[forward * _MIX >> self.shift] |= _bits(forward)
                        self.words[backward * _MIX >> self.shift] |= _bits(backward)

    def shares_kmer(self, strands: NDArray[np.uint8]) -> NDArray[np.bool_]:
        """Return whether each strand, given as a row of symbols, seems to have a k-mer of the set."""
        rows: const_uchar[:, ::1] = strands
        result = np.zeros(len(strands) + 1, np.uint8)
        is_shared: uchar[::1] = result
        kmer: uint = 0
        row: Py_ssize_t
        i: Py_ssize_t
        with nogil:
            for row in range(rows.shape[0]):
                hit: bint = False
                for i in range(rows.shape[1] // STRIDE):
                    at: Py_ssize_t = STRIDE * i
                    kmer = (
                        kmer << 8
                        | rows[row, at] << 6
                        | rows[row, at + 1] << 4
                        | rows[row, at + 2] << 2
                        | rows[row, at + 3]
                    )
                    hit |= _bits(kmer) & ~self.words[kmer * _MIX >> self.shift] == 0
                is_shared[row] = hit
        return result[: len(strands)].view(np.bool_)


@cfunc
@inline
@nogil
@exceptval(check=False)
def _bits(kmer: uint) -> ulonglong:
    """Return a word with the four bits set that stand for this k-mer in the filter."""
    mixed: ulonglong = kmer * _MIX
    one: ulonglong = cast(ulonglong, 1)
    return one << (mixed >> 16 & 63) | one << (mixed >> 22 & 63) | one << (mixed >> 28 & 63) | one << (mixed >> 34 & 63)
