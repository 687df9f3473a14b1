"""Decode a run: every read alone first, and the costly steps only while a file is still missing."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from typing import Self

import numpy as np
from numpy.typing import NDArray

from dnacode.progress import Progress
from dnacode.reads.bases import Packed, Reads
from dnacode.reads.cluster import match_to
from dnacode.reads.count_errors import count_errors
from dnacode.reads.error_model import ErrorCounts, ErrorModel, fit
from dnacode.reads.held import Held
from dnacode.reads.intake import Intake, Placed
from dnacode.reads.mates import Arrival
from dnacode.reads.pools import REFERENCE_STRANDS, SINGLE_READ, Knowledge, Pool, Pools
from dnacode.reads.rescue import Rescue
from dnacode.reads.restore import Restored, block_surpluses, restore_file, strands_needed
from dnacode.workers import ordered_map

MIN_READ = 56  # shorter reads cannot be even a badly damaged strand
MAX_CLIMBS = 3
SURVEY_READS = 4000
ERROR_SAMPLE = 600
MAX_ERROR_SAMPLE = 6000
MIN_MODEL_STRANDS = 20
TRACE_SHARE = 0.02


class Ladder:
    """`wanted` picks, from the pools in the tube, those whose files are asked for.

    `max_edits` is for benchmarks: 0 accepts only exact codewords, 1 adds the single-edit code, 2 guesses too.
    """

    def __init__(
        self,
        pools: Pools,
        wanted: Callable[["Ladder"], list[Pool]],
        memory: int,
        threads: int,
        progress: Progress,
        max_edits: int = 2,
    ) -> None:
        self.pools = pools
        self.intake = Intake(pools, threads, max_edits > 0)
        self.too_short = 0
        self.typical_read = 0
        self._wanted = wanted
        self._memory = memory
        self._threads = threads
        self._progress = progress
        self._max_edits = max_edits
        self._cleanup = ExitStack()
        self._held = self._new_held()
        self._held_since: Knowledge | None = None
        self._is_rescued = np.zeros(0, np.bool_)  # by held read
        self._rescued_earlier = 0
        self._restored: dict[Pool, tuple[int, Restored]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._cleanup.close()

    def _new_held(self) -> Held:
        held = Held(self._memory)
        self._cleanup.callback(held.close)
        return held

    @property
    def rejected(self) -> int:
        return self.too_short + self._held.count - int(np.count_nonzero(self._is_rescued))

    @property
    def rescued(self) -> int:
        return self._rescued_earlier + int(np.count_nonzero(self._is_rescued))

    def read(self, arrivals: Iterable[Arrival]) -> Iterator[Placed]:
        """Take in every read, yielding each batch once it is entered."""
        for placed in self.intake.stream(arrivals):
            self._enter(placed)
            if not self.typical_read and len(placed.reads):
                self.typical_read = int(np.median(placed.reads.lengths))
            self._progress("reads", self.intake.records, None)
            yield placed

    def _enter(self, placed: Placed) -> None:
        self.pools.add(placed.finds, SINGLE_READ)
        left, usable = placed.left, np.flatnonzero(placed.left.lengths >= MIN_READ)
        self.too_short += len(left) - len(usable)
        if len(usable):
            self._held.append(left if len(usable) == len(left) else left.take(usable))
            self._held_since = self._held_since or placed.knowledge

    def climb(self, thorough: bool = False) -> None:
        """Work on the reads left over. If `thorough`, take the cheap steps even once the file is whole."""
        if self._held.count and (self.intake.batches > 1 or not self.pools.pools):
            self.intake.survey(self._held.sample(SURVEY_READS))
        for _ in range(MAX_CLIMBS):
            while self._held.count and self._held_since and self._held_since.gist != self.pools.knowledge.gist:
                self._place_held_again()
            is_complete = all(pool.tally and pool.tally.trust.all() for pool in self.present()) if thorough else True
            if not self._held.count or (is_complete and not self.shortfall()) or not self._rescue(thorough):
                return

    def _place_held_again(self) -> None:
        earlier, rescued = self._held, self._is_rescued
        self._held, self._held_since, self._is_rescued = self._new_held(), None, np.zeros(0, np.bool_)
        self._rescued_earlier += int(np.count_nonzero(rescued))
        for placed in self.intake.stream(earlier.batches(skip=rescued)):
            self._enter(placed)
        earlier.close()

    def _rescue(self, thorough: bool) -> bool:
        """Cluster and guess. Returns whether something was learned that makes it worth starting again."""
        known = len(self.pools.pools)
        reads, origins = self._trimmed()
        again = False
        if len(reads):
            rescue = Rescue(reads, self.pools, self, self._threads, self._progress, self._max_edits)
            for cheap_steps_done in rescue.steps():
                if (cheap_steps_done or not thorough) and not self.shortfall():
                    break
                # The reads were trimmed and placed without the length of a pool found since.
                if again := cheap_steps_done and len(self.pools.pools) > known:
                    break
            self._is_rescued = np.zeros(self._held.count, np.bool_)
            self._is_rescued[origins[rescue.placed]] = True
            self._is_rescued[origins[~rescue.placed]] &= not again  # a read of several strands may have more to give
        return again or (not self.pools.pools and self._try_cutting_chains())

    def _try_cutting_chains(self) -> bool:
        """Long reads without primers may be strands end to end, whose length the shortest reads show."""
        lengths = self._held.sample(SURVEY_READS).lengths
        single = int(np.median(lengths[lengths < 1.4 * np.quantile(lengths, 0.03)]))
        knowledge = self.pools.knowledge
        if np.mean(lengths > 1.7 * single) > 0.2:
            self.pools.try_lengths([single])
        return self.pools.knowledge.gist != knowledge.gist

    def _trimmed(self) -> tuple[Packed, NDArray[np.intc]]:
        """The strands in the held reads, and the read that each is from."""
        trimmer = self.pools.knowledge.trimmer
        trimmed, origins, done = self._new_held(), [], 0
        for count, (reads, sources, _) in ordered_map(
            lambda batch: (len(batch), trimmer.trim(batch)), self._held.batches(), self._threads
        ):
            trimmed.append(reads)
            origins.append((sources + done).astype(np.intc))
            done += count
        return trimmed.all(), np.concatenate(origins)

    def present(self) -> list[Pool]:
        """The pools in the tube, without those of which there is only a trace beside the others."""

        def is_trace(pool: Pool) -> bool:
            reads, found = (pool.tally.reads, pool.tally.found) if pool.tally else (0, 0)
            return reads < TRACE_SHARE * most_reads and min(reads, found) < pool.header.geometry.data_strands / 2

        most_reads = max((pool.tally.reads for pool in self.pools.pools if pool.tally), default=0)
        return [pool for pool in self.pools.pools if not is_trace(pool)]

    def restored(self, pool: Pool) -> Restored | None:
        """The pool's file as far as it is known now; None if there is no memory for it."""
        if not pool.tally:
            return None
        changes, file = self._restored.pop(pool, (0, None))
        if file is None or changes != pool.tally.changes:
            # Keep only a file that has passed its hash, in case strands found since are wrong and spoil a block.
            file = file if file and file.verified else None
            latest = restore_file(pool.header, pool.tally, self._threads)
            file = file if file and not latest.verified else latest
        self._restored[pool] = pool.tally.changes, file
        return file

    def shortfall(self) -> int:
        """The fewest more strands that could complete a wanted file; 0 once all are complete."""
        needs = []
        for pool in self._wanted(self):
            if pool.tally:
                need = strands_needed(block_surpluses(pool.header, pool.tally))
                restored = None if need else self.restored(pool)
                needs.append(need or int(not (restored and restored.verified)))
        return min(filter(None, needs), default=0) if needs else 1

    def error_counts(self, pool: Pool) -> ErrorCounts:
        """The errors of the reads placed alone, and those of the held reads, scaled up from a sample."""
        assert pool.tally
        length = pool.header.geometry.length
        counts = ErrorCounts(np.zeros((3, length)))
        if self._held.count and pool.references:
            unseen = max(1, pool.tally.found / max(1, np.count_nonzero(pool.tally.trust[:REFERENCE_STRANDS])))
            sample: Reads = self._held.sample(min(MAX_ERROR_SAMPLE, int(ERROR_SAMPLE * unseen)))
            reads = self.pools.knowledge.trimmer.trim(sample)[0].packed()
            noisy = pool.tally.edits.sum() < self._held.count / 20
            counts = count_errors(pool.packed_references(), reads, length, noisy)
            scale = unseen * self._held.count / len(sample)
            counts.edits *= scale
            counts.reads *= scale
        counts.edits += pool.tally.edits[1:]
        counts.reads += int(pool.tally.edits.sum())
        return counts

    def primers_of(self, pool: Pool) -> list[bytes | None]:
        """The primers most often seen before the pool's strands, and before their reverse complements."""
        assert pool.tally
        trimmer, uses = self.pools.knowledge.trimmer, pool.tally.primer_uses
        if trimmer.primers and uses[0].sum() < ERROR_SAMPLE // 10 and pool.references:
            # Too few reads were placed alone, so turn held ones the right way round by their strands.
            sample = self._held.sample(ERROR_SAMPLE)
            reads, _, primers = trimmer.trim(sample)
            matches = match_to(pool.packed_references(), reads.packed())
            ends = np.where((matches & 1)[:, None], primers[:, ::-1], primers)[matches >= 0] + 1
            uses = uses + [np.bincount(end, minlength=uses.shape[1]) for end in ends.T]
        return [trimmer.primers[end[1:].argmax()] if 10 * end[1:].max() > end.sum() else None for end in uses]

    def error_model(self) -> ErrorModel | None:
        pool = max(self.pools.pools, key=lambda pool: len(pool.references), default=None)
        enough = pool and len(pool.references) >= min(MIN_MODEL_STRANDS, pool.header.geometry.strands // 2 + 1)
        return fit(self.error_counts(pool)) if pool and enough else None
