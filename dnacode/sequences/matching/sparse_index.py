"""Shortlist centres by a few long k-mers each, at one cache miss per k-mer however many centres there are.

K-mers are canonical, and a k-mer's hash decides whether it is used, so reads of the same strand choose the same ones.
An entry is one word: a mark, the centre, and the orientation in which the centre has the k-mer. The mark is spare bits
of the hash plus the number of the k-mer's stretch of the strand. So one subtraction tests both that an entry is of
this k-mer, and that it is at about the same position.
"""

import math
from typing import NamedTuple

import numpy as np
from cython import (
    address,
    cast,
    cclass,
    cfunc,
    declare,
    exceptval,
    final,
    inline,
    nogil,
    p_uchar,
    p_uint,
    p_ulonglong,
    pointer,
    sizeof,
    uint,
    ulonglong,
    void,
)
from cython import int as c_int
from cython.cimports.dnacode.sequences.limits import MAX_INSERT
from cython.cimports.dnacode.sequences.matching.index import HitCounters, Index, Query, offer
from cython.cimports.dnacode.sequences.matching.sparse_index import (
    BUCKET_SIZE,
    KMERS_PER_WORD,
    MAX_MET,
    SLOT_BITS,
    SLOTS,
)
from cython.cimports.dnacode.sequences.vector.bits import lowest_bit, words_within
from cython.cimports.dnacode.sequences.vector.lanes import WORD_BITS, prefetch

from dnacode.sequences.vector.dispatch import aligned_zeros

FULL_LOAD = 5  # entries per bucket, at which about 1 in 40 finds no room
GROWTH = 2
MAX_BYTES = 1 << 31  # Once an index is full, the last centres lose k-mers, and those are the worst reads.
MAX_CENTRE_BITS = 28  # This leaves 3 bits for the mark. Later centres are not entered.
STRETCH_BITS = declare(c_int, 4)
# A prepared k-mer holds, from its top bits down: its bucket, spare bits of its hash, its position, its orientation.
PLACE_BITS = declare(c_int, 10)
GOLDEN = declare(ulonglong, 0x9E3779B97F4A7C15)


class SparseShape(NamedTuple):
    """The parameters of a sparse index."""

    k: int
    kmers: int  # the number of k-mers in a typical read
    share: float  # the share of the k-mers that is used
    shortlist: int  # the most centres listed per read
    salt: int  # Each salt selects other k-mers.
    memory: float  # the most bytes that the index may take


