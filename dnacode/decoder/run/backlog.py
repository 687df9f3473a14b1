"""The reads that did not decode alone, and wait for the later steps."""

from collections.abc import Iterator
from contextlib import closing

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.run.structure import ReadStructure
from dnacode.sequences.limits import MIN_INSERT
from dnacode.sequences.reads import Reads
from dnacode.sequences.store import ReadStore


class Backlog:
    def __init__(self, memory: int) -> None:
        self._memory = memory
        self._too_short = 0
        self._traced_earlier = 0
        self._empty()

    def _empty(self) -> None:
        self._store = ReadStore(self._memory)
        self._tried_with: ReadStructure | None = None  # that of the oldest reads
        self._is_traced = np.zeros(0, np.bool_)  # to a strand, by read; empty before the first pass

    def close(self) -> None:
        self._store.close()

    def __len__(self) -> int:
        return self._store.count

    @property
    def traced(self) -> int:
        return self._traced_earlier + int(np.count_nonzero(self._is_traced))

    @property
    def untraced(self) -> int:
        return self._too_short + len(self) - int(np.count_nonzero(self._is_traced))

    def add(self, reads: Reads, tried_with: ReadStructure) -> None:
        usable = np.flatnonzero(reads.lengths >= MIN_INSERT)
        self._too_short += len(reads) - len(usable)
        if len(usable):
            self._store.append(reads if len(usable) == len(reads) else reads.take(usable))
            self._tried_with = self._tried_with or tried_with

    def batches(self) -> Iterator[Reads]:
        return self._store.batches()

    def sample(self, count: int) -> Reads:
        return self._store.sample(count)

    def mark_traced(self, is_traced: NDArray[np.bool_]) -> None:
        self._is_traced = is_traced

    def predates(self, structure: ReadStructure) -> bool:
        """Whether some reads were tried before all of this was known."""
        return self._tried_with is not None and not self._tried_with.places_like(structure)

    def take_back(self) -> Iterator[Reads]:
        """Start empty, and give the untraced reads to be tried again."""
        store, is_traced = self._store, self._is_traced
        self._traced_earlier = self.traced
        self._empty()
        with closing(store):
            yield from store.batches(skip=is_traced)
