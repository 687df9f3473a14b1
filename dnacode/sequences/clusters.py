"""The reads of each cluster, and the choice of those that its consensus uses."""

from __future__ import annotations

from typing import NamedTuple

import cython
import numpy as np
from cython import (
    Py_ssize_t,
    bint,
    cclass,
    cfunc,
    declare,
    exceptval,
    longlong,
    nogil,
    p_const_int,
    p_const_uchar,
    p_int,
    p_uchar,
    pointer,
    void,
)
from cython import int as c_int
from cython.cimports.dnacode.sequences.align import max_same_strand_edits
from cython.cimports.dnacode.sequences.clusters import DISTANCE_BINS, MAX_LOOKED_AT, MAX_MEMBERS, Members
from cython.cimports.dnacode.sequences.limits import MAX_INSERT, Insert
from cython.cimports.dnacode.sequences.pair_aligner import PairAligner
from cython.cimports.dnacode.sequences.reads import Packed, Reads
from cython.cimports.dnacode.sequences.vector.lanes import LANES
from cython.cimports.libc.string import memcpy
from numpy.typing import NDArray

# A member is a stray if its edits to the draft exceed twice the median, plus one per this many bases.
STRAY_BASES = declare(c_int, 8)
NO_BOUND = 255  # in `Clusters.bounds`, for a member whose distance is not known


class StrandReads(NamedTuple):
    """The reads that belong to their cluster's strand."""

    reads: NDArray[np.intc]  # the numbers of the reads
    counts: NDArray[np.int64]  # how many of them each cluster has


