"""An index of the pieces that hold each k-mer, in either orientation.

It holds canonical k-mers, the lesser of a k-mer and its reverse complement. So GATT in one piece finds AATC in another,
and shows that one of the two must be reverse-complemented. In a large run only some k-mers are indexed. They are chosen
by their hash, so that all pieces choose the same ones.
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

MAX_BUCKET_HITS = declare(c_int, 512)  # More reads of the same k-mer add nothing.
HIT_BYTES = 8
BUCKET_BYTES = 6  # A bucket has a count and a start.
_MIX = declare(ulonglong, 0x9E3779B97F4A7C15)


class Tuning(NamedTuple):
    spare_bases: int = 5  # Added to the k that tells all k-mers apart. 1 contig in 500 then has a false overlap.
    min_k: int = 12
    max_k: int = 20  # This is the length of the shortest piece.
    max_dense_bases: int = 1 << 23  # Up to this many bases, every k-mer is indexed.
    sparse_skip_bits: int = 2  # Past that, as few as one in four is, which finds most overlaps of k + 4 bases.
    max_hits: int = 1 << 28  # These take 2 GB. Past this, still fewer k-mers are indexed.
    hits_per_bucket: int = 4


TUNING = Tuning()


def _telling_bases(bases: int) -> int:
    """Return the length of a match that is seldom chance, among this many bases."""
    return max(TUNING.min_k, math.ceil(math.log(bases + 1, 4)) + TUNING.spare_bases)


def _skip_bits(bases: int) -> int:
    """Return n such that one k-mer in 2^n is indexed, for pieces with this many bases in all."""
    skip_bits = min(TUNING.sparse_skip_bits, (bases // TUNING.max_dense_bases).bit_length())
    return max(skip_bits, (bases // TUNING.max_hits).bit_length())


def _bucket_bits(hits: int) -> int:
    """Return n such that 2^n buckets suit this many hits."""
    return (hits // TUNING.hits_per_bucket + 1).bit_length()


def index_memory(bases: int) -> int:
    """Return the most bytes that an index of up to this many bases takes.

    A smaller index may be the largest, since it holds a greater share of its k-mers.
    """
    hits = max(
        bases >> _skip_bits(bases),
        min(bases, TUNING.max_dense_bases),
        min(bases >> TUNING.sparse_skip_bits, TUNING.max_hits),
    )
    return HIT_BYTES * hits + (BUCKET_BYTES << _bucket_bits(hits))


@final
@cclass
class PieceIndex:
    """A k-mer index of some pieces. Safe to share between threads.

    If the pieces were picked from a larger set, `all_bases` is the number of bases in that set.
    """

    def __init__(self, pieces: Packed, all_bases: int = 0) -> None:
        if pieces.lengths.max(initial=0) > min(MAX_INSERT, 1 << END_BITS):
            raise ValueError("reads must be cut into pieces before they are assembled")
        bases = int(pieces.lengths.sum(dtype=np.int64))
        self.pieces = pieces
        self.k = min(TUNING.max_k, _telling_bases(bases))
        self.telling_bases = _telling_bases(max(bases, all_bases))
        skip_bits = _skip_bits(bases)
        self.skip_mask = (1 << skip_bits) - 1
        self.bucket_bits = _bucket_bits(bases >> skip_bits)
        table = np.zeros(1 << self.bucket_bits, np.ushort)
        counts: ushort[::1] = table
        with nogil:
            self._fill_buckets(address(counts[0]), True)
        starts = np.zeros(len(table) + 1, np.uintc)
        np.cumsum(table, dtype=np.uintc, out=starts[1:])
        self.starts = starts
        self.hits = np.empty(int(starts[len(table)]) + 1, np.ulonglong)
        with nogil:
            self._fill_buckets(address(counts[0]), False)

    @cfunc
    @nogil
    @exceptval(check=False)
    def kmers(self, codes: p_const_uchar, length: c_int, kmers: pointer[Kmer]) -> c_int:
        """Write the sequence's k-mers that the index would hold to `kmers`, and return their number.

        Short repeats, such as ACACAC, and k-mers that are their own reverse complement are always left out.
        """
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
    def _fill_buckets(self, counts: p_ushort, is_counting: bint) -> void:
        """Do one half of a counting sort: count each bucket's hits, or else write the hits and count down again."""
        codes = declare(Insert)
        kmers = declare(Kmer[MAX_INSERT])
        piece: Py_ssize_t
        i: c_int
        for piece in range(self.pieces.count):
            for i in range(self.kmers(codes, self.pieces.unpack(piece, False, codes), kmers)):
                bucket: uint = kmers[i].bucket
                if is_counting:
                    counts[bucket] += counts[bucket] < MAX_BUCKET_HITS
                elif counts[bucket]:
                    self.hits[self.starts[bucket + 1] - counts[bucket]] = (
                        cast(ulonglong, kmers[i].check) << CHECK_SHIFT
                        | cast(ulonglong, piece) << PIECE_SHIFT
                        | kmers[i].end << 1
                        | kmers[i].is_turned
                    )
                    counts[bucket] -= 1
