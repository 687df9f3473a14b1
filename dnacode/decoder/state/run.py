"""All that is known of a run so far."""

import logging
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.candidates import Candidates
from dnacode.decoder.mates.pairing import RawBatch
from dnacode.decoder.recovery.pool import Pool
from dnacode.decoder.recovery.pools import Pools
from dnacode.decoder.state.assembly import Assembly
from dnacode.decoder.state.backlog import FLAG_BYTES, Backlog
from dnacode.decoder.state.clustering import Clustering, UnsolvedSample
from dnacode.decoder.state.feed import Feed
from dnacode.decoder.state.intake import Intake, Surveys
from dnacode.decoder.state.options import Options
from dnacode.decoder.state.step_log import StepLog
from dnacode.decoder.state.structure import ReadStructure
from dnacode.files.folders import archive_name
from dnacode.pool.flanks import flanks_match
from dnacode.pool.header import Header
from dnacode.pool.primers import BUILT_IN, PrimerPair, primer_pair
from dnacode.progress import STRANDS_FOUND

MIN_SHOWN_GAIN = 0.002  # Of the strands needed.
MIN_FLANK_READS = 5  # A flank that fewer reads show may be chance, or part of a chimera.
INVENTORY_MULTIPLE = 3  # Of a pool's memory, since a repair also holds every payload, every depth and the original.


class Pass(NamedTuple):
    """The state of the input at the end of one pass over the backlog."""

    records: int
    was_at_rest: bool
    records_at_next_search: float


class Run:
    """Steps change these fields directly, on the main thread. Worker threads only read them."""

    def __init__(self, batches: Iterable[RawBatch], options: Options) -> None:
        self.options = options
        self.input = Feed(batches)
        self.intake = Intake(options.sample_bases)
        self.surveys = Surveys()
        self.structure = ReadStructure(
            primers=tuple(filter(None, options.primers)),
            hinted_lengths=() if options.length is None else (options.length,),
        )
        self.pools = pools = Pools()
        self.backlog = Backlog(options.memory)
        self.clustering = Clustering()
        self.assembly: Assembly | None = None  # It is dropped when the backlog changes.
        self.passes: list[Pass] = []
        self.unsolved_sample = UnsolvedSample.for_reads(0)  # Of the last pass.
        self._strands_shown = 0
        self.log = StepLog(lambda: pools.strands_found)

    def close(self) -> None:
        self.backlog.close()

    def with_some_reads(self, numbers: NDArray[np.intc], options: Options) -> "Run":
        """Return a run whose backlog has only these reads, and which shares this run's pools, structure and counts."""
        part = Run((), options)
        part.structure, part.pools, part.intake, part.input = self.structure, self.pools, self.intake, self.input
        part.log.level = logging.DEBUG
        part.backlog.add(self.backlog.store.take(numbers), self.structure)
        return part

    @property
    def held(self) -> int:
        """The bytes that the pools, the backlog's flags and a finished assembly take."""
        return self._held_with(sum(pool.memory_so_far for pool in self.pools))

    def _held_with(self, pool_bytes: int) -> int:
        pool_bytes *= INVENTORY_MULTIPLE if self.options.takes_inventory else 1
        return pool_bytes + FLAG_BYTES * len(self.backlog) + (self.assembly.memory if self.assembly else 0)

    @property
    def room(self) -> float:
        """The bytes that are left for a shard, an assembly or a mapping."""
        return self.options.budget.room(self.held)

    def check_memory(self) -> None:
        """Raise OptionError if the job cannot fit in its memory budget."""
        in_full = self._held_with(sum(pool.memory for pool in self.pools if pool.memory_so_far))
        self.options.budget.check(self.held, in_full)

    def learn_headers(self, candidates: Candidates) -> bool:
        """Add the pools of any new headers, and return whether there were any. If so, the candidates are outdated."""
        if learned := self.pools.learn_headers(candidates, (self.options.pool or "").lower()):
            self.structure = self.structure.with_headers(self.pools.headers)
        return learned

    def add_pool(self, header: Header) -> Pool:
        """Return the pool with this header, which is added if it is new. Raise MemoryError if it is too large."""
        pool = self.pools.add_pool(header)
        self.structure = self.structure.with_headers(self.pools.headers)
        return pool

    def note_placed_inserts(self) -> None:
        """Mark in the backlog the reads that clustering has placed."""
        origins, is_placed = self.clustering.origins, self.clustering.is_placed
        if len(self.backlog):  # A workflow's job has shards, but no backlog.
            self.backlog.mark(origins[is_placed], unfinished=origins[~is_placed])

    def drop_clustering(self) -> None:
        """Free the inserts and their clusters, and remember their scope and what they were trimmed with."""
        self.note_placed_inserts()
        self.clustering = Clustering(trimmed_with=self.clustering.trimmed_with, scope=self.clustering.scope)

    def chosen(self, so_far: bool = False) -> list[Pool]:
        """Return the pools that the options ask for: by id, else by name, else by a folder's name, else by primers.

        Of primers, only those of reads that decoded alone are known here. So the pools that no such read rules out are
        returned, and the job decides among them by their reports.

        `so_far` adds the pools that may yet prove to be wanted: promising minor pools, and those with no name yet.
        """
        choice = self.options.pool
        if choice is None:
            return self.pools.promising() if so_far else self.pools.present(self.options.threads)
        if by_id := [pool for pool in self.pools if pool.id == choice.lower()]:
            return by_id
        manifests = {pool: pool.restored(self.options.threads).manifest for pool in self.pools.promising()}
        names = {pool: manifest.name for pool, manifest in manifests.items() if manifest}
        if by_name := [pool for pool, name in names.items() if name == choice]:
            return by_name
        by_folder = [pool for pool, name in names.items() if name == archive_name(choice)]
        if not by_folder and choice.lower() in BUILT_IN:
            pair = primer_pair(choice)
            if by_primers := [pool for pool in manifests if self._may_have(pool, pair)]:
                return by_primers
        return by_folder + [pool for pool in manifests if so_far and pool not in names]

    def _may_have(self, pool: Pool, primers: PrimerPair) -> bool:
        """Return whether the commonest flanks of the pool's reads that decoded alone could come from these primers."""
        flanks = (b"", *self.structure.primers)
        forward, reverse = (flanks[uses.argmax() * (uses.max() >= MIN_FLANK_READS)] for uses in pool.table.primer_uses)
        return flanks_match(PrimerPair(forward, reverse), primers)

    def show_strands(self, always: bool = False) -> None:
        """Report the strands found and the strands needed. Unless `always`, a small gain is not worth the counting."""
        found, needed = self.pools.strands_found, sum(pool.header.geometry.data_strands for pool in self.pools)
        if always or found - self._strands_shown > MIN_SHOWN_GAIN * needed:
            self._strands_shown = found
            wanted = self.chosen(so_far=True) if always else self.pools.promising()
            found = sum(pool.table.found for pool in wanted)
            lacking = sum(pool.shortfall(self.options.threads) if always else pool.lacking() for pool in wanted)
            self.options.progress(STRANDS_FOUND, found, found + lacking if wanted else None)

    def shortfall(self) -> int:
        """Return the least number of further strands that could complete a wanted file, or 0 if all are whole."""
        needs = [pool.shortfall(self.options.threads) for pool in self.chosen(so_far=True)]
        return min(filter(None, needs), default=0) if needs else 1
