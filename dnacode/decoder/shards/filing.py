"""Keep trimmed reads on disk, filed so that the reads of one strand tend to meet in one shard.

A *group* is a lone read, a draft followed by its cluster's reads, or a known strand, which gathers its stray reads. A
group goes to the bucket of its first sequence's minimizer, the k-mer with the smallest hash. A file is a row of
*segments*, each sorted by bucket:

    segment 0    | bucket 0 | 1 | 2 | 3 | ...
    segment 1    | 0 | 1 | 2 |  3  | ...          a shard is some neighbouring buckets of every segment

So the shards are chosen only when they are read, to fit the memory that is free at that time.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dnacode.decoder.consensus.drafts import Drafts
from dnacode.decoder.state.clustering import Clustering, KnownStrands, Scope
from dnacode.decoder.state.structure import ReadStructure
from dnacode.sequences.clusters import Clusters
from dnacode.sequences.min_hash import LONGEST_K, least_hashes
from dnacode.sequences.reads import Packed, joined_packed, offsets_of
from dnacode.sequences.store import end_to_end
from dnacode.workers import slices


class Tuning(NamedTuple):
    # With shorter k-mers, more reads of a strand share a minimizer, but there are fewer minimizers to share out.
    min_k: int = 6
    kmers_per_shard: int = 600  # Of all 4^k. The commonest minimizer then fills half a shard of 150-nt reads.
    fill_share: float = 0.9  # Shards are cut to this share of the room, since they come out unequal.
    segment_bytes: int = 1 << 22
    bundle_groups: int = 4096


TUNING = Tuning()
BUCKET_BITS = 10
BUCKETS = 1 << BUCKET_BITS
RECORD = np.dtype([("number", "<i4"), ("length", "<i2"), ("pool", "<i2"), ("role", "u1")])
RECORDS, BYTES, GROUPS = range(3)  # The columns of a bucket's counts.
NO_POOL = -1
Layout = list[tuple[int, NDArray[np.int32]]]  # The `start` and the `offsets` of each segment of a file.
_MIX = np.uint32(0x9E3779B1)


class Role(IntEnum):
    """What a filed sequence is.

    A read's record has its number in the backlog. A known strand's record has its pool's number and its address.
    """

    MEMBER = 0  # A read in the cluster of the draft before it.
    TURNED_MEMBER = 1  # The same, but reverse complemented.
    LONE = 2
    DRAFT = 3
    KNOWN = 4


class Bucketing(NamedTuple):
    """How sequences are assigned to buckets. All that is filed for one sweep must be assigned in the same way."""

    k: int
    sweep: int  # It seeds the hash, so that each sweep has other minimizers.

    @classmethod
    def for_shards(cls, shards: float, sweep: int = 0) -> "Bucketing":
        """Return a bucketing whose k-mers are long enough to spread the reads over this many shards."""
        k = math.ceil(math.log(TUNING.kmers_per_shard * max(1, shards), 4))
        return cls(min(LONGEST_K, max(TUNING.min_k, k)), sweep)

    def buckets(self, sequences: Packed) -> NDArray[np.uint16]:
        least = least_hashes(sequences, self.k, self.sweep << 2 * self.k)
        return np.asarray(least * _MIX >> np.uint32(32 - BUCKET_BITS), np.uint16)


class Bundle(NamedTuple):
    """Whole groups on their way to a file, with a record and a bucket for each sequence."""

    sequences: Packed
    records: NDArray[np.void]
    buckets: NDArray[np.uint16]


class Source(Protocol):
    def read(self, start: int, count: int) -> NDArray[np.uint8]: ...


class Sink(Protocol):
    size: int

    def append(self, data: NDArray[np.uint8]) -> object: ...


class Segment(NamedTuple):
    """A part of a file: the records of some sequences, sorted by bucket, and then their packed bases."""

    storage: Source
    start: int
    offsets: NDArray[np.int32]  # For each bucket, and for the end: the records, bytes and groups that come before it.

    def counts(self, buckets: slice) -> NDArray[np.int64]:
        return np.asarray(self.offsets[buckets.stop] - self.offsets[buckets.start], np.int64)

    def records(self, buckets: slice) -> NDArray[np.void]:
        first, count = int(self.offsets[buckets.start, RECORDS]), int(self.counts(buckets)[RECORDS])
        return self.storage.read(self.start + first * RECORD.itemsize, count * RECORD.itemsize).view(RECORD)

    def data(self, buckets: slice) -> NDArray[np.uint8]:
        first = int(self.offsets[BUCKETS, RECORDS]) * RECORD.itemsize + int(self.offsets[buckets.start, BYTES])
        return self.storage.read(self.start + first, int(self.counts(buckets)[BYTES]))


class Shard(NamedTuple):
    """A range of buckets, in each of some segments."""

    segments: Sequence[Segment]
    buckets: slice

    def counts(self) -> NDArray[np.int64]:
        """Return the numbers of records, bytes and groups in the shard."""
        return sum((segment.counts(self.buckets) for segment in self.segments), np.zeros(3, np.int64))

    def counts_by_bucket(self) -> NDArray[np.int64]:
        before = sum((segment.offsets for segment in self.segments), np.zeros((BUCKETS + 1, 3), np.int64))
        return np.diff(before, axis=0)[self.buckets]

    def origins(self) -> Iterator[NDArray[np.intc]]:
        """Yield, for each segment, the numbers in the backlog of the reads that the inserts were cut from."""
        for segment in self.segments:
            records = segment.records(self.buckets)
            yield records["number"][records["role"] <= Role.LONE]

    def split(self, parts: int, weights: NDArray[np.float64]) -> list["Shard"]:
        """Split the shard into parts of about equal memory, of which some may be empty.

        `weights` are the bytes of memory for each record, byte and group.
        """
        sizes = self.counts_by_bucket() @ weights
        middles = np.cumsum(sizes) - sizes / 2
        edges = self.buckets.start + np.searchsorted(middles, sizes.sum() * np.arange(1, parts) / parts)
        bounds = [self.buckets.start, *edges.tolist(), self.buckets.stop]
        return [Shard(self.segments, slice(*ends)) for ends in pairwise(bounds)]

    def within(self, room: float, weights: NDArray[np.float64]) -> list["Shard"]:
        """Split the shard until each part takes at most `room` bytes, by the same weights as in `split`.

        A bucket that is too large by itself is split by its segments. Empty parts are left out.
        """
        size = float(self.counts() @ weights)
        if size <= room:
            return [self] * (size > 0)
        if np.count_nonzero(self.counts_by_bucket()[:, RECORDS]) > 1:
            parts = self.split(math.ceil(size / (TUNING.fill_share * room)), weights)
        elif (half := len(self.segments) // 2) > 0:
            parts = [self._replace(segments=some) for some in (self.segments[:half], self.segments[half:])]
        else:
            return [self]
        return [shard for part in parts for shard in part.within(room, weights)]

    def load(self, structure: ReadStructure, scope: Scope) -> Clustering:
        """Read the shard into memory, with the drafts and the known strands that were filed in it."""
        records = np.concatenate([segment.records(self.buckets) for segment in self.segments])
        data, filled = np.empty(self.counts()[BYTES], np.uint8), 0
        for segment in self.segments:
            part = segment.data(self.buckets)
            data[filled : (filled := filled + len(part))] = part
        sequences, roles = end_to_end(data, records["length"].astype(np.intc)), records["role"]
        reads = np.flatnonzero(roles <= Role.LONE)
        drafts, known = np.flatnonzero(roles == Role.DRAFT), np.flatnonzero(roles == Role.KNOWN)
        clustering = Clustering(sequences.take(reads), records["number"][reads], structure, scope)
        members = np.flatnonzero(roles[reads] < Role.LONE)
        starts = np.searchsorted(reads[members], drafts)
        turned = (2 * members + roles[reads[members]]).astype(np.intc)
        clusters = Clusters(clustering.reads, turned, starts, np.diff(starts, append=len(members)))
        strand_ids = np.stack([records["pool"][known], records["number"][known]], axis=1).astype(np.intc)
        clustering.drafts = Drafts(clusters, sequences.take(drafts).compacted())
        clustering.found.append(KnownStrands(sequences.take(known).compacted(), strand_ids))
        return clustering


def filed_in(files: Iterable[tuple[Source, Layout]]) -> Shard:
    """Return one shard that holds everything in these files."""
    return Shard([Segment(source, *segment) for source, layout in files for segment in layout], slice(0, BUCKETS))


class ShardWriter:
    """Collects bundles, and writes them to a file in segments that are sorted by bucket."""

    def __init__(self, storage: Sink, bucketing: Bucketing) -> None:
        self.bucketing = bucketing
        self._storage = storage
        self._segments: Layout = []
        self._waiting: list[Bundle] = []

    def add(self, bundle: Bundle) -> None:
        self._waiting.append(bundle)
        if sum(len(each.sequences.data) for each in self._waiting) >= TUNING.segment_bytes:
            self._write_segment()

    def finish(self) -> Layout:
        """Write the bundles that still wait, and return the layout of the file."""
        self._write_segment()
        return self._segments

    def _write_segment(self) -> None:
        """Write the waiting reads to disk, sorted by bucket, and note where each bucket begins."""
        if not (waiting := self._waiting):
            return
        buckets = np.concatenate([bundle.buckets for bundle in waiting])
        order = np.argsort(buckets, kind="stable")
        records = np.concatenate([bundle.records for bundle in waiting])[order]
        sequences = joined_packed([bundle.sequences for bundle in waiting]).take(order).compacted()
        firsts = offsets_of(np.bincount(buckets, minlength=BUCKETS))
        sizes, are_first = (sequences.lengths + 1) // 2, (records["role"] >= Role.LONE).view(np.uint8)
        before = np.stack([firsts, offsets_of(sizes)[firsts], offsets_of(are_first)[firsts]], axis=1)
        self._segments.append((self._storage.size, before.astype(np.int32)))
        self._storage.append(records.view(np.uint8))
        self._storage.append(sequences.data)
        self._waiting = []


def of_lone_reads(reads: Packed, origins: NDArray[np.intc], bucketing: Bucketing) -> Bundle:
    """Return a bundle in which each read is a group of its own."""
    return Bundle(reads, _records(reads, Role.LONE, origins), bucketing.buckets(reads))


def unsolved_groups(clustering: Clustering, bucketing: Bucketing, keeps_strand_ids: bool) -> Iterator[Bundle]:
    """Yield the drafts and lone reads that have given no strand, to be filed for the next sweep.

    The strands that were found follow, unless they outnumber the unplaced reads. A strand's id names its pool by a
    number that holds only within one process, so `keeps_strand_ids` must be False if another will read the file.
    """
    drafts, is_lone = clustering.drafts, ~clustering.is_placed
    known = clustering.found if sum(len(part.strand_ids) for part in clustering.found) <= is_lone.sum() else []
    for part in slices(0, len(drafts), TUNING.bundle_groups):
        yield _of_drafts(drafts.take(part), clustering.origins, is_lone, bucketing)
    lone = np.flatnonzero(is_lone)
    for part in slices(0, len(lone), TUNING.bundle_groups):
        yield of_lone_reads(clustering.reads.take(lone[part]).compacted(), clustering.origins[lone[part]], bucketing)
    for strands, strand_ids in known:
        records = _records(strands, Role.KNOWN, *((strand_ids[:, 1], strand_ids[:, 0]) if keeps_strand_ids else ()))
        yield Bundle(strands, records, bucketing.buckets(strands))


def _of_drafts(drafts: Drafts, origins: NDArray[np.intc], is_lone: NDArray[np.bool_], bucketing: Bucketing) -> Bundle:
    """Return a bundle of the drafts with their reads, and clear those reads in `is_lone`.

    Most reads of a very deep cluster are left out and stay lone, to keep the groups small.
    """
    sequences, (owners, members) = drafts.sequences.compacted(), drafts.clusters.heads().listed()
    is_lone[members >> 1] = False
    reads = drafts.clusters.reads.take(members >> 1).compacted()
    records = np.append(_records(sequences, Role.DRAFT), _records(reads, members & 1, origins[members >> 1]))
    groups = np.append(np.arange(len(drafts)), owners)
    order = np.argsort(groups, kind="stable")
    buckets = bucketing.buckets(sequences)[groups[order]]
    return Bundle(joined_packed([sequences, reads]).take(order), records[order], buckets)


def _records(
    sequences: Packed, roles: ArrayLike, numbers: ArrayLike = 0, pools: ArrayLike = NO_POOL
) -> NDArray[np.void]:
    records = np.empty(len(sequences), RECORD)
    records["length"], records["role"], records["number"], records["pool"] = sequences.lengths, roles, numbers, pools
    return records
