"""Grow a contig from one piece: take in the free pieces that overlap its consensus, and find the consensus again.

Only the consensus recruits, and it has fewer errors than any piece. A piece must agree with it all along their
overlap, so a chance k-mer or a shared flank joins nothing.
"""

from typing import NamedTuple

import numpy as np
from cython import (
    NULL,
    Py_ssize_t,
    address,
    bint,
    cast,
    cclass,
    cfunc,
    const_int,
    const_longlong,
    declare,
    double,
    exceptval,
    final,
    longlong,
    nogil,
    p_const_uchar,
    p_int,
    p_uchar,
    pointer,
    sizeof,
    uchar,
    uint,
    ulonglong,
    void,
)
from cython import int as c_int
from cython import short as c_short
from cython.cimports.dnacode.decoder.assembly.graph import NONE, ORIGIN, WORD, Graph, Support
from cython.cimports.dnacode.decoder.assembly.growth import MAX_MET, MET_SLOTS, Met
from cython.cimports.dnacode.decoder.assembly.index import CHECK_SHIFT, END_BITS, PIECE_SHIFT, Kmer, PieceIndex
from cython.cimports.dnacode.sequences.limits import MAX_CONTIG, MAX_INSERT, Insert
from cython.cimports.dnacode.sequences.reads import FIRST_KNOWN, TOP_QUALITY, Reads
from cython.cimports.libc.string import memset
from numpy.typing import NDArray

MAX_ROUNDS = declare(c_int, 32)  # enough to cross the longest strand with the shortest pieces
MAX_MISSES = declare(c_int, 8)  # of one k-mer's pieces in a row: it is a flank's, or a repeat's
UNCOVERED_PRICE = declare(double, 1.5)  # in covered bases: pieces with up to some 12% errors are still taken
SEED_AGREEMENT = declare(double, 0.75)  # of its bases; with less, the seed was a chimera
MEMBER_AGREEMENT = declare(double, 0.3)


class Grown(NamedTuple):
    contigs: Reads  # one for each seed
    sizes: NDArray[np.int64]  # how many members each has
    members: NDArray[np.intc]  # contig after contig: 2 * a piece's number + 1 if it is turned round


def grow(index: PieceIndex, seeds: NDArray[np.intc], contig_of: NDArray[np.intc]) -> Grown:
    """`contig_of` is negative for the pieces that are free. Each seed is grown as if it were the only one."""
    if len(contig_of) != len(index.pieces) or not np.all((seeds >= 0) & (seeds < len(contig_of))):
        raise ValueError("the seeds must be pieces of the index")
    grower: _Grower = _Grower(index, contig_of)
    starts: const_int[::1] = np.ascontiguousarray(seeds, np.intc)
    codes = np.empty(len(seeds) * MAX_CONTIG + 1, np.uint8)
    ends, sizes = np.zeros(len(seeds) + 1, np.int64), np.zeros(len(seeds), np.int64)
    members = np.empty(len(seeds) * MAX_MET + 1, np.intc)  # few of its pages are ever touched
    bases: uchar[::1] = codes
    offsets: longlong[::1] = ends.view(np.longlong)
    counts: longlong[::1] = sizes.view(np.longlong)
    listed: c_int[::1] = members
    total: Py_ssize_t = 0
    i: Py_ssize_t
    with nogil:
        for i in range(starts.shape[0]):
            grower.grow(starts[i])
            offsets[i + 1] = offsets[i] + grower.write_contig(address(bases[offsets[i]]))
            counts[i] = grower.write_members(address(listed[total]))
            total += counts[i]
    return Grown(Reads(codes[: ends[len(seeds)]].copy(), ends), sizes, members[:total].copy())


