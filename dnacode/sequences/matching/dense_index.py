"""Shortlist the centres that share most k-mers with a read, at about the same places.

    centre 7   ...ACGTTGCA...    filed under (ACGTTGC, places 32-47) and (CGTTGCA, places 32-47)
    read       ..ACGTTGCA....    sought under the two nearest stretches of places: 2 hits for centre 7

A bucket holds 15 centres and then ignores more, so neither deep strands nor shared adapters can slow it down.
"""

from typing import NamedTuple

import numpy as np
from cython import (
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
    p_uchar,
    p_uint,
    pointer,
    sizeof,
    uchar,
    uint,
    ulonglong,
    void,
)
from cython import int as c_int
from cython.cimports.dnacode.sequences.limits import Insert
from cython.cimports.dnacode.sequences.matching.dense_index import BUCKET_SIZE, MAX_LOOKUPS, MAX_TOUCHED
from cython.cimports.dnacode.sequences.matching.index import MAX_SHORTLIST, HitCounters, Index, Query, offer
from cython.cimports.dnacode.sequences.reads import flip

from dnacode.sequences.vector.dispatch import aligned_zeros

MIN_BUCKET_BITS = 12
MAX_BUCKET_BITS = 22  # 256 MB
KMERS_PER_READ = 130  # at the default strand length
SKIP_SHIFT = 28  # The hash's bits from here on choose which k-mers are used, and its top bits choose the bucket.


class IndexShape(NamedTuple):
    """The parameters of a dense index."""

    k: int
    skip_bits: int  # one k-mer in 2 to this power is used
    load: int  # the most k-mers per bucket, if every read became a centre
    shortlist: int  # the most centres listed per read
    salt: int = 0  # Each salt selects other k-mers.
    max_bucket_bits: int = MAX_BUCKET_BITS


def bucket_bits_within(memory: float) -> int:
    """Return log2 of the most buckets that fit `memory` bytes, from MIN_BUCKET_BITS to MAX_BUCKET_BITS."""
    buckets = int(min(memory / (BUCKET_SIZE * sizeof(uint)), 1 << MAX_BUCKET_BITS))
    return max(MIN_BUCKET_BITS, max(1, buckets).bit_length() - 1)


@final
@cclass
class DenseIndex(Index):
    def __init__(self, centres: int, shape: IndexShape) -> None:
        self.k = shape.k
        self.skip_mask = ((1 << shape.skip_bits) - 1) << SKIP_SHIFT
        self.salt = shape.salt
        self.shortlisted = min(MAX_SHORTLIST, shape.shortlist)
        kmers = centres * KMERS_PER_READ >> shape.skip_bits
        bucket_bits = min(shape.max_bucket_bits, max(MIN_BUCKET_BITS, (kmers // shape.load).bit_length()))
        self.shift = 64 - bucket_bits
        self.room = centres
        self.buckets = aligned_zeros((1 << bucket_bits, BUCKET_SIZE), np.uintc)

    def counters(self, first: int, centres: int) -> HitCounters:
        return HitCounters(first, 2 * (centres + 1), MAX_TOUCHED)

    @cfunc
    @nogil
    @exceptval(check=False)
    def _find_buckets(self, codes: p_const_uchar, length: c_int, both_stretches: bint, found: p_uint) -> c_int:
        """Write the buckets of a sequence's k-mers to `found`, and return their number.

        A centre's k-mer is filed under its stretch of 16 positions. With `both_stretches`, as for a read, a k-mer
        gives the buckets of the nearest two stretches.
        """
        mask: ulonglong = (1 << 2 * self.k) - 1
        golden: ulonglong = cast(ulonglong, 0x9E3779B97F4A7C15)
        stride: ulonglong = cast(ulonglong, 0xD1B54A32D192ED03)
        stretch_bits: c_int = 4
        lead: c_int = (1 << stretch_bits) - (both_stretches << stretch_bits - 1)
        kmer: ulonglong = 0
        count: c_int = 0
        i: c_int
        for i in range(length):
            kmer = (kmer << 2 | codes[i] & 3) & mask
            mixed: ulonglong = (kmer + self.salt) * golden
            wanted: c_int = (i >= self.k - 1) & (mixed & self.skip_mask == 0)
            mixed += ((i + lead) >> stretch_bits) * stride
            found[count] = mixed >> self.shift
            found[count + 1] = (mixed + stride) >> self.shift
            count += wanted << both_stretches
        return count

    @cfunc
    @nogil
    @exceptval(check=False)
    def enter(self, query: pointer[Query], centre: c_int) -> void:
        found = declare(uint[MAX_LOOKUPS])
        i: c_int
        for i in range(self._find_buckets(query.codes, query.length, False, found)):
            bucket: p_uint = address(self.buckets[found[i], 0])
            if bucket[0] < BUCKET_SIZE - 1:
                bucket[0] += 1
                bucket[bucket[0]] = centre

    @cfunc
    @nogil
    @exceptval(check=False)
    def look_up(self, query: pointer[Query], counters: HitCounters) -> void:
        """Fill the query's shortlist with the centres that share the most k-mers with it, in either orientation."""
        other_side = declare(Insert)
        found = declare(uint[MAX_LOOKUPS])
        filled = declare(uchar[MAX_LOOKUPS])
        first: uint = counters.first
        hits: p_uchar = address(counters.hits[0])
        touched: p_uint = address(counters.touched[0])
        count: c_int = 0
        reverse: c_int
        i: c_int
        j: c_int
        flip(query.codes, query.length, other_side)
        for reverse in range(2):
            codes: p_uchar = address(other_side[0]) if reverse else address(query.codes[0])
            lookups: c_int = self._find_buckets(codes, query.length, True, found)
            for i in range(lookups):  # A loop of its own, so that the cache misses overlap.
                filled[i] = self.buckets[found[i], 0]
            for i in range(lookups):
                bucket: p_uint = address(self.buckets[found[i], 0])
                for j in range(filled[i], 0, -1):
                    if bucket[j] < first:
                        break
                    match: uint = 2 * (bucket[j] - first) + reverse
                    touched[count] = match
                    count += hits[match] == 0
                    hits[match] += hits[match] < 0xFF
        query.listed = 0
        for i in range(count):
            if hits[touched[i]] > 1:  # One hit may be chance.
                offer(query, self.shortlisted, hits[touched[i]], touched[i] + 2 * first)
            hits[touched[i]] = 0
