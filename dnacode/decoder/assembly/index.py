"""Which pieces hold a k-mer, on either side of the molecule.

A k-mer is filed under the lesser of itself and its reverse complement, so GATT in one piece finds AATC in
another, and says that one of the two must be turned round. In a large run only some k-mers are filed, chosen by
their hash, so that all pieces choose the same ones.
"""

import math
from typing import NamedTuple

import numpy as np
from cython import (
    Py_ssize_t,
    address,
    bint,
    cast,
    cclass,
    cfunc,
    declare,
    exceptval,
    final,
    nogil,
    p_const_uchar,
    p_ushort,
    pointer,
    uint,
    ulonglong,
    ushort,
    void,
)
from cython import int as c_int
from cython.cimports.dnacode.decoder.assembly.index import CHECK_SHIFT, END_BITS, PIECE_SHIFT, Kmer
from cython.cimports.dnacode.sequences.limits import MAX_INSERT, Insert
from cython.cimports.dnacode.sequences.reads import Packed

MAX_BUCKET = declare(c_int, 512)  # hits; more reads of one place add nothing
HIT_BYTES = 8
BUCKET_BYTES = 6  # its count and its start
_MIX = declare(ulonglong, 0x9E3779B97F4A7C15)


class Tuning(NamedTuple):
    spare_bases: int = 5  # beyond those that tell all k-mers apart: 1 contig in 500 then has a false overlap
    shortest_k: int = 12
    longest_k: int = 20  # the shortest piece
    dense_bases: int = 1 << 23  # up to here every k-mer is filed
    sparse_skip_bits: int = 2  # past that, down to one in four, which finds most overlaps of k + 4 bases
    most_hits: int = 1 << 28  # 2 GB; past this, fewer still
    bucket_load: int = 4


TUNING = Tuning()


def _telling_bases(bases: int) -> int:
    """Return the length of a match that is seldom chance, among this many bases."""
    return max(TUNING.shortest_k, math.ceil(math.log(bases + 1, 4)) + TUNING.spare_bases)


def _skip_bits(bases: int) -> int:
    skip_bits = min(TUNING.sparse_skip_bits, (bases // TUNING.dense_bases).bit_length())
    return max(skip_bits, (bases // TUNING.most_hits).bit_length())


def _bucket_bits(hits: int) -> int:
    return (hits // TUNING.bucket_load + 1).bit_length()


def index_memory(bases: int) -> int:
    """The most that an index of up to so many bases takes. A smaller one may file more of its k-mers."""
    hits = max(
        bases >> _skip_bits(bases),
        min(bases, TUNING.dense_bases),
        min(bases >> TUNING.sparse_skip_bits, TUNING.most_hits),
    )
    return HIT_BYTES * hits + (BUCKET_BYTES << _bucket_bits(hits))


@final
@cclass
class PieceIndex:
    """Safe to share between threads. If the pieces were picked from more, `all_bases` are the bases of all those."""

    def __init__(self, pieces: Packed, all_bases: int = 0) -> None:
        if pieces.lengths.max(initial=0) > min(MAX_INSERT, 1 << END_BITS):
            raise ValueError("reads must be cut into pieces before they are assembled")
        bases = int(pieces.lengths.sum(dtype=np.int64))
        self.pieces = pieces
        self.k = min(TUNING.longest_k, _telling_bases(bases))
        self.telling_bases = _telling_bases(max(bases, all_bases))
        skip_bits = _skip_bits(bases)
        self.skip_mask = (1 << skip_bits) - 1
        self.bucket_bits = _bucket_bits(bases >> skip_bits)
        table = np.zeros(1 << self.bucket_bits, np.ushort)
        counts: ushort[::1] = table
        with nogil:
            self._file(address(counts[0]), True)
        starts = np.zeros(len(table) + 1, np.uintc)
        np.cumsum(table, dtype=np.uintc, out=starts[1:])
        self.starts = starts
        self.hits = np.empty(int(starts[len(table)]) + 1, np.ulonglong)
        with nogil:
            self._file(address(counts[0]), False)

    @cfunc
    @nogil
    @exceptval(check=False)
    def kmers(self, codes: p_const_uchar, length: c_int, kmers: pointer[Kmer]) -> c_int:
        """The chosen k-mers of a sequence. Those of a short repeat, such as ACACAC, are never chosen."""
        k: c_int = self.k
        mask: ulonglong = (cast(ulonglong, 1) << 2 * k) - 1
        forward: ulonglong = 0
        backward: ulonglong = 0
        count: c_int = 0
        i: c_int
        for i in range(length):
            base: ulonglong = codes[i] & 3
            forward = (forward << 2 | base) & mask
            backward = backward >> 2 | (base ^ 3) << 2 * (k - 1)
            mixed: ulonglong = min(forward, backward) * _MIX
            mixed = (mixed ^ mixed >> 32) * _MIX
            is_repeat: bint = (forward >> 4 == forward & mask >> 4) | (forward >> 6 == forward & mask >> 6)
            kmers[count] = Kmer(
                mixed >> 64 - self.bucket_bits, cast(uint, mixed) >> CHECK_SHIFT - 32, i, backward < forward
            )
            count += (i >= k - 1) & (mixed & self.skip_mask == 0) & (not is_repeat) & (forward != backward)
        return count

    @cfunc
    @nogil
    @exceptval(check=False)
    def _file(self, counts: p_ushort, is_counting: bint) -> void:
        """A counting sort: first count each bucket's hits, then count them down again as they are written."""
        codes = declare(Insert)
        kmers = declare(Kmer[MAX_INSERT])
        piece: Py_ssize_t
        i: c_int
        for piece in range(self.pieces.count):
            for i in range(self.kmers(codes, self.pieces.unpack(piece, False, codes), kmers)):
                bucket: uint = kmers[i].bucket
                if is_counting:
                    counts[bucket] += counts[bucket] < MAX_BUCKET
                elif counts[bucket]:
                    self.hits[self.starts[bucket + 1] - counts[bucket]] = (
                        cast(ulonglong, kmers[i].check) << CHECK_SHIFT
                        | cast(ulonglong, piece) << PIECE_SHIFT
                        | kmers[i].end << 1
                        | kmers[i].is_turned
                    )
                    counts[bucket] -= 1
