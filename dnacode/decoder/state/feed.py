"""Hand out the input one portion at a time. Unless the run may stop early, the first portion is all of it."""

import math
from collections.abc import Iterable, Iterator

from dnacode.decoder.mates.pairing import RawBatch


class Feed:
    def __init__(self, batches: Iterable[RawBatch]) -> None:
        self._batches = iter(batches)
        self._next: RawBatch | None = None
        self.has_ended = False
        self.is_paused = False  # A live input has no more reads for the moment.

    @property
    def is_at_rest(self) -> bool:
        return self.has_ended or self.is_paused

    def take(self, records: float = math.inf) -> Iterator[RawBatch]:
        """Yield batches until they hold more than this number of records, or until the input pauses or ends."""
        while batch := self._next or next(self._batches, None):
            self._next, self.is_paused = None, batch.is_before_pause
            records -= len(batch)
            yield batch
            if self.is_paused:
                return
            if records < 0:
                self._next = next(self._batches, None)  # Look ahead, to learn whether the input has ended.
                if self._next:
                    return
        self.has_ended = True
