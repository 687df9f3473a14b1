"""The 16-mers of a sample of reads, on both sides, to pick out the few strands of a large pool that it has reads of.

It is a Bloom filter whose four bits for a k-mer lie in one word. A strand is asked for every fourth of its k-mers, so
any 19 bases in common are found, and about 1 other strand in 50 passes too.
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

K = declare(c_int, 16)  # a k-mer fills 32 bits
STRIDE = declare(c_int, 4)
_MIX = declare(ulonglong, 0x9E3779B97F4A7C15)


@final
@cclass
class KmerSet:
    """Safe to share between threads."""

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

    def touched(self, strands: NDArray[np.uint8]) -> NDArray[np.bool_]:
        """For each row of symbols."""
        rows: const_uchar[:, ::1] = strands
        result = np.zeros(len(strands) + 1, np.uint8)
        is_touched: uchar[::1] = result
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
                is_touched[row] = hit
        return result[: len(strands)].view(np.bool_)


@cfunc
@inline
@nogil
@exceptval(check=False)
def _bits(kmer: uint) -> ulonglong:
    mixed: ulonglong = kmer * _MIX
    one: ulonglong = cast(ulonglong, 1)
    return one << (mixed >> 16 & 63) | one << (mixed >> 22 & 63) | one << (mixed >> 28 & 63) | one << (mixed >> 34 & 63)
