"""Reads that wait for a later step: packed, and on disk past a memory limit."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from dnacode.reads.bases import Packed, Reads, joined, offsets_of
from dnacode.spool import Spool

BATCH_BYTES = 1 << 19


class Held:
    """Append, then read back."""

    def __init__(self, memory: int) -> None:
        self._data = Spool(memory - memory // 16)
        self._lengths = Spool(memory // 16)
        self._batches: list[tuple[int, int, int, int]] = []  # first read, reads, first byte, bytes
        self.count = 0

    def close(self) -> None:
        self._data.close()
        self._lengths.close()

    def append(self, reads: Reads) -> None:
        if not len(reads):
            return
        packed = reads.packed()
        batch = (self.count, len(reads), self._data.size, len(packed.data))
        if self._batches and self._batches[-1][3] + batch[3] <= BATCH_BYTES:
            first, count, start, size = self._batches.pop()
            batch = (first, count + batch[1], start, size + batch[3])
        self._batches.append(batch)
        self._data.append(packed.data)
        self._lengths.append(packed.lengths.view(np.uint8))
        self.count += len(reads)

    def _packed_batches(self, step: int = 1) -> Iterator[Packed]:
        for first, count, start, size in self._batches[::step]:
            lengths = self._lengths.read(4 * first, 4 * count).view(np.intc)
            yield Packed(self._data.read(start, size), offsets_of((lengths + 1) // 2)[:-1], lengths)

    def batches(self, skip: NDArray[np.bool_] | None = None) -> Iterator[Reads]:
        """The reads in order, without those marked in `skip`, which has a flag for each read or none."""
        for (first, *_), packed in zip(self._batches, self._packed_batches(), strict=True):
            if skip is not None and first < len(skip):
                packed = packed.take(np.flatnonzero(~skip[first : first + len(packed)]))
            yield packed.unpacked()

    def sample(self, count: int, max_bases: int = 1 << 22) -> Reads:
        """About `count` reads from all over, so that any first part of them is from all over too."""
        step = max(1, len(self._batches) // 32)
        batches = len(self._batches[::step])
        parts = []
        for packed in self._packed_batches(step):
            share = count * len(packed) * len(self._batches) // (self.count * batches) + 1
            some = packed.take(_scattered(len(packed))[:share])
            parts.append(
                some.take(slice(np.searchsorted(np.cumsum(some.lengths), max_bases // batches) + 1)).unpacked()
            )
            if sum(len(part.codes) for part in parts) > 2 * max_bases:
                break
        reads = joined(parts)
        return reads.take(_scattered(len(reads)))

    def all(self) -> Packed:
        """Every read, for random access. Nothing may be appended after this."""
        lengths = self._lengths.read(0, self._lengths.size).view(np.intc)
        return Packed(self._data.view(), offsets_of((lengths + 1) // 2)[:-1], lengths)


def _scattered(count: int) -> NDArray[np.intp]:
    """0 to count - 1 in the order of the golden ratio, which has no period for sorted reads to match."""
    return np.argsort(np.arange(count, dtype=np.uint32) * np.uint32(0x9E3779B9))