@final
@cclass
class SparseIndex(Index):
    def __init__(self, centres: int, shape: SparseShape) -> None:
        self.shape = shape
        self.room = centres
        self.k = self.assured_bases = shape.k
        self.salt = shape.salt
        self.shortlisted = shape.shortlist
        self.kept_below = min(int(math.ldexp(shape.share, WORD_BITS)), 0xFFFFFFFF)
        self.mark_shift = min(MAX_CENTRE_BITS, centres.bit_length()) + 1
        most_buckets = min(MAX_BYTES, shape.memory) / (BUCKET_SIZE * sizeof(uint))
        buckets = int(min(most_buckets, centres * shape.kmers * shape.share / FULL_LOAD)) + 1
        self.buckets = aligned_zeros((buckets, BUCKET_SIZE), np.uintc)

    def counters(self, first: int, centres: int) -> HitCounters:
        return HitCounters(first, SLOTS, SLOTS)

    def enlarged(self, centres: int) -> Index:
        self.buckets = np.zeros((1, BUCKET_SIZE), np.uintc)  # Free the old table before the new one is made.
        return SparseIndex(max(centres, GROWTH * self.room), self.shape)

    @cfunc
    @nogil
    @exceptval(check=False)
    def prepare(self, query: pointer[Query]) -> void:
        """Choose the query's k-mers, hash them, and prefetch their buckets."""
        k: c_int = self.k
        mask: ulonglong = (cast(ulonglong, 1) << 2 * k) - 1
        salt: ulonglong = self.salt
        kept_below: uint = self.kept_below
        forward: ulonglong = 0
        backward: ulonglong = 0
        pairs = declare(ulonglong[MAX_INSERT])  # Each k-mer beside its reverse complement.
        count: c_int = 0
        i: c_int
        j: c_int
        for j in range((query.length + 63) // 64):
            kept: ulonglong = 0  # Marking the k-mers is faster than storing each at a place that depends on the last.
            for i in range(64 * j, min(64 * j + 64, query.length)):
                base: ulonglong = query.codes[i] & 3
                forward = (forward << 2 | base) & mask
                backward = backward >> 2 | (base ^ 3) << 2 * k - 2
                pairs[i] = forward << 32 | backward
                kept |= cast(ulonglong, (forward + backward + salt) * GOLDEN >> 32 < kept_below) << (i & 63)
            kept &= ~cast(ulonglong, 0) << (0 if j else k - 1)
            while kept:
                query.kmers[count] = 64 * j + lowest_bit(kept)
                count += 1
                kept &= kept - 1
        query.kmer_count = count
        for i in range(count):
            end: c_int = query.kmers[i]
            forward, backward = pairs[end] >> 32, cast(uint, pairs[end])
            is_turned: ulonglong = backward < forward
            place: ulonglong = query.length - 1 - end if is_turned else end - k + 1
            mixed: ulonglong = min(forward, backward) * GOLDEN
            mixed = (mixed ^ mixed >> 32) * GOLDEN
            bucket: ulonglong = (mixed >> 32) * self.buckets.shape[0] >> 32
            query.kmers[i] = (
                bucket << 32 | cast(uint, mixed) >> PLACE_BITS + 1 << PLACE_BITS + 1 | place << 1 | is_turned
            )
            prefetch(address(self.buckets[bucket, 0]))

    @cfunc
    @nogil
    @exceptval(check=False)
    def enter(self, query: pointer[Query], centre: c_int) -> void:
        """Add the query's sampled k-mers to the index, as those of this centre. A full bucket takes no more."""
        i: c_int
        j: c_int
        for i in range(query.kmer_count if (centre + 1) >> self.mark_shift - 1 == 0 else 0):
            kmer: ulonglong = query.kmers[i]
            bucket: p_uint = address(self.buckets[kmer >> 32, 0])
            filled: c_int = 0
            for j in range(BUCKET_SIZE):
                filled += bucket[j] != 0
            if filled < BUCKET_SIZE:
                bucket[filled] = _mark(kmer, 0) << self.mark_shift | (centre + 1) << 1 | kmer & 1

    @cfunc
    @nogil
    @exceptval(check=False)
    def look_up(self, query: pointer[Query], counters: HitCounters) -> void:
        """Fill the query's shortlist with the centres that share the most sampled k-mers with it."""
        met = declare(c_int[MAX_MET])  # the slots of the centres that were hit
        buckets: p_uint = address(self.buckets[0, 0])
        hits: p_uchar = address(counters.hits[0])
        entries: p_uint = address(counters.touched[0])
        shift: c_int = self.mark_shift
        distinct: c_int = 0
        i: c_int
        j: c_int
        for i in range((query.kmer_count + KMERS_PER_WORD - 1) // KMERS_PER_WORD):
            kmers: p_ulonglong = query.kmers + i * KMERS_PER_WORD
            near: ulonglong = 0
            for j in range(min(KMERS_PER_WORD, query.kmer_count - i * KMERS_PER_WORD)):
                kmer: ulonglong = kmers[j]
                lowest: uint = _mark(kmer, 1 << STRETCH_BITS - 1) << shift  # of the two nearest stretches
                within: ulonglong = words_within(buckets + (kmer >> 32) * BUCKET_SIZE, lowest, 2 << shift)
                near |= within << j * BUCKET_SIZE
            while near:
                at: uint = lowest_bit(near)
                near &= near - 1
                kmer = kmers[at // BUCKET_SIZE]
                entry: uint = (buckets[(kmer >> 32) * BUCKET_SIZE + at % BUCKET_SIZE] ^ kmer & 1) & (1 << shift) - 1
                if entry >> 1 <= counters.first:  # The entry is empty, or its centre comes before `first`.
                    continue
                slot: c_int = entry * GOLDEN >> 64 - SLOT_BITS
                while hits[slot] and entries[slot] != entry:
                    slot = (slot + 1) % SLOTS
                if not hits[slot]:
                    if distinct == MAX_MET:
                        continue
                    entries[slot] = entry
                    met[distinct] = slot
                    distinct += 1
                hits[slot] += hits[slot] < 0xFF
        query.listed = 0
        for i in range(distinct):
            offer(query, self.shortlisted, hits[met[i]], entries[met[i]] - 2)
            hits[met[i]] = 0


@cfunc
@inline
@nogil
@exceptval(check=False)
def _mark(kmer: ulonglong, back: c_int) -> uint:
    """Return a prepared k-mer's mark, as if the k-mer lay `back` positions earlier."""
    place: c_int = kmer >> 1 & (1 << PLACE_BITS) - 1
    return (cast(uint, kmer) >> PLACE_BITS + 1) + (place + (1 << STRETCH_BITS) - back >> STRETCH_BITS)
