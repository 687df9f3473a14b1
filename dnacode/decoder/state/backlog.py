"""The reads that did not decode alone, and wait for the later steps."""

import math
from collections.abc import Iterator
from contextlib import closing

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.cuts import UNCUT
from dnacode.decoder.state.structure import ReadStructure
from dnacode.files import read_keys
from dnacode.sequences.limits import MIN_INSERT, MIN_PIECE
from dnacode.sequences.reads import Reads
from dnacode.sequences.store import MAX_SAMPLE_BASES, Numbered, ReadStore, scattered
from dnacode.workers import slices

FLAG_BYTES = 4  # The memory for each read's two flags and the sizes of its two flanks.
FLAGS_AT_A_TIME = 1 << 19
SIZE_SAMPLE_READS = 2000  # These are enough to estimate the memory that all reads will take.


class Backlog:
    """A read is *placed* once it has given a strand, and *spent* once it can have no other strand to give."""

    def __init__(self, memory: int) -> None:
        self._memory = memory
        self.too_short = 0  # The reads that were dropped, since they are shorter than any useful piece.
        self.too_short_records = 0  # The same in records, of which a merged pair has two.
        self._empty()

    def _empty(self) -> None:
        self.store = ReadStore(self._memory, keeps_keys=True)
        # Each structure that reads were tried with, after the number of the first such read.
        self._tried_from: list[tuple[int, ReadStructure]] = []
        self.insert_sized = 0  # The number of reads that are long enough to hold a strand.
        self._flanks = bytearray()  # The sizes of each read's two flanks, as they were found when it was tried.
        self._is_placed = self._is_spent = np.zeros(0, np.bool_)  # These are extended to new reads on demand.

    def close(self) -> None:
        self.store.close()

    def __len__(self) -> int:
        return self.store.count

    @property
    def placed(self) -> int:
        return int(np.count_nonzero(self._is_placed))

    @property
    def tried_with(self) -> ReadStructure | None:
        """The structure that the oldest reads were tried with."""
        return self._tried_from[0][1] if self._tried_from else None

    def add(self, reads: Reads, tried_with: ReadStructure | None, flanks: NDArray[np.uint8] | None = None) -> None:
        """Store the reads that are long enough, with the structure that they were tried with and their flanks."""
        usable = np.flatnonzero(reads.lengths >= MIN_PIECE)
        self.too_short += len(reads) - len(usable)
        self.too_short_records += int(read_keys.records(reads.keys[reads.lengths < MIN_PIECE]).sum())
        self.insert_sized += int(np.count_nonzero(reads.lengths >= MIN_INSERT))
        if len(usable) and tried_with and not (self._tried_from and self._tried_from[-1][1] is tried_with):
            self._tried_from.append((len(self), tried_with))
        self.store.append(reads if len(usable) == len(reads) else reads.take(usable))
        self._flanks += bytes([UNCUT]) * 2 * len(usable) if flanks is None else flanks[usable].tobytes()

    def flanks(self, numbers: NDArray[np.intc] | NDArray[np.bool_]) -> NDArray[np.uint8]:
        """Return the sizes of these reads' two flanks, as found with the structure that each was tried with."""
        return np.frombuffer(self._flanks, np.uint8).reshape(-1, 2)[numbers]

    def sample(self, count: int) -> Reads:
        """Return about `count` of the reads that are long enough to hold a strand."""
        reads = self.store.sample(count * len(self) // max(count, self.insert_sized))
        return reads.take(np.flatnonzero(reads.lengths >= MIN_INSERT))

    @property
    def unspent(self) -> int:
        return len(self) - int(np.count_nonzero(self._is_spent))

    def unplaced(self) -> NDArray[np.intc]:
        self._flag_every_read()
        return np.flatnonzero(~self._is_placed).astype(np.intc)

    def unspent_batches(self) -> Iterator[Numbered]:
        self._flag_every_read()
        return self.store.numbered_batches(skip=self._is_spent)

    def unspent_sample(self, count: int = SIZE_SAMPLE_READS) -> tuple[Reads, float]:
        """Return about this many unspent reads from all over the backlog, and the number that each stands for."""
        self._flag_every_read()
        count = min(count, 1 + MAX_SAMPLE_BASES * len(self) // max(1, self.store.bases))  # Long reads give fewer.
        share, numbers = count / max(1, self.unspent), [np.zeros(0, np.intp)]
        for part in slices(0, len(self), FLAGS_AT_A_TIME):
            left = part.start + np.flatnonzero(~self._is_spent[part])
            numbers.append(left[scattered(len(left))[: math.ceil(share * len(left))]])
        sample = self.store.take(np.concatenate(numbers))
        return sample, self.unspent / max(1, len(sample))

    def mark(self, placed: NDArray[np.intc], unfinished: NDArray[np.intc]) -> None:
        """Mark the `placed` reads as placed and spent. The `unfinished` may hold another strand, so are unspent."""
        self._flag_every_read()
        self._is_placed[placed] = True
        self._is_spent[placed] = True
        self._is_spent[unfinished] = False

    def is_spent(self, numbers: NDArray[np.intc]) -> NDArray[np.bool_]:
        self._flag_every_read()
        return self._is_spent[numbers]

    def predates(self, structure: ReadStructure) -> bool:
        """Return whether some reads were tried with a structure that would place them otherwise than this one."""
        return any(not old.places_like(structure) for _, old in self._tried_from)

    def are_predating(self, structure: ReadStructure) -> NDArray[np.bool_]:
        """Return whether each read was tried with a structure that would place it otherwise than this one."""
        is_predating = np.zeros(len(self), np.bool_)
        for first, old in self._tried_from:
            is_predating[first:] = not old.places_like(structure)
        return is_predating

    def detach(self) -> ReadStore:
        """Empty the backlog, and return its old store. The caller must add those reads again, and close the store."""
        store = self.store
        self._empty()
        return store

    def take_back(self, structure: ReadStructure) -> Iterator[Reads]:
        """Remove and yield the unspent reads that predate this structure, so that they can be tried again."""
        self._flag_every_read()
        is_due = self.are_predating(structure) & ~self._is_spent
        flags = self._is_placed[~is_due], self._is_spent[~is_due]
        flanks = bytearray(self.flanks(~is_due).tobytes())
        with closing(self.detach()) as store:
            self._flanks = flanks
            self.store.extend(store, skip=is_due)
            self.insert_sized = self.store.count_as_long_as(MIN_INSERT)
            self._tried_from = [(0, structure)] if len(self) else []
            self._is_placed, self._is_spent = flags
            yield from (due.unpacked() for due in store.numbered_batches(skip=~is_due))

    def _flag_every_read(self) -> None:
        """Extend the flags to the reads that have been added since they were last used."""
        if more := len(self) - len(self._is_spent):
            self._is_placed, self._is_spent = np.pad(self._is_placed, (0, more)), np.pad(self._is_spent, (0, more))
