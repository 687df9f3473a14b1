"""Keep a fair sample of a stream of reads, whose length is not known beforehand."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.files.batch import Batch
from dnacode.sequences.reads import Packed, Reads, heads_of, joined_packed
from dnacode.sequences.store import golden_ranks

LONGEST_KEPT = 4096  # Reads are cut to this many bases, so that a few very long ones do not fill the sample.
READ_OVERHEAD = 24  # A read's rank, key and length count as this many bases, so that empty reads fill the sample too.
ALL_RANKS = 1 << 32


class _Part(NamedTuple):
    """Some reads of the sample, with their ranks and keys."""

    ranks: NDArray[np.uint32]
    reads: Packed
    keys: NDArray[np.uint64]

    def take(self, which: NDArray[np.intp]) -> "_Part":
        return _Part(self.ranks[which], self.reads.take(which).compacted(), self.keys[which])


class Reservoir:
    """A sample of at most `max_bases` bases from a stream of reads.

    Each read gets a pseudo-random rank from its place in the stream. The sample is the reads whose ranks are below a
    limit, which is halved whenever they are too many.
    """

    def __init__(self, max_bases: int) -> None:
        self._max_bases = max_bases
        self._rank_limit = ALL_RANKS
        self._seen = 0
        self._bases = 0
        self._parts: list[_Part] = []

    def add(self, batch: Batch | Reads) -> None:
        """Offer a batch to the sample. The sample is halved whenever it would pass its size."""
        ranks = golden_ranks(self._seen, len(batch))
        self._seen += len(batch)
        if not len(chosen := np.flatnonzero(ranks < self._rank_limit)):
            return
        lengths = np.minimum(batch.offsets[chosen + 1] - batch.offsets[chosen], LONGEST_KEPT)
        while self._bases + lengths.sum() + READ_OVERHEAD * len(lengths) > self._max_bases:
            self._halve()
            is_kept = ranks[chosen] < self._rank_limit
            chosen, lengths = chosen[is_kept], lengths[is_kept]
        reads = heads_of(batch, chosen, LONGEST_KEPT)
        self._parts.append(_Part(ranks[chosen], reads.packed(), reads.keys))
        self._bases += int(lengths.sum()) + READ_OVERHEAD * len(lengths)

    def reads(self, max_bases: float) -> Reads:
        """Return up to this many bases of the sample, in an order in which any first part is a fair sample too."""
        if not self._parts:
            return Reads(np.zeros(0, np.uint8), np.zeros(1, np.int64))
        ranks, reads, keys = self._joined()
        order = np.argsort(ranks)
        order = order[np.cumsum(reads.lengths[order], dtype=np.int64) <= max_bases]
        sample: Reads = reads.take(order).unpacked(keys[order])
        return sample

    def _halve(self) -> None:
        """Halve the limit on ranks, and drop the reads that are not below it."""
        self._rank_limit //= 2
        if self._parts:
            whole = self._joined()
            kept = whole.take(np.flatnonzero(whole.ranks < self._rank_limit))
            self._parts, self._bases = [kept], int(kept.reads.lengths.sum()) + READ_OVERHEAD * len(kept.ranks)

    def _joined(self) -> _Part:
        ranks, reads, keys = zip(*self._parts, strict=True)
        return _Part(np.concatenate(ranks), joined_packed(reads), np.concatenate(keys))