@cclass
class Clusters:
    """Groups of reads. Cluster i is the `sizes[i]` items of `members` from `starts[i]` on.

    A member is twice a read's number, plus 1 if the read is reversed. For each member, `bounds` has an upper bound on
    its edit distance to the first member of its cluster, or NO_BOUND.
    """

    def __init__(
        self,
        reads: Packed,
        members: NDArray[np.intc],
        starts: NDArray[np.int64],
        sizes: NDArray[np.int64],
        bounds: NDArray[np.uint8] | None = None,
    ) -> None:
        self.reads = reads
        self.members = members
        self.starts = starts
        self.sizes = sizes
        self.bounds = np.broadcast_to(np.uint8(NO_BOUND), len(members)) if bounds is None else bounds
        self._members = members
        self._starts = np.ascontiguousarray(starts, np.longlong)
        self._sizes = np.ascontiguousarray(sizes, np.longlong)

    def __len__(self) -> int:
        return len(self.sizes)

    def take(self, which: NDArray[np.integer] | slice) -> Clusters:
        return Clusters(self.reads, self.members, self.starts[which], self.sizes[which], self.bounds)

    def heads(self) -> Clusters:
        """Return the clusters with only their first MAX_LOOKED_AT reads, since a consensus looks no further."""
        return Clusters(self.reads, self.members, self.starts, self.sizes.clip(max=MAX_LOOKED_AT), self.bounds)

    def listed(self) -> tuple[NDArray[np.intp], NDArray[np.intc]]:
        """Return two arrays with an item per member, cluster by cluster: its cluster's number, and the member."""
        owners, places = self._places()
        return owners, self.members[places]

    def _places(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Return two arrays with an item per member: its cluster's number, and its index in `members`."""
        owners = np.repeat(np.arange(len(self)), self.sizes)
        return owners, np.arange(len(owners)) + (self.starts - (self.sizes.cumsum() - self.sizes))[owners]

    def fingerprints(self) -> NDArray[np.uint64]:
        """Return a number for each cluster that depends only on which reads it has."""
        mixed = ((self.listed()[1] >> 1) + 1).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
        sums = np.cumsum((mixed ^ mixed >> np.uint64(32)) * mixed)[np.cumsum(self.sizes) - 1]
        return np.diff(sums, prepend=np.uint64(0))

    def first_reads(self) -> NDArray[np.intc]:
        """Return the number of each cluster's first read."""
        numbers: NDArray[np.intc] = self.members[self.starts] >> 1
        return numbers

    @cfunc
    @nogil
    @exceptval(check=False)
    def preload(self, cluster: Py_ssize_t) -> void:
        """Prefetch the reads of a cluster that will soon be loaded. A number past the last cluster is ignored."""
        i: Py_ssize_t
        for i in range(min(self._sizes[cluster], MAX_MEMBERS) if cluster < self._sizes.shape[0] else 0):
            self.reads.preload(self._members[self._starts[cluster] + i] >> 1)

    @cfunc
    @nogil
    @exceptval(check=False)
    def load(self, cluster: Py_ssize_t, members: pointer[Members], max_count: c_int) -> void:
        """Unpack up to `max_count` distinct reads of a cluster into `members`, all in one orientation.

        A read within one edit of an earlier one is left out. PCR copies of one molecule share its synthesis errors,
        and must not outvote other molecules.
        """
        last: Py_ssize_t = self._starts[cluster] + min(self._sizes[cluster], MAX_LOOKED_AT)
        i: Py_ssize_t
        j: c_int
        members.count = 0
        self.preload(cluster + 1)
        for i in range(self._starts[cluster], last):
            codes: p_uchar = members.codes[members.count]
            length: c_int = self.reads.unpack(self._members[i] >> 1, self._members[i] & 1, codes)
            for j in range(members.count):
                if _within_one_edit(members.codes[j], members.lengths[j], codes, length):
                    break
            else:
                members.lengths[members.count] = length
                members.count += 1
                if members.count == max_count:
                    return

    def reads_of(self, strands: Reads) -> StrandReads:
        """Return the reads that are near enough to `strands[i]` to come from it, for each cluster i.

        Both orientations are tried, but it is quicker if each strand has that of its cluster's members.
        """
        if len(strands) != len(self) or strands.lengths.max(initial=0) > MAX_INSERT:
            raise ValueError("each cluster must have one strand")
        owners, places = self._places()
        members = self.members[places]
        slack = _slack(strands, np.arange(len(self)), self.reads, self.members[self.starts])
        # Most members are so near their cluster's first that they must belong too, and need no alignment. Each edit to
        # the first may add one edit to the strand, and lower the limit by less than a half.
        belongs = 3 * self.bounds[places].astype(np.intc) <= 2 * slack[owners]
        for turn in range(2):
            others = np.flatnonzero(~belongs)
            belongs[others] = _slack(strands, owners[others], self.reads, members[others] ^ turn) >= 0
        return StrandReads(members[belongs] >> 1, np.bincount(owners[belongs], minlength=len(self)))


def _slack(strands: Reads, owners: NDArray[np.intp], reads: Packed, members: NDArray[np.intc]) -> NDArray[np.intc]:
    """Return how many more edits each member could have to `strands[owners[i]]`, and still count as a read of it.

    The result is negative for a member that has too many already.
    """
    owner_of: longlong[::1] = owners.astype(np.longlong)
    member_at: c_int[::1] = members
    result = np.empty(len(members), np.intc)
    slack: c_int[::1] = result
    pairs: PairAligner = PairAligner()
    codes = declare(Insert[LANES])
    count: Py_ssize_t = len(members)
    i: Py_ssize_t
    lane: c_int
    with nogil:
        for i in range(count):
            reads.preload(member_at[min(i + LANES, count - 1)] >> 1)
            length: c_int = reads.unpack(member_at[i] >> 1, member_at[i] & 1, codes[pairs.count])
            is_full: bint = pairs.add(strands.start(owner_of[i]), strands.size(owner_of[i]), codes[pairs.count], length)
            if is_full or i == count - 1:
                first: Py_ssize_t = i + 1 - pairs.count
                for lane in range(pairs.compare()):
                    limit: c_int = max_same_strand_edits(pairs.pattern_lengths[lane], pairs.text_lengths[lane])
                    slack[first + lane] = limit - pairs.edits[lane]
    return result


def group(
    reads: Packed, numbers: NDArray[np.intc], matches: NDArray[np.intc], bounds: NDArray[np.uint8] | None = None
) -> Clusters:
    """Group the reads with these numbers into clusters by the centres that they matched, the largest cluster first."""
    # This equals a stable argsort, and is several times as fast.
    order = np.sort((matches >> 1).astype(np.int64) << 32 | np.arange(len(matches))) & 0xFFFFFFFF
    sizes = np.bincount(matches >> 1)
    starts = np.cumsum(sizes) - sizes
    centres = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    members = (2 * numbers + (matches & 1))[order].astype(np.intc)
    return Clusters(reads, members, starts[centres], sizes[centres], None if bounds is None else bounds[order])


def alone(reads: Packed, numbers: NDArray[np.intc]) -> Clusters:
    """Return each of these reads as a cluster of its own."""
    return Clusters(reads, (2 * numbers).astype(np.intc), np.arange(len(numbers)), np.ones(len(numbers), np.int64))


@cfunc
@nogil
@exceptval(check=False)
def _within_one_edit(first: p_const_uchar, size: c_int, second: p_const_uchar, other: c_int) -> bint:
    shorter: c_int = min(size, other)
    head: c_int = 0
    tail: c_int = 0
    while head < shorter and (first[head] ^ second[head]) & 3 == 0:
        head += 1
    while head + tail < shorter and (first[size - 1 - tail] ^ second[other - 1 - tail]) & 3 == 0:
        tail += 1
    return head + tail + 1 >= max(size, other)


@cfunc
@nogil
@exceptval(check=False)
def measure_edits(
    pairs: PairAligner, members: pointer[cython.const[Members]], draft: p_const_uchar, length: c_int, edits: p_int
) -> void:
    """Write the edit distance between each member and a draft to `edits`."""
    i: c_int
    for i in range(members.count):
        if pairs.add(draft, length, members.codes[i], members.lengths[i]) or i == members.count - 1:
            count: c_int = pairs.compare()
            memcpy(edits + i + 1 - count, pairs.edits, count * cython.sizeof(c_int))


@cfunc
@nogil
@exceptval(check=False)
def drop_strays(members: pointer[Members], edits: p_const_int, length: c_int) -> void:
    """Drop the members whose `edits` to the draft are too many: reads of other strands, and chimeras.

    If all are too far, the first member stays.
    """
    histogram = declare(c_int[DISTANCE_BINS])
    i: c_int
    for i in range(DISTANCE_BINS):
        histogram[i] = 0
    for i in range(members.count):
        histogram[min(edits[i] >> 1, DISTANCE_BINS - 1)] += 1
    median: c_int = 0
    below: c_int = histogram[0]
    while 2 * below <= members.count and median < DISTANCE_BINS - 1:
        median += 1
        below += histogram[median]
    kept: c_int = 0
    for i in range(members.count):
        if edits[i] <= min(4 * median + length // STRAY_BASES, max_same_strand_edits(length, members.lengths[i])):
            if kept < i:
                memcpy(members.codes[kept], members.codes[i], members.lengths[i])
                members.lengths[kept] = members.lengths[i]
            kept += 1
    members.count = max(1, kept)
