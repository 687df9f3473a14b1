"""Map a store of reads to their strands: every read, or a sample.

Even a sample is mapped against every strand, since against only some of them chance matches would outnumber the true
ones. That is quick, because a k-mer filter keeps only the strands that the sample may have reads of.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.assembly.index import index_memory
from dnacode.decoder.measure.kmer_set import KmerSet
from dnacode.decoder.measure.mapping import MATCH_SHARE, Classified, Mapper, Matcher, ReadKind, Setup, in_chunks
from dnacode.files import read_keys
from dnacode.files.read_keys import Keys
from dnacode.progress import Progress
from dnacode.sequences.matching.match import match_closely, match_few
from dnacode.sequences.mate_names import named_pairs
from dnacode.sequences.reads import Packed, Reads, from_rows, from_symbols
from dnacode.sequences.store import Numbered, ReadStore


class Tuning(NamedTuple):
    max_unfiltered_strands: int = 4096  # With more, it pays to leave out those that share no k-mer with the sample.
    # The memory that mapping takes:
    read_bytes: int = 90  # For each read that is mapped, beside its bases.
    strand_bytes: int = 40  # For each reference.
    kmer_bytes: int = 32  # For each base of a reference, in the index that matches reads whole, if there is room.
    sampled_base_bytes: int = 18  # For each base in both indexes, if only some strands are selected.
    link_bytes: int = 40
    strands_share: float = 0.6  # Of the room, for the selected strands.
    reads_share: float = 0.2  # Of the room, for the reads that are mapped at a time.


TUNING = Tuning()
ALL = slice(0, None, 1)  # It selects every address.
StrandFilter = Callable[[NDArray[np.uint8]], NDArray[np.bool_]]  # It says which rows of symbols to keep.


class ReferenceSet(NamedTuple):
    """The *references* to map reads to. A strand whose sequence is not certain has several references."""

    strands: Packed
    addresses: NDArray[np.int64]  # Each reference's strand, or a negative number if it has no depth to count.
    spans: dict[Hashable, range]  # The references of each pool.


class Strands(Protocol):
    """Strands that are spelled out only when they are asked for, since they may be too many to hold."""

    count: int  # The number of references.
    bases: int

    def references(self, keep: StrandFilter | None = None, selected: slice = ALL) -> ReferenceSet:
        """Return the references of the selected addresses, without those that `keep` rejects."""


class ReadsToMap(NamedTuple):
    """A store of reads, and what is needed to count them as molecules."""

    store: ReadStore
    molecules: Callable[[Keys], NDArray[np.float32]]  # It returns the molecules that each read stands for.
    are_names_unique: bool  # If False, two reads that share a name need not be mates.
    progress: Progress


class Links(NamedTuple):
    """One row for each read of the kind POOL with each strand that it holds."""

    reads: NDArray[np.intc]  # The read's number in the store.
    references: NDArray[np.intc]
    weights: NDArray[np.float32]  # In molecules.
    edits: NDArray[np.uint8]

    def take(self, which: NDArray[np.bool_]) -> "Links":
        return Links(self.reads[which], self.references[which], self.weights[which], self.edits[which])


class MappedReads(NamedTuple):
    known: ReferenceSet
    links: Links
    keys: Keys  # Of the reads that were classified. `kinds` is for the same reads.
    kinds: NDArray[np.uint8]
    is_sample: bool = False
    scale: float = 1  # The number of reads in the store that each of those stands for.
    selected: slice = ALL  # The addresses that the reads were mapped against.

    def of_pool(self, pool: Hashable) -> Links:
        span = self.known.spans[pool]
        return self.links.take((self.links.references >= span.start) & (self.links.references < span.stop))

    def depths(self, pool: Hashable, strands: int) -> NDArray[np.float64]:
        """Return the molecules of each selected address, in a pool of this many strands."""
        links = self.of_pool(pool)
        addresses = self.known.addresses[links.references]
        places, count = addresses[addresses >= 0] // self.selected.step, len(range(strands)[self.selected])
        return np.asarray(np.bincount(places, links.weights[addresses >= 0], count), np.float64)


def nothing_mapped(pools: Iterable[Hashable]) -> MappedReads:
    """Return the mapping of an empty store."""
    known = ReferenceSet(from_symbols([]).packed(), np.zeros(0, np.int64), dict.fromkeys(pools, range(0)))
    links = Links(np.zeros(0, np.intc), np.zeros(0, np.intc), np.zeros(0, np.float32), np.zeros(0, np.uint8))
    return MappedReads(known, links, np.zeros(0, np.uint64), np.zeros(0, np.uint8))


def is_worth_filtering(strands: Strands) -> bool:
    return strands.count > TUNING.max_unfiltered_strands


def references_for_sample(strands: Strands, sample: Reads, setup: Setup) -> ReferenceSet:
    """Return references that include all the strands that the sample has reads of.

    A large set of strands is filtered by the sample's k-mers, and also by matching reads whole if they are too noisy.
    """
    if not is_worth_filtering(strands):
        return strands.references()
    kmers = KmerSet(sample)
    known = strands.references(kmers.shares_kmer)
    if not (left := Mapper(known.strands, setup, strands.bases).too_noisy_for_kmers(sample)):
        return known

    def keep(rows: NDArray[np.uint8]) -> NDArray[np.bool_]:
        is_kept: NDArray[np.bool_] = kmers.shares_kmer(rows)
        matches = match_closely(from_rows(rows).packed(), left, 1)
        is_kept[matches[matches >= 0] >> 1] = True
        return is_kept

    return strands.references(keep)


def map_sample(to_map: ReadsToMap, numbers: NDArray[np.intc], known: ReferenceSet, mapper: Mapper) -> MappedReads:
    """Map the reads with these numbers, which must be in order. They stand for the whole store."""
    sample, count = to_map.store.take(numbers), to_map.store.count
    found = mapper.classify(in_chunks(sample))
    links = _links(to_map, numbers, sample.keys, found)
    return MappedReads(known, links, sample.keys, found.kinds, count > 0, count / max(1, len(numbers)))


def map_all(to_map: ReadsToMap, known: ReferenceSet, mapper: Mapper) -> MappedReads:
    """Map every read of the store at once."""
    store = to_map.store
    found, keys = mapper.classify(store.batches(), partial(_show_progress, to_map, 0)), store.all_keys()
    return MappedReads(known, _links(to_map, np.arange(store.count, dtype=np.intc), keys, found), keys, found.kinds)


def map_in_parts(
    to_map: ReadsToMap, known: ReferenceSet, mapper: Mapper, match: Matcher = match_closely
) -> Iterator[MappedReads]:
    """Map every read, as many at a time as there is room for."""
    store, done = to_map.store, 0
    max_reads = TUNING.reads_share * mapper.setup.room / (TUNING.read_bytes + store.bases / max(1, store.count))
    batches = store.numbered_batches(skip=np.zeros(store.count, np.bool_))
    while some := _next_batches(batches, max_reads):
        found = mapper.classify((batch.unpacked() for batch in some), partial(_show_progress, to_map, done), match)
        numbers, keys = (np.concatenate(column) for column in zip(*((b.numbers, b.keys) for b in some), strict=True))
        yield MappedReads(known, _links(to_map, numbers, keys, found), keys, found.kinds)
        done += len(numbers)


def map_to_some_strands(to_map: ReadsToMap, strands: Strands, setup: Setup, selected: slice) -> MappedReads:
    """Map every read against the selected strands. That gives their depths, but not the kinds of the reads."""
    known = strands.references(selected=selected)
    parts = map_in_parts(to_map, known, Mapper(known.strands, setup, strands.bases), match_few)
    links = Links(*map(np.concatenate, zip(*(part.links for part in parts), strict=True)))
    return MappedReads(known, links, np.zeros(0, np.uint64), np.zeros(0, np.uint8), selected=selected)


def mapper_memory(references: int, bases: int) -> float:
    """Return the memory of a mapper with its references, but without its index that matches reads whole."""
    return TUNING.strand_bytes * references + bases / 2 + index_memory(bases)


def fits_in_memory(store: ReadStore, strands: Strands, room: float) -> bool:
    """Return whether `map_all` fits in `room` bytes."""
    size = TUNING.read_bytes * store.count + store.bases / 2 + mapper_memory(strands.count, strands.bases)
    return size + min(MATCH_SHARE * room, TUNING.kmer_bytes * strands.bases) <= room


def min_stride(store: ReadStore, strands: Strands, room: float) -> int:
    """Return the smallest n for which `map_to_some_strands` has room for every n-th strand."""
    size = TUNING.strand_bytes * strands.count + TUNING.sampled_base_bytes * strands.bases
    return math.ceil(max(1, (size + TUNING.link_bytes * store.count) / (TUNING.strands_share * room)))


def _next_batches(batches: Iterator[Numbered], reads: float) -> list[Numbered]:
    """Take batches until they hold at least this many reads, or there are no more."""
    some: list[Numbered] = []
    while reads > 0 and (batch := next(batches, None)):
        some.append(batch)
        reads -= len(batch.numbers)
    return some


def _show_progress(to_map: ReadsToMap, before: int, done: int) -> None:
    to_map.progress("reads mapped", before + done, to_map.store.count)


def _links(to_map: ReadsToMap, numbers: NDArray[np.intc], keys: Keys, found: Classified) -> Links:
    """Return the links of the pool's reads, once chimeric pairs of mates have been marked in `found.kinds`."""
    kinds, reads, references, edits = found
    if to_map.are_names_unique:
        _mark_chimeric_pairs(keys, kinds, reads, references)
    return Links(numbers[reads], references, to_map.molecules(keys[reads]), edits).take(kinds[reads] == ReadKind.POOL)


def _mark_chimeric_pairs(
    keys: Keys, kinds: NDArray[np.uint8], reads: NDArray[np.intc], references: NDArray[np.intc]
) -> None:
    """Mark two unmerged mates as a chimera if their strands or kinds differ, since they are one molecule."""
    strand = np.full(len(keys), -1, np.intc)
    strand[reads] = references
    mates = np.flatnonzero((read_keys.mate_numbers(keys) > 0) & (strand >= 0))
    firsts, seconds = (mates[side] for side in named_pairs(keys[mates], np.zeros(len(mates), np.intc)))
    is_mixed = (strand[firsts] != strand[seconds]) | (kinds[firsts] != kinds[seconds])
    kinds[firsts[is_mixed]] = kinds[seconds[is_mixed]] = ReadKind.CHIMERA
