"""Grow a contig from one piece, its seed: add the free pieces that overlap its consensus, and update the consensus.

Only the consensus recruits pieces, and it has fewer errors than any of them. A piece must agree with it all along their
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
from cython.cimports.dnacode.decoder.assembly.growth import MAX_SEEN, SEEN_SLOTS, SeenPiece
from cython.cimports.dnacode.decoder.assembly.index import CHECK_SHIFT, END_BITS, PIECE_SHIFT, Kmer, PieceIndex
from cython.cimports.dnacode.sequences.limits import MAX_CONTIG, MAX_INSERT, Insert
from cython.cimports.dnacode.sequences.reads import FIRST_KNOWN, TOP_QUALITY, Reads
from cython.cimports.libc.string import memset
from numpy.typing import NDArray

MAX_ITERATIONS = declare(c_int, 32)  # These are enough to cross the longest strand with the shortest pieces.
MAX_MISSES = declare(c_int, 8)  # If this many of a k-mer's pieces fail in a row, it is a flank's or a repeat's.
UNCOVERED_PRICE = declare(double, 1.5)  # In covered bases. Pieces with up to some 12% errors are still taken.
MIN_SEED_AGREEMENT = declare(double, 0.75)  # With less of its bases in the consensus, the seed was a chimera.
MIN_MEMBER_AGREEMENT = declare(double, 0.3)  # In that case, the members with less than this are set free.


class Grown(NamedTuple):
    contigs: Reads  # There is one for each seed.
    sizes: NDArray[np.int64]  # The number of members of each contig.
    # The members of one contig after another, each seed first. A member is twice a piece's number, plus 1 if the piece
    # is reverse-complemented.
    members: NDArray[np.intc]


def grow(index: PieceIndex, seeds: NDArray[np.intc], contig_of: NDArray[np.intc]) -> Grown:
    """Return a contig for each seed, grown as if it were the only one. `contig_of` is negative for free pieces."""
    if len(contig_of) != len(index.pieces) or not np.all((seeds >= 0) & (seeds < len(contig_of))):
        raise ValueError("the seeds must be pieces of the index")
    grower: _Grower = _Grower(index, contig_of)
    starts: const_int[::1] = np.ascontiguousarray(seeds, np.intc)
    codes = np.empty(len(seeds) * MAX_CONTIG + 1, np.uint8)
    ends, sizes = np.zeros(len(seeds) + 1, np.int64), np.zeros(len(seeds), np.int64)
    members = np.empty(len(seeds) * MAX_SEEN + 1, np.intc)  # Few of its pages are ever touched.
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
    """Return the grown contigs whose seed is still free, and give each its members that are still free.

    The contigs are numbered from `first_number` on. `contig_of` and `is_turned`, which are by piece, are updated.
    """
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
    """Grows one contig at a time, so each thread needs its own."""

    index: PieceIndex
    contig_of: const_int[::1]
    graph: Graph
    seen = declare(SeenPiece[MAX_SEEN])  # The seed comes first.
    seen_count: c_int
    slots = declare(c_short[SEEN_SLOTS])  # A hash table from a piece's number to its index in `seen`.
    iteration: c_int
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
        """Grow a contig from this piece. `write_contig` and `write_members` then give the result."""
        i: c_int
        for i in range(self.seen_count):
            self.slots[self.seen[i].slot] = NONE
        self.seen_count = 0
        self.graph.clear()
        first: pointer[SeenPiece] = self._entry_for(seed)
        first.place = ORIGIN
        first.is_member = True
        self.seed_size = self.index.pieces.unpack(seed, False, self.seed)
        self.iteration = 1
        has_grown: bint = self._recruit(self.seed, self.seed_size)
        while has_grown:
            self.graph.find_consensus()
            self.iteration += 1
            has_room: bint = self.iteration <= MAX_ITERATIONS and self.graph.length <= MAX_INSERT
            has_grown = has_room and self._recruit(self.graph.bases, self.graph.length)
        if self.graph.length and self._agreement(first) < MIN_SEED_AGREEMENT:
            for i in range(1, self.seen_count):  # Free the pieces of the chimera's other strand.
                if self.seen[i].is_member:
                    self.seen[i].is_member = self._agreement(self.seen + i) >= MIN_MEMBER_AGREEMENT

    @cfunc
    @nogil
    @exceptval(check=False)
    def write_contig(self, codes: p_uchar) -> c_int:
        """Write the contig to `codes` and return its length. Unknown end bases may be a pad, and are left out."""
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
        """Write the contig's members as `Grown.members` has them, and return their number."""
        count: c_int = 0
        i: c_int
        for i in range(self.seen_count):
            members[count] = 2 * self.seen[i].piece + self.seen[i].is_turned
            count += self.seen[i].is_member
        return count

    @cfunc
    @nogil
    @exceptval(check=False)
    def _recruit(self, contig: p_const_uchar, length: c_int) -> bint:
        """Add the pieces that the contig's new k-mers lead to, and return whether there were any."""
        kmers = declare(Kmer[MAX_CONTIG])
        firsts = declare(uint[MAX_CONTIG])
        count: c_int = self.index.kmers(contig, length, kmers)
        has_grown: bint = False
        i: c_int
        if self.iteration > 1:
            count = self._keep_new(kmers, count)
        for i in range(count):  # This is a loop of its own, so that the cache misses overlap.
            firsts[i] = self.index.starts[kmers[i].bucket]
        for i in range(count):
            has_grown |= self._recruit_by_kmer(kmers + i, firsts[i])
        return has_grown

    @cfunc
    @nogil
    @exceptval(check=False)
    def _keep_new(self, kmers: pointer[Kmer], count: c_int) -> c_int:
        """Move the k-mers that have a base which is new in the consensus to the front, and return their number."""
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
    def _recruit_by_kmer(self, kmer: pointer[Kmer], first: uint) -> bint:
        """Try the free pieces that hold this k-mer, and return whether any was added. Its bucket begins at `first`."""
        has_grown: bint = False
        misses: c_int = 0
        at: uint
        for at in range(first, self.index.starts[kmer.bucket + 1]):
            hit: ulonglong = self.index.hits[at]
            piece: c_int = cast(uint, hit >> PIECE_SHIFT)
            if cast(uint, hit >> CHECK_SHIFT) != kmer.check:
                continue
            seen: pointer[SeenPiece] = self._entry_for(piece)
            if seen == NULL or seen.is_member:
                continue
            if seen.iteration < self.iteration:
                seen.iteration = self.iteration
                if self._try_to_add(seen, kmer, hit):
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
    def _try_to_add(self, seen: pointer[SeenPiece], kmer: pointer[Kmer], hit: ulonglong) -> bint:
        """Add a piece to the graph if the two agree where `hit` puts it, and return whether they do."""
        if not self.graph.length:  # The graph is made late, since most lone pieces never need one.
            self.graph.add(self.seed, self.seed_size, ORIGIN, False)
            self.graph.find_consensus()
        codes = declare(Insert)
        seen.is_turned = cast(c_int, hit & 1) != kmer.is_turned
        size: c_int = self.index.pieces.unpack(seen.piece, seen.is_turned, codes)
        end: c_int = hit >> 1 & (1 << END_BITS) - 1
        place: c_int = self.graph.places[kmer.end] if self.iteration > 1 else ORIGIN + kmer.end
        seen.place = place - (size + self.index.k - 2 - end if seen.is_turned else end)
        support: Support = self.graph.support(codes, size, seen.place, False)
        seen.is_member = support.covered - UNCOVERED_PRICE * support.uncovered >= max(WORD, self.index.k)
        if seen.is_member:
            self.graph.add(codes, size, seen.place, seen.is_turned)
        return seen.is_member

    @cfunc
    @nogil
    @exceptval(check=False)
    def _entry_for(self, piece: c_int) -> pointer[SeenPiece]:
        """Return a piece's entry in `seen`, made if need be, or NULL if another contig has it or `seen` is full."""
        slot: c_int = cast(uint, piece) * cast(uint, 0x9E3779B9) // SEEN_SLOTS % SEEN_SLOTS
        while self.slots[slot] != NONE:
            if self.seen[self.slots[slot]].piece == piece:
                return self.seen + self.slots[slot]
            slot = (slot + 1) % SEEN_SLOTS
        if self.seen_count and (self.seen_count == MAX_SEEN - 1 or self.contig_of[piece] >= 0):
            return NULL
        self.slots[slot] = self.seen_count
        self.seen[self.seen_count] = SeenPiece(piece, slot, 0, 0, False, False)
        self.seen_count += 1
        return self.seen + self.seen_count - 1

    @cfunc
    @nogil
    @exceptval(check=False)
    def _agreement(self, seen: pointer[SeenPiece]) -> double:
        """Return the share of a piece's bases that are in the consensus."""
        codes = declare(Insert)
        size: c_int = self.index.pieces.unpack(seen.piece, seen.is_turned, codes)
        return self.graph.support(codes, size, seen.place, True).covered / cast(double, size)
