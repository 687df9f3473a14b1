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
    inline,
    nogil,
    p_const_uchar,
    p_uchar,
    p_uint,
    pointer,
    uchar,
    uint,
    ulonglong,
    void,
)
from cython import int as c_int
from cython.cimports.dnacode.sequences.kmer_index import BUCKET_SIZE, MAX_LOOKUPS, MAX_SHORTLIST, MAX_TOUCHED, Shortlist
from cython.cimports.dnacode.sequences.limits import Insert

MIN_BUCKET_BITS = 12
MAX_BUCKET_BITS = 22  # 256 MB
KMERS_PER_READ = 130  # at the default strand length
SKIP_SHIFT = 28  # bits of the hash from here on choose the k-mers; those above choose the bucket


class IndexShape(NamedTuple):
    k: int
    skip_bits: int  # one k-mer in 2 to this power is used
    load: int  # the most k-mers for each bucket, if every read became a centre
    shortlist: int
    salt: int = 0


@final
@cclass
class HitCounts:
    """One thread's scratch space for look-ups among `centres` centres, from number `first` on."""

    def __init__(self, first: int, centres: int) -> None:
        self.first = first
        self.hits = np.zeros(2 * (centres + 1), np.uint8)  # all zeros between look-ups
        self.touched = np.empty(MAX_TOUCHED, np.uintc)


@final
@cclass
class KmerIndex:
    """A match is 2 * centre + 1 if the read is reversed. Centres must enter in the order of their numbers."""

    def __init__(self, centres: int, shape: IndexShape) -> None:
        self.k = shape.k
        self.skip_mask = ((1 << shape.skip_bits) - 1) << SKIP_SHIFT
        self.salt = shape.salt
        self.shortlisted = min(MAX_SHORTLIST, shape.shortlist)
        kmers = centres * KMERS_PER_READ >> shape.skip_bits
        bucket_bits = min(MAX_BUCKET_BITS, max(MIN_BUCKET_BITS, (kmers // shape.load).bit_length()))
        self.shift = 64 - bucket_bits
        table = np.zeros(((1 << bucket_bits) + 1) * BUCKET_SIZE, np.uintc)
        aligned = -table.ctypes.data // table.itemsize % BUCKET_SIZE
        self.buckets = table[aligned : aligned + len(table) - BUCKET_SIZE].reshape(-1, BUCKET_SIZE)

    @cfunc
    @nogil
    @exceptval(check=False)
    def _find_buckets(self, codes: p_const_uchar, length: c_int, both_stretches: bint, found: p_uint) -> c_int:
        """A centre's k-mer is filed under its stretch of 16 places; a read's is sought in the nearest two."""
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
    def enter(self, codes: p_const_uchar, length: c_int, centre: c_int) -> void:
        found = declare(uint[MAX_LOOKUPS])
        i: c_int
        for i in range(self._find_buckets(codes, length, False, found)):
            bucket: p_uint = address(self.buckets[found[i], 0])
            if bucket[0] < BUCKET_SIZE - 1:
                bucket[0] += 1
                bucket[bucket[0]] = centre

    @cfunc
    @nogil
    @exceptval(check=False)
    def look_up(self, sides: pointer[Insert], length: c_int, counts: HitCounts, shortlist: pointer[Shortlist]) -> void:
        """`sides` is a read and its reverse complement."""
        found = declare(uint[MAX_LOOKUPS])
        filled = declare(uchar[MAX_LOOKUPS])
        first: uint = counts.first
        hits: p_uchar = address(counts.hits[0])
        touched: p_uint = address(counts.touched[0])
        count: c_int = 0
        reverse: c_int
        i: c_int
        j: c_int
        for reverse in range(2):
            lookups: c_int = self._find_buckets(sides[reverse], length, True, found)
            for i in range(lookups):  # on its own, so that the cache misses overlap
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
        shortlist.count = 0
        for i in range(count):
            if hits[touched[i]] > 1:  # one hit is chance
                _offer(shortlist, self.shortlisted, cast(ulonglong, hits[touched[i]]) << 32 | touched[i] + 2 * first)
            hits[touched[i]] = 0


@cfunc
@inline
@nogil
@exceptval(check=False)
def _offer(shortlist: pointer[Shortlist], room: c_int, entry: ulonglong) -> void:
    if shortlist.count < room or entry > shortlist.entries[shortlist.count - 1]:
        at: c_int = min(shortlist.count, room - 1)
        shortlist.count = at + 1
        while at > 0 and shortlist.entries[at - 1] < entry:
            shortlist.entries[at] = shortlist.entries[at - 1]
            at -= 1
        shortlist.entries[at] = entry
