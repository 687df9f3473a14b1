"""The reads of each cluster, and the choice of those that get a say in its consensus."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.dnacode.reads.align import Pattern, distance, kinship_limit, set_pattern
from cython.cimports.dnacode.reads.bases import MAX_PIECE, Packed, Reads
from cython.cimports.dnacode.reads.members import MAX_MEMBERS, Members
from cython.cimports.libc.string import memcpy
from numpy.typing import NDArray

MAX_LOOKED_AT = cython.declare(cython.int, 192)
Piece = cython.typedef(cython.uchar[MAX_PIECE])


@cython.cclass
class Clusters:
    """Cluster i is `sizes[i]` members from `starts[i]` on. A member is 2 * a read's number + 1 if reversed."""

    def __init__(
        self, reads: Packed, members: NDArray[np.intc], starts: NDArray[np.int64], sizes: NDArray[np.int64]
    ) -> None:
        self.reads = reads
        self.members = members
        self.starts = starts
        self.sizes = sizes
        self._members = members
        self._starts = np.ascontiguousarray(starts, np.longlong)
        self._sizes = np.ascontiguousarray(sizes, np.longlong)

    def __len__(self) -> int:
        return len(self.sizes)

    def take(self, which: NDArray[np.integer] | slice) -> Clusters:
        return Clusters(self.reads, self.members, self.starts[which], self.sizes[which])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def load(self, cluster: cython.Py_ssize_t, members: cython.pointer[Members]) -> cython.void:
        """A cluster's distinct reads, all one way round.

        PCR copies of one molecule share its synthesis errors, and must not outvote other molecules.
        """
        last: cython.Py_ssize_t = self._starts[cluster] + min(self._sizes[cluster], MAX_LOOKED_AT)
        i: cython.Py_ssize_t
        j: cython.int
        members.count = 0
        for i in range(self._starts[cluster], last):
            codes: cython.p_uchar = members.codes[members.count]
            length: cython.int = self.reads.unpack(self._members[i] >> 1, self._members[i] & 1, codes)
            for j in range(members.count):
                if _within_one_edit(members.codes[j], members.lengths[j], codes, length):
                    break
            else:
                members.lengths[members.count] = length
                members.count += 1
                if members.count == MAX_MEMBERS:
                    return

    def distinct_reads(self, most: cython.int) -> NDArray[np.intc]:
        """The numbers of up to `most` distinct reads from each cluster, those with the most copies first."""
        codes = cython.declare(Piece[192])
        lengths = cython.declare(cython.int[192])
        chosen: list[int] = []
        cluster: cython.Py_ssize_t
        i: cython.int
        j: cython.int
        for cluster in range(len(self)):
            size: cython.int = min(self._sizes[cluster], MAX_LOOKED_AT)
            members: cython.p_const_int = cython.address(self._members[self._starts[cluster]])
            copies: dict[bytes, list[int]] = {}
            for i in range(size):
                lengths[i] = self.reads.unpack(members[i] >> 1, members[i] & 1, codes[i])
                for j in range(lengths[i]):
                    codes[i][j] &= 3
                copies.setdefault(codes[i][: lengths[i]], []).append(members[i] >> 1)
            chosen += [same[0] for same in sorted(copies.values(), key=len, reverse=True)[:most]]
        return np.array(chosen, np.intc)

    def reads_of(self, strands: Reads) -> tuple[NDArray[np.intc], NDArray[np.int64]]:
        """The reads that really are of their cluster's strand, either way round; and how many in each."""
        if len(strands) != len(self) or strands.lengths.max(initial=0) > MAX_PIECE:
            raise ValueError("each cluster must have one strand")
        result = np.empty(self.sizes.sum() + 1, np.intc)
        totals = np.zeros(len(self), np.longlong)
        kin: cython.int[::1] = result
        counts: cython.longlong[::1] = totals
        codes = cython.declare(cython.uchar[MAX_PIECE])
        pattern = cython.declare(Pattern)
        count: cython.Py_ssize_t = 0
        cluster: cython.Py_ssize_t
        i: cython.Py_ssize_t
        with cython.nogil:
            for cluster in range(strands.count):
                set_pattern(cython.address(pattern), strands.start(cluster), strands.size(cluster))
                turn: cython.int = 0
                for i in range(self._starts[cluster], self._starts[cluster] + self._sizes[cluster]):
                    for _ in range(2):
                        length: cython.int = self.reads.unpack(
                            self._members[i] >> 1, self._members[i] & 1 ^ turn, codes
                        )
                        limit: cython.int = kinship_limit(length, pattern.length)
                        if distance(cython.address(pattern), codes, length, cython.NULL) <= limit:
                            kin[count] = self._members[i] >> 1
                            count += 1
                            counts[cluster] += 1
                            break
                        turn ^= 1
        return result[:count], totals.view(np.int64)


def group(reads: Packed, numbers: NDArray[np.intc], matches: NDArray[np.intc]) -> Clusters:
    """Reads with these numbers, grouped by their matches, the largest cluster first."""
    order = np.argsort(matches >> 1, kind="stable")
    sizes = np.bincount(matches >> 1)
    starts = np.cumsum(sizes) - sizes
    centres = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    members = (2 * numbers + (matches & 1))[order].astype(np.intc)
    return Clusters(reads, members, starts[centres], sizes[centres])


def alone(reads: Packed, numbers: NDArray[np.intc]) -> Clusters:
    """Each of these reads as a cluster of its own."""
    return Clusters(reads, (2 * numbers).astype(np.intc), np.arange(len(numbers)), np.ones(len(numbers), np.int64))


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _within_one_edit(
    first: cython.p_const_uchar, size: cython.int, second: cython.p_const_uchar, other: cython.int
) -> cython.bint:
    shorter: cython.int = min(size, other)
    head: cython.int = 0
    tail: cython.int = 0
    while head < shorter and (first[head] ^ second[head]) & 3 == 0:
        head += 1
    while head + tail < shorter and (first[size - 1 - tail] ^ second[other - 1 - tail]) & 3 == 0:
        tail += 1
    return head + tail + 1 >= max(size, other)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def drop_strays(members: cython.pointer[Members], edits: cython.p_const_int, length: cython.int) -> cython.void:
    """Drop the members that are far from the draft, by their `edits` to it: strays and chimeras."""
    tally = cython.declare(cython.int[64])
    i: cython.int
    for i in range(64):
        tally[i] = 0
    for i in range(members.count):
        tally[min(edits[i] >> 1, 63)] += 1
    median: cython.int = 0
    below: cython.int = tally[0]
    while 2 * below <= members.count and median < 63:
        median += 1
        below += tally[median]
    kept: cython.int = 0
    for i in range(members.count):
        if edits[i] <= min(4 * median + length // 8, kinship_limit(length, members.lengths[i])):
            if kept < i:
                memcpy(members.codes[kept], members.codes[i], members.lengths[i])
                members.lengths[kept] = members.lengths[i]
            kept += 1
    members.count = max(1, kept)
