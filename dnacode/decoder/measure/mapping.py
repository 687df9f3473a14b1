"""Map reads to strands, and sort them into kinds by what they hold.

Long k-mers locate pieces of any length. Reads too noisy for those are matched whole, by edit distance.
"""

from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dnacode.decoder.assembly.index import PieceIndex
from dnacode.decoder.flanks.pieces import ANY_LENGTH, cut_pieces
from dnacode.decoder.flanks.trim import Trimmer
from dnacode.decoder.measure.dimers import are_dimers
from dnacode.decoder.measure.locate import Locations, edits_within, locate
from dnacode.sequences.limits import MAX_INSERT
from dnacode.sequences.matching.match import match_closely
from dnacode.sequences.reads import Packed, Reads, joined
from dnacode.sequences.store import ReadStore
from dnacode.workers import ordered_map, slices


class Tuning(NamedTuple):
    slack: int = 3  # diagonals beyond those of the hits
    bases_per_drift: int = 2  # and one more for so many bases beyond the last hit
    most_slack: int = 14  # as for a read that was matched whole
    faint_cover: float = 0.35  # of a piece's bases lie in k-mers of its strand: a few more errors would have hidden it
    faint_share: float = 0.05  # of the located pieces. Past this, k-mers miss more than a point of the reads.
    chunk: int = 640  # reads that are worth a thread's while


TUNING = Tuning()
MATCH_SHARE = 0.4  # of the room, for the index that matches reads whole
FAR = 3  # edits. A read with more is counted as having this many.
Matcher = Callable[[Packed, Packed, int, float], NDArray[np.intc]]


class Kind(IntEnum):
    POOL = 0
    CHIMERA = 1
    DIMER = 2
    UNMAPPED = 3


class Setup(NamedTuple):
    """What mapping takes besides reads and strands."""

    trimmer: Trimmer
    threads: int
    memory: int  # for a store of reads that wait
    room: float  # the memory for everything else
    counts_edits: bool = False  # between each read and its strand; else they are all FAR


class Found(NamedTuple):
    """The pieces of some reads that are of known strands."""

    pieces: Reads
    sources: NDArray[np.int64]  # the read that each is from
    matches: NDArray[np.intc]  # 2 * the strand + 1 if turned
    lowest: NDArray[np.intc]  # diagonals
    highest: NDArray[np.intc]

    def take(self, which: NDArray[np.intp]) -> "Found":
        return Found(
            self.pieces.take(which), self.sources[which], self.matches[which], self.lowest[which], self.highest[which]
        )


class Sorted(NamedTuple):
    kinds: NDArray[np.uint8]  # by read
    reads: NDArray[np.intc]  # with `references`: each read with each strand that it holds
    references: NDArray[np.intc]
    edits: NDArray[np.uint8]  # between those two


class Nearest(NamedTuple):
    reads: NDArray[np.int64]
    references: NDArray[np.intc]
    edits: NDArray[np.intc]


class _Inserts(NamedTuple):
    inserts: Reads
    sources: NDArray[np.int64]


