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
    slack: int = 3  # The band for aligning a piece has this many diagonals beyond those of its k-mer hits.
    bases_per_drift: int = 2  # It gets one more for each this many bases that lie beyond the hits.
    max_slack: int = 14  # This is also the slack of a read that was matched whole.
    # A piece with less of its bases in k-mer hits is *faint*: a few more errors would have hidden it.
    min_covered_share: float = 0.35
    max_faint_share: float = 0.05  # If more of the located pieces are faint, k-mers miss over 1% of the reads.
    chunk_reads: int = 640  # These are worth handing to a thread.


TUNING = Tuning()
MATCH_SHARE = 0.4  # The share of the room that the index for matching reads whole may take.
MAX_COUNTED_EDITS = 3  # A read with more edits is counted as having this many.
Matcher = Callable[[Packed, Packed, int, float], NDArray[np.intc]]


class ReadKind(IntEnum):
    POOL = 0  # The read is of a known strand.
    CHIMERA = 1
    DIMER = 2
    UNMAPPED = 3


class Setup(NamedTuple):
    """What mapping needs besides the reads and the strands."""

    trimmer: Trimmer
    threads: int
    memory: int  # The bytes for the store of reads that wait to be matched whole.
    room: float  # The bytes for everything else.
    counts_edits: bool = False  # If False, every read is given MAX_COUNTED_EDITS edits to its strand.


class MappedPieces(NamedTuple):
    """The pieces of some reads that map to known strands."""

    pieces: Reads
    sources: NDArray[np.int64]  # The read that each piece is from.
    matches: NDArray[np.intc]  # Twice the strand's number, plus 1 if the piece is reverse complemented.
    lowest: NDArray[np.intc]  # The band of diagonals in which to align the piece.
    highest: NDArray[np.intc]

    def take(self, which: NDArray[np.intp]) -> "MappedPieces":
        return MappedPieces(
            self.pieces.take(which), self.sources[which], self.matches[which], self.lowest[which], self.highest[which]
        )


class Classified(NamedTuple):
    """The kind of each read, and the *links*: one for each read with each strand that it holds."""

    kinds: NDArray[np.uint8]  # By read. The other arrays are by link.
    reads: NDArray[np.intc]
    references: NDArray[np.intc]
    edits: NDArray[np.uint8]


class Nearest(NamedTuple):
    """For each piece that k-mers locate: its read, its strand, and the edits between those two."""

    reads: NDArray[np.int64]
    references: NDArray[np.intc]
    edits: NDArray[np.intc]


class _Inserts(NamedTuple):
    inserts: Reads
    sources: NDArray[np.int64]


