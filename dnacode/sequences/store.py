"""Reads that wait for a later step: packed, and on disk past a memory limit."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.sequences.reads import Packed, Reads, joined, offsets_of
from dnacode.spool import Spool

UNLIMITED = 1 << 60
BATCH_BYTES = 1 << 19
MEMORY_PARTS = 16  # The lengths get one part of the memory, the keys two, and the bases the rest.
SAMPLED_BATCHES = 32
MAX_SAMPLE_BASES = 1 << 22
_LENGTH_BYTES = np.dtype(np.intc).itemsize
_KEY_BYTES = np.dtype(np.uint64).itemsize


class _Batch(NamedTuple):
    """Where consecutive reads lie in a store. `reads` is their number, and `size` is their bytes."""

    first_read: int
    reads: int
    first_byte: int
    size: int


class Numbered(NamedTuple):
    """Some reads of a store, with their numbers in it. They are still packed, so that a worker can unpack them."""

    numbers: NDArray[np.intc]
    packed: Packed
    keys: NDArray[np.uint64]

    def unpacked(self) -> Reads:
        reads: Reads = self.packed.unpacked(self.keys)
        return reads


class ReadStore:
    """Packed reads that are appended and then read back. They are numbered from 0, in the order of appending.

    What does not fit `memory` bytes goes to disk. The methods that return or select by keys need `keeps_keys`.
    """

    def __init__(self, memory: int, keeps_keys: bool = False) -> None:
        part = memory // MEMORY_PARTS
        self._data = Spool(memory - part - 2 * part * keeps_keys)
        self._lengths = Spool(part)
        self._keys = Spool(2 * part)
        self._keeps_keys = keeps_keys
        self._batches: list[_Batch] = []
        self.count = 0
        self.bases = 0

    def close(self) -> None:
        self._data.close()
        self._lengths.close()
        self._keys.close()

    def append(self, reads: Reads) -> None:
        self.append_packed(reads.packed(), reads.keys if self._keeps_keys else None)

    def append_packed(self, packed: Packed, keys: NDArray[np.uint64] | None = None) -> None:
        """Append packed reads. They must lie end to end, as `Reads.packed` leaves them."""
        if not len(packed):
            return
        batch = _Batch(self.count, len(packed), self._data.size, len(packed.data))
        if self._batches and self._batches[-1].size + batch.size <= BATCH_BYTES:
            last = self._batches.pop()
            batch = last._replace(reads=last.reads + batch.reads, size=last.size + batch.size)
        self._batches.append(batch)
        self._data.append(packed.data)
        self._lengths.append(packed.lengths.view(np.uint8))
        if self._keeps_keys:
            assert keys is not None
            self._keys.append(np.ascontiguousarray(keys).view(np.uint8))
        self.count += len(packed)
        self.bases += int(packed.lengths.sum(dtype=np.int64))

    def extend(self, other: "ReadStore", skip: NDArray[np.bool_]) -> None:
        """Append another store's reads, except those that `skip` marks. Whole batches are copied without unpacking."""
        for batch in other._batches:
            kept = np.flatnonzero(~skip[batch.first_read :][: batch.reads])
            if len(kept) == batch.reads:
                self.append_packed(other._packed(batch), other._keys_of(batch) if self._keeps_keys else None)
            elif len(kept):
                self.append(other._unpacked(batch, kept))

    @property
    def lengths(self) -> NDArray[np.intc]:
        return self._lengths.read(0, self._lengths.size).view(np.intc)

    def count_as_long_as(self, bases: int) -> int:
        """Return the number of reads that have at least this many bases."""
        return sum(int(np.count_nonzero(self._lengths_of(batch) >= bases)) for batch in self._batches)

    def _lengths_of(self, batch: _Batch) -> NDArray[np.intc]:
        return self._lengths.read(_LENGTH_BYTES * batch.first_read, _LENGTH_BYTES * batch.reads).view(np.intc)

    def _packed(self, batch: _Batch) -> Packed:
        return end_to_end(self._data.read(batch.first_byte, batch.size), self._lengths_of(batch))

    def _keys_of(self, batch: _Batch) -> NDArray[np.uint64]:
        return self._keys.read(_KEY_BYTES * batch.first_read, _KEY_BYTES * batch.reads).view(np.uint64)

    def _unpacked(self, batch: _Batch, which: NDArray[np.intp] | slice) -> Reads:
        return self._packed(batch).take(which).unpacked(self._keys_of(batch)[which] if self._keeps_keys else None)

    def batches(self) -> Iterator[Reads]:
        return (self._unpacked(batch, slice(None)) for batch in self._batches)

    def numbered_batches(self, skip: NDArray[np.bool_]) -> Iterator[Numbered]:
        """Yield the reads in order, in batches, except those that `skip` marks."""
        for batch in self._batches:
            if len(kept := np.flatnonzero(~skip[batch.first_read :][: batch.reads])):
                packed, keys = self._packed(batch).take(kept), self._keys_of(batch)[kept]
                yield Numbered((batch.first_read + kept).astype(np.intc), packed, keys)

    def numbered_keys(self) -> Iterator[tuple[NDArray[np.intc], NDArray[np.uint64]]]:
        """Yield the numbers and the keys of the reads, a batch at a time."""
        for batch in self._batches:
            yield np.arange(batch.first_read, batch.first_read + batch.reads, dtype=np.intc), self._keys_of(batch)

    def keys_of(self, numbers: NDArray[np.integer]) -> NDArray[np.uint64]:
        order, keys = np.argsort(numbers), np.zeros(len(numbers), np.uint64)
        for batch, part in self._spans(numbers[order]):
            keys[order[part]] = self._keys_of(batch)[numbers[order[part]] - batch.first_read]
        return keys

    def _spans(self, numbers: NDArray[np.integer]) -> Iterator[tuple[_Batch, slice]]:
        """Yield each batch that holds some of these sorted read numbers, with the slice of `numbers` that it holds."""
        starts = np.searchsorted(numbers, [*(batch.first_read for batch in self._batches), self.count])
        return ((batch, slice(i, j)) for batch, i, j in zip(self._batches, starts, starts[1:], strict=False) if i < j)

    def take(self, numbers: NDArray[np.integer]) -> Reads:
        """Return the reads with these numbers, in the order of the store and not that of `numbers`."""
        numbers = np.sort(numbers)
        return joined([self._unpacked(batch, numbers[part] - batch.first_read) for batch, part in self._spans(numbers)])

    def named(self, is_wanted: Callable[[NDArray[np.uint64]], NDArray[np.bool_]]) -> Iterator[Reads]:
        """Yield, in order and in batches, the reads whose keys `is_wanted` selects."""
        for batch in self._batches:
            if len(wanted := np.flatnonzero(is_wanted(self._keys_of(batch)))):
                yield self._unpacked(batch, wanted)

    def sample(self, count: int) -> Reads:
        """Return about `count` reads from all over the store, in an order in which any first part is spread too.

        Long reads give fewer, since the sample is held to about MAX_SAMPLE_BASES.
        """
        batches = self._batches[:: max(1, len(self._batches) // SAMPLED_BATCHES)]
        parts = []
        for packed in map(self._packed, batches):
            share = count * len(packed) * len(self._batches) // (self.count * len(batches)) + 1
            some = packed.take(scattered(len(packed))[:share])
            fitting = np.searchsorted(np.cumsum(some.lengths), MAX_SAMPLE_BASES // len(batches))
            parts.append(some.take(slice(fitting + 1)).unpacked())
            if sum(len(part.codes) for part in parts) > 2 * MAX_SAMPLE_BASES:
                break
        reads = joined(parts)
        return reads.take(scattered(len(reads)))

    def all(self) -> Packed:
        """Return every read for random access, which outlasts closing the store. Nothing may be appended after this."""
        return end_to_end(self._data.view(), self.lengths)

    def all_keys(self) -> NDArray[np.uint64]:
        return self._keys.view().view(np.uint64)


def end_to_end(data: NDArray[np.uint8], lengths: NDArray[np.intc]) -> Packed:
    """Return the packed reads of these lengths that lie end to end in `data`."""
    return Packed(data, offsets_of((lengths + 1) // 2)[:-1], lengths)


def scattered(count: int) -> NDArray[np.intp]:
    """Return 0 to `count` - 1 in golden-ratio order, which has no period that sorted reads could match."""
    return np.argsort(golden_ranks(0, count))


def golden_ranks(first: int, count: int) -> NDArray[np.uint32]:
    """Return a 32-bit rank for each of `count` numbers from `first` on. The ranks of any range are spread evenly."""
    return (np.arange(count, dtype=np.uint32) + np.uint32(first & 0xFFFFFFFF)) * np.uint32(0x9E3779B9)