class Mapper:
    """An index of some strands. If they were picked from more, `all_bases` are the bases of all those."""

    def __init__(self, strands: Packed, setup: Setup, all_bases: int = 0) -> None:
        self.strands, self.setup = strands, setup
        self.index = PieceIndex(strands, all_bases)

    def sort(
        self, batches: Iterable[Reads], show: Callable[[int], object] = bool, match: Matcher = match_closely
    ) -> Sorted:
        """Return the kind of every read, and its strands. `show` is told how many reads are done."""
        setup, done = self.setup, 0
        links, kinds, origins = [np.zeros(0, np.int64)], [np.zeros(0, np.uint8)], [np.zeros(0, np.int64)]
        with closing(ReadStore(setup.memory)) as store:
            for its_kinds, its_links, left in ordered_map(self._sort_batch, batches, setup.threads):
                links.append(its_links + self._link_keys(done, 0, 0))
                kinds.append(its_kinds)
                store.append(left.inserts)
                origins.append(done + left.sources)
                show(done := done + len(its_kinds))
            matches = match(self.strands, store.all(), setup.threads, MATCH_SHARE * setup.room)
        matched, by_read = np.concatenate(origins)[matches >= 0], np.concatenate(kinds)
        by_read[matched] = Kind.POOL
        links.append(_nearest_links(self._link_keys(matched, matches[matches >= 0] >> 1, FAR)))
        pairs, edits = np.divmod(np.concatenate(links), FAR + 1)
        reads, references = np.divmod(pairs, len(self.strands) + 1)
        return Sorted(by_read, reads.astype(np.intc), references.astype(np.intc), edits.astype(np.uint8))

    def find(self, reads: Reads) -> Found:
        """Return the pieces that are of one strand each, with the diagonals on which to align them."""
        found, where = self._located_on_threads(reads)
        plain = found.take(np.flatnonzero(where.others < 0))
        if not _are_faint(found, where):
            return plain
        left = self._unlocated(reads, found)
        matches = match_closely(self.strands, left.inserts.packed(), self.setup.threads, MATCH_SHARE * self.setup.room)
        kept = np.flatnonzero(matches >= 0)
        spare = left.inserts.lengths[kept] - self.strands.lengths[matches[kept] >> 1]
        diagonals = np.minimum(spare, 0) - TUNING.most_slack, np.maximum(spare, 0) + TUNING.most_slack
        return _joined([plain, Found(left.inserts.take(kept), left.sources[kept], matches[kept], *diagonals)])

    def nearest(self, reads: Reads) -> Nearest:
        """Return the strands that k-mers locate in some reads, and their edits. Noisier reads are far from any."""
        found, _ = self._located(reads)
        return Nearest(
            found.sources, found.matches >> 1, edits_within(self.strands, found.matches, reads, found.sources)
        )

    def too_noisy_for_kmers(self, reads: Reads) -> Packed | None:
        """Return the inserts of the reads that k-mers did not locate; or None, if those must be of no strand."""
        found, where = self._located_on_threads(reads)
        return self._unlocated(reads, found).inserts.packed() if _are_faint(found, where) else None

    def _sort_batch(self, reads: Reads) -> tuple[NDArray[np.uint8], NDArray[np.int64], _Inserts]:
        found, where = self._located(reads)
        kinds = np.full(len(reads), Kind.UNMAPPED, np.uint8)
        kinds[found.sources] = Kind.POOL
        kinds[found.sources[where.others >= 0]] = Kind.CHIMERA
        left = np.flatnonzero(kinds == Kind.UNMAPPED)
        kinds[left[are_dimers(reads.take(left), self.setup.trimmer.primers)]] = Kind.DIMER
        edits = np.full(len(found.sources), FAR)
        if self.setup.counts_edits:
            edits = edits_within(self.strands, found.matches, reads, found.sources).clip(max=FAR)
        links = _nearest_links(self._link_keys(found.sources, found.matches >> 1, edits))
        return kinds, links, self._unlocated(reads, found)

    def _link_keys(self, reads: ArrayLike, references: ArrayLike, edits: ArrayLike) -> NDArray[np.int64]:
        """Return one number for each read with its strand and its edits, which sorts them in that order."""
        pairs = np.asarray(reads, np.int64) * (len(self.strands) + 1) + np.asarray(references)
        return np.asarray(pairs * (FAR + 1) + np.asarray(edits), np.int64)

    def _located(self, reads: Reads) -> tuple[Found, Locations]:
        """Return the pieces that k-mers locate, and where. A chain that no step had to cut is known by its start."""
        cuts = cut_pieces(reads, self.setup.trimmer.primers, longest=ANY_LENGTH)
        pieces = cuts.pieces.heads(MAX_INSERT)
        every = locate(self.index, pieces)
        kept = np.flatnonzero(every.matches >= 0)
        where = Locations(*(column[kept] for column in every))
        slack = np.minimum(TUNING.slack + where.unseeded // TUNING.bases_per_drift, TUNING.most_slack)
        diagonals = where.lowest - slack, where.highest + slack
        return Found(pieces.take(kept), cuts.sources[kept], where.matches, *diagonals), where

    def _located_on_threads(self, reads: Reads) -> tuple[Found, Locations]:
        def job(chunk: slice) -> tuple[Found, Locations]:
            found, where = self._located(reads.take(chunk))
            return found._replace(sources=found.sources + chunk.start), where

        chunks = slices(0, max(1, len(reads)), TUNING.chunk)
        founds, wheres = zip(*ordered_map(job, chunks, self.setup.threads), strict=True)
        return _joined(founds), Locations(*map(np.concatenate, zip(*wheres, strict=True)))

    def _unlocated(self, reads: Reads, found: Found) -> _Inserts:
        numbers = np.flatnonzero(np.bincount(found.sources, minlength=len(reads)) == 0)
        trimmed = self.setup.trimmer.trim(reads.take(numbers))
        return _Inserts(trimmed.inserts, numbers[trimmed.sources])


def in_chunks(reads: Reads) -> list[Reads]:
    return [reads.take(chunk) for chunk in slices(0, len(reads), TUNING.chunk)]


def _joined(parts: Sequence[Found]) -> Found:
    pieces, *columns = zip(*parts, strict=True)
    return Found(joined(pieces), *map(np.concatenate, columns))


def _are_faint(found: Found, where: Locations) -> bool:
    """Return whether k-mers only just located many pieces, or located none, so that they must have missed some."""
    faint = np.count_nonzero(where.covered < TUNING.faint_cover * found.pieces.lengths)
    return bool(faint + 1 >= TUNING.faint_share * (len(found.sources) + 1))


def _nearest_links(keys: NDArray[np.int64]) -> NDArray[np.int64]:
    """Keep the fewest edits of a read that holds one strand several times."""
    keys = np.sort(keys)
    return np.compress(np.diff(keys // (FAR + 1), prepend=-1) != 0, keys)