def claim(grown: Grown, first_number: c_int, contig_of: NDArray[np.intc], is_turned: NDArray[np.bool_]) -> Reads:
    """The contigs whose seed is still free. They take numbers from `first_number` on, and their free members."""
    members: const_int[::1] = grown.members
    sizes: const_longlong[::1] = grown.sizes.view(np.longlong)
    owners: c_int[::1] = contig_of
    sides: uchar[::1] = is_turned.view(np.uint8)
    kept: list[int] = []
    start: Py_ssize_t = 0
    contig: Py_ssize_t
    i: Py_ssize_t
    for contig in range(sizes.shape[0]):
        if owners[members[start] >> 1] < 0:
            for i in range(start, start + sizes[contig]):
                if owners[members[i] >> 1] < 0:
                    owners[members[i] >> 1] = first_number + len(kept)
                    sides[members[i] >> 1] = members[i] & 1
            kept.append(contig)
        start += sizes[contig]
    return grown.contigs.take(np.array(kept, np.intp))


@final
@cclass
class _Grower:
    index: PieceIndex
    contig_of: const_int[::1]
    graph: Graph
    met = declare(Met[MAX_MET])  # the seed first
    met_count: c_int
    slots = declare(c_short[MET_SLOTS])  # a hash table of places in `met`
    round: c_int
    seed = declare(Insert)
    seed_size: c_int

    def __init__(self, index: PieceIndex, contig_of: NDArray[np.intc]) -> None:
        self.index = index
        self.contig_of = contig_of
        self.graph = Graph()
        memset(self.slots, NONE, sizeof(self.slots))

    @cfunc
    @nogil
    @exceptval(check=False)
    def grow(self, seed: c_int) -> void:
        i: c_int
        for i in range(self.met_count):
            self.slots[self.met[i].slot] = NONE
        self.met_count = 0
        self.graph.clear()
        first: pointer[Met] = self._meet(seed)
        first.place = ORIGIN
        first.is_member = True
        self.seed_size = self.index.pieces.unpack(seed, False, self.seed)
        self.round = 1
        has_grown: bint = self._recruit(self.seed, self.seed_size)
        while has_grown:
            self.graph.find_consensus()
            self.round += 1
            has_room: bint = self.round <= MAX_ROUNDS and self.graph.length <= MAX_INSERT
            has_grown = has_room and self._recruit(self.graph.bases, self.graph.length)
        if self.graph.length and self._agreement(first) < SEED_AGREEMENT:
            for i in range(1, self.met_count):  # free the pieces of the chimera's other strand
                self.met[i].is_member = self.met[i].is_member and self._agreement(self.met + i) >= MEMBER_AGREEMENT

    @cfunc
    @nogil
    @exceptval(check=False)
    def write_contig(self, codes: p_uchar) -> c_int:
        """Without unknown bases at its ends, which may be a pad. Returns its length."""
        bases: p_const_uchar = address(self.graph.bases[0]) if self.graph.length else address(self.seed[0])
        start: c_int = 0
        end: c_int = self.graph.length or self.seed_size
        i: c_int
        while end - start > 1 and bases[start] < FIRST_KNOWN:
            start += 1
        while end - start > 1 and bases[end - 1] < FIRST_KNOWN:
            end -= 1
        for i in range(start, end):
            codes[i - start] = bases[i] | (bases[i] >= FIRST_KNOWN) * TOP_QUALITY << 2
        return end - start

    @cfunc
    @nogil
    @exceptval(check=False)
    def write_members(self, members: p_int) -> c_int:
        count: c_int = 0
        i: c_int
        for i in range(self.met_count):
            members[count] = 2 * self.met[i].piece + self.met[i].is_turned
            count += self.met[i].is_member
        return count

    @cfunc
    @nogil
    @exceptval(check=False)
    def _recruit(self, contig: p_const_uchar, length: c_int) -> bint:
        """Take in the pieces that the contig's new k-mers lead to, and return whether there were any."""
        kmers = declare(Kmer[MAX_CONTIG])
        firsts = declare(uint[MAX_CONTIG])
        count: c_int = self.index.kmers(contig, length, kmers)
        has_grown: bint = False
        i: c_int
        if self.round > 1:
            count = self._keep_new(kmers, count)
        for i in range(count):  # on its own, so that the cache misses overlap
            firsts[i] = self.index.starts[kmers[i].bucket]
        for i in range(count):
            has_grown |= self._follow(kmers + i, firsts[i])
        return has_grown

    @cfunc
    @nogil
    @exceptval(check=False)
    def _keep_new(self, kmers: pointer[Kmer], count: c_int) -> c_int:
        kept: c_int = 0
        newest: c_int = -MAX_CONTIG
        looked_to: c_int = 0
        i: c_int
        for i in range(count):
            while looked_to <= kmers[i].end:
                newest = looked_to if self.graph.is_new[looked_to] else newest
                looked_to += 1
            kmers[kept] = kmers[i]
            kept += kmers[i].end - newest < self.index.k
        return kept

    @cfunc
    @nogil
    @exceptval(check=False)
    def _follow(self, kmer: pointer[Kmer], first: uint) -> bint:
        has_grown: bint = False
        misses: c_int = 0
        at: uint
        for at in range(first, self.index.starts[kmer.bucket + 1]):
            hit: ulonglong = self.index.hits[at]
            piece: c_int = cast(uint, hit >> PIECE_SHIFT)
            if cast(uint, hit >> CHECK_SHIFT) != kmer.check:
                continue
            met: pointer[Met] = self._meet(piece)
            if met == NULL or met.is_member:
                continue
            if met.round < self.round:
                met.round = self.round
                if self._take(met, kmer, hit):
                    has_grown = True
                    misses = 0
                    continue
            misses += 1
            if misses == MAX_MISSES:
                break
        return has_grown

    @cfunc
    @nogil
    @exceptval(check=False)
    def _take(self, met: pointer[Met], kmer: pointer[Kmer], hit: ulonglong) -> bint:
        """Add a piece to the graph, if it agrees with it."""
        if not self.graph.length:  # most lone pieces never need a graph
            self.graph.add(self.seed, self.seed_size, ORIGIN, False)
            self.graph.find_consensus()
        codes = declare(Insert)
        met.is_turned = cast(c_int, hit & 1) != kmer.is_turned
        size: c_int = self.index.pieces.unpack(met.piece, met.is_turned, codes)
        end: c_int = hit >> 1 & (1 << END_BITS) - 1
        place: c_int = self.graph.places[kmer.end] if self.round > 1 else ORIGIN + kmer.end
        met.place = place - (size + self.index.k - 2 - end if met.is_turned else end)
        support: Support = self.graph.support(codes, size, met.place, False)
        met.is_member = support.covered - UNCOVERED_PRICE * support.uncovered >= max(WORD, self.index.k)
        if met.is_member:
            self.graph.add(codes, size, met.place, met.is_turned)
        return met.is_member

    @cfunc
    @nogil
    @exceptval(check=False)
    def _meet(self, piece: c_int) -> pointer[Met]:
        """A piece's entry, made if need be. NULL if it is another contig's, or there is no room."""
        slot: c_int = cast(uint, piece) * cast(uint, 0x9E3779B9) // MET_SLOTS % MET_SLOTS
        while self.slots[slot] != NONE:
            if self.met[self.slots[slot]].piece == piece:
                return self.met + self.slots[slot]
            slot = (slot + 1) % MET_SLOTS
        if self.met_count and (self.met_count == MAX_MET - 1 or self.contig_of[piece] >= 0):
            return NULL
        self.slots[slot] = self.met_count
        self.met[self.met_count] = Met(piece, slot, 0, 0, False, False)
        self.met_count += 1
        return self.met + self.met_count - 1

    @cfunc
    @nogil
    @exceptval(check=False)
    def _agreement(self, met: pointer[Met]) -> double:
        """The share of a piece that is in the consensus."""
        codes = declare(Insert)
        size: c_int = self.index.pieces.unpack(met.piece, met.is_turned, codes)
        return self.graph.support(codes, size, met.place, True).covered / cast(double, size)
