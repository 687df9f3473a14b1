"""The first rungs of the ladder: stream reads past the single-edit decoder, learning the run on the way."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from dnacode.reads.bases import Reads
from dnacode.reads.finds import Finds
from dnacode.reads.flanks import learn_primers
from dnacode.reads.mates import Arrival
from dnacode.reads.place import codeword_lengths, place
from dnacode.reads.pools import Knowledge, Pools
from dnacode.workers import ordered_map

MAX_THREADS = 8  # more would only wait for the parser, and hold memory
SURVEY_SHARE = 0.25
SHORT_FLANK = 14


@dataclass(frozen=True)
class Placed:
    """A batch of reads, with the strands found in it and what is left of it."""

    reads: Reads
    knowledge: Knowledge
    finds: Finds
    left: Reads


class Intake:
    """Gives each batch the result that it would get if batches were taken strictly one after another."""

    def __init__(self, pools: Pools, threads: int, correct: bool = True) -> None:
        self.pools = pools
        self.records = 0
        self.merged_pairs = 0
        self.batches = 0
        self.codeword_length = 0  # of the strands seen while there was no header
        self._threads = min(threads, MAX_THREADS)
        self._correct = correct
        self._next_survey = 0

    def stream(self, batches: Iterable[Arrival | Reads]) -> Iterator[Placed]:
        """The caller must add each batch's finds to the pools before it asks for the next."""
        rest = iter(batches)
        # The first batch goes alone: most likely it will change what is known.
        for some, threads in ((islice(rest, 1), 1), (rest, self._threads)):
            for batch, pairs, placed in ordered_map(self._prepare, some, threads):
                self.records += len(batch) if isinstance(batch, Arrival) else 0
                self.merged_pairs += pairs
                yield self._settle(placed)

    def _prepare(self, batch: Arrival | Reads) -> tuple[Arrival | Reads, int, Placed]:
        reads, pairs = batch.merged() if isinstance(batch, Arrival) else (batch, 0)
        return batch, pairs, self._place(reads)

    def _place(self, reads: Reads) -> Placed:
        knowledge = self.pools.knowledge
        return Placed(reads, knowledge, *place(reads, knowledge.trimmer, knowledge.checker, self._correct))

    def _current(self, placed: Placed) -> Placed:
        while placed.knowledge is not self.pools.knowledge or self.pools.learn_headers(placed.finds):
            placed = self._place(placed.reads)
        return placed

    def _settle(self, placed: Placed) -> Placed:
        placed = self._current(placed)
        self.batches += 1
        if self.batches > self._next_survey and len(placed.reads):
            lengths = self.pools.knowledge.checker.lengths
            has_flanks = np.median(placed.reads.lengths) > max(lengths, default=0) + 10
            if self.batches == 1 and has_flanks:
                placed = self._survey(placed, lambda placed: placed.reads)
            elif len(placed.left) > SURVEY_SHARE * len(placed.reads):
                placed = self._survey(placed, lambda placed: placed.left)
        return placed

    def _survey(self, placed: Placed, sample: Callable[[Placed], Reads]) -> Placed:
        self._next_survey = 2 * self.batches
        self.pools.add_primers(learn_primers(sample(placed)))
        placed = self._current(placed)
        if not self.pools.pools:
            lengths = codeword_lengths(placed.left)
            self.codeword_length = lengths[0] if lengths else self.codeword_length
            self.pools.try_lengths(lengths)
        return self._current(placed)

    def survey(self, sample: Reads) -> None:
        """Learn what a sample of the reads left over has to teach."""
        self._survey(self._current(self._place(sample)), lambda placed: placed.left)
        if not self.pools.pools and not self.codeword_length:
            # No read is exact, and the strands may be followed by a flank too short to learn.
            usual = int(np.bincount(np.minimum(sample.lengths, 1000)).argmax())
            self.pools.try_lengths(range(usual - SHORT_FLANK, usual))
            self.pools.learn_headers(self._place(sample).finds)
            self.pools.try_lengths([])