class Mapper:
    """An index of some strands.

    If the strands were picked from a larger set, `all_bases` is the size of that set, which decides how long a match
    must be not to be chance.
    """

    def __init__(self, strands: Packed, setup: Setup, all_bases: int = 0) -> None:
        self.strands, self.setup = strands, setup
        self.index = PieceIndex(strands, all_bases)

    def classify(
        self, batches: Iterable[Reads], show: Callable[[int], object] = bool, match: Matcher = match_closely
    ) -> Classified:
        """Return the kind and the strands of every read. `show` is called with the number of reads done."""
        setup, done = self.setup, 0
        links, kinds, origins = [np.zeros(0, np.int64)], [np.zeros(0, np.uint8)], [np.zeros(0, np.int64)]
        with closing(ReadStore(setup.memory)) as store:
            for its_kinds, its_links, left in ordered_map(self._classify_batch, batches, setup.threads):
                links.append(its_links + self._link_codes(done, 0, 0))
                kinds.append(its_kinds)
                store.append(left.inserts)
                origins.append(done + left.sources)
                show(done := done + len(its_kinds))
            matches = match(self.strands, store.all(), setup.threads, MATCH_SHARE * setup.room)
        matched, by_read = np.concatenate(origins)[matches >= 0], np.concatenate(kinds)
        by_read[matched] = ReadKind.POOL
        links.append(_nearest_links(self._link_codes(matched, matches[matches >= 0] >> 1, MAX_COUNTED_EDITS)))
        pairs, edits = np.divmod(np.concatenate(links), MAX_COUNTED_EDITS + 1)
        reads, references = np.divmod(pairs, len(self.strands) + 1)
        return Classified(by_read, reads.astype(np.intc), references.astype(np.intc), edits.astype(np.uint8))

    def map_pieces(self, reads: Reads) -> MappedPieces:
        """Return the pieces that map to one strand each, with the diagonals on which to align them."""
        found, where = self._locate_on_threads(reads)
        plain = found.take(np.flatnonzero(where.others < 0))
        if not _kmers_miss_reads(found, where):
            return plain
        left = self._unlocated(reads, found)
        matches = match_closely(self.strands, left.inserts.packed(), self.setup.threads, MATCH_SHARE * self.setup.room)
        kept = np.flatnonzero(matches >= 0)
        spare = left.inserts.lengths[kept] - self.strands.lengths[matches[kept] >> 1]
        diagonals = np.minimum(spare, 0) - TUNING.max_slack, np.maximum(spare, 0) + TUNING.max_slack
        return _joined([plain, MappedPieces(left.inserts.take(kept), left.sources[kept], matches[kept], *diagonals)])

    def nearest(self, reads: Reads) -> Nearest:
        """Return the strands that k-mers locate in the reads, with their edits. Noisier reads are near no strand."""
        found, _ = self._locate(reads)
        return Nearest(
            found.sources, found.matches >> 1, edits_within(self.strands, found.matches, reads, found.sources)
        )

    def too_noisy_for_kmers(self, reads: Reads) -> Packed | None:
        """Return the inserts of the reads that k-mers did not locate, or None if those must be of no strand."""
        found, where = self._locate_on_threads(reads)
        return self._unlocated(reads, found).inserts.packed() if _kmers_miss_reads(found, where) else None

    def _classify_batch(self, reads: Reads) -> tuple[NDArray[np.uint8], NDArray[np.int64], _Inserts]:
        """Return the reads' kinds by k-mers alone, their link codes, and the inserts of those not located."""
        found, where = self._locate(reads)
        kinds = np.full(len(reads), ReadKind.UNMAPPED, np.uint8)
        kinds[found.sources] = ReadKind.POOL
        kinds[found.sources[where.others >= 0]] = ReadKind.CHIMERA
        left = np.flatnonzero(kinds == ReadKind.UNMAPPED)
        kinds[left[are_dimers(reads.take(left), self.setup.trimmer.primers)]] = ReadKind.DIMER
        edits = np.full(len(found.sources), MAX_COUNTED_EDITS)
        if self.setup.counts_edits:
            edits = edits_within(self.strands, found.matches, reads, found.sources).clip(max=MAX_COUNTED_EDITS)
        links = _nearest_links(self._link_codes(found.sources, found.matches >> 1, edits))
        return kinds, links, self._unlocated(reads, found)

    def _link_codes(self, reads: ArrayLike, references: ArrayLike, edits: ArrayLike) -> NDArray[np.int64]:
        """Pack each link into one number, so that the numbers sort by read, then by strand, then by edits."""
        pairs = np.asarray(reads, np.int64) * (len(self.strands) + 1) + np.asarray(references)
        return np.asarray(pairs * (MAX_COUNTED_EDITS + 1) + np.asarray(edits), np.int64)

    def _locate(self, reads: Reads) -> tuple[MappedPieces, Locations]:
        """Return the pieces that k-mers locate, and where. Of an uncut chain of strands, only the start is used."""
        cuts = cut_pieces(reads, self.setup.trimmer.primers, longest=ANY_LENGTH)
        pieces = cuts.pieces.heads(MAX_INSERT)
        every = locate(self.index, pieces)
        kept = np.flatnonzero(every.matches >= 0)
        where = Locations(*(column[kept] for column in every))
        slack = np.minimum(TUNING.slack + where.unseeded // TUNING.bases_per_drift, TUNING.max_slack)
        diagonals = where.lowest - slack, where.highest + slack
        return MappedPieces(pieces.take(kept), cuts.sources[kept], where.matches, *diagonals), where

    def _locate_on_threads(self, reads: Reads) -> tuple[MappedPieces, Locations]:
        def job(chunk: slice) -> tuple[MappedPieces, Locations]:
            found, where = self._locate(reads.take(chunk))
            return found._replace(sources=found.sources + chunk.start), where

        chunks = slices(0, max(1, len(reads)), TUNING.chunk_reads)
        founds, wheres = zip(*ordered_map(job, chunks, self.setup.threads), strict=True)
        return _joined(founds), Locations(*map(np.concatenate, zip(*wheres, strict=True)))

    def _unlocated(self, reads: Reads, found: MappedPieces) -> _Inserts:
        """Return the inserts of the reads that have no piece among those found."""
        numbers = np.flatnonzero(np.bincount(found.sources, minlength=len(reads)) == 0)
        trimmed = self.setup.trimmer.trim(reads.take(numbers))
        return _Inserts(trimmed.inserts, numbers[trimmed.sources])


def in_chunks(reads: Reads) -> list[Reads]:
    """Split the reads into chunks that are worth handing to a thread."""
    return [reads.take(chunk) for chunk in slices(0, len(reads), TUNING.chunk_reads)]


def _joined(parts: Sequence[MappedPieces]) -> MappedPieces:
    pieces, *columns = zip(*parts, strict=True)
    return MappedPieces(joined(pieces), *map(np.concatenate, columns))


def _kmers_miss_reads(found: MappedPieces, where: Locations) -> bool:
    """Return whether k-mers only just located many pieces, or located none, so that they must have missed some."""
    faint = np.count_nonzero(where.covered < TUNING.min_covered_share * found.pieces.lengths)
    return bool(faint + 1 >= TUNING.max_faint_share * (len(found.sources) + 1))


def _nearest_links(codes: NDArray[np.int64]) -> NDArray[np.int64]:
    """Sort the link codes. Of a read that holds one strand several times, keep the link with the fewest edits."""
    codes = np.sort(codes)
    return np.compress(np.diff(codes // (MAX_COUNTED_EDITS + 1), prepend=-1) != 0, codes)
