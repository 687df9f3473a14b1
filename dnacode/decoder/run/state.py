"""All that is known of a run so far."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.candidates import Candidates
from dnacode.decoder.correction.judge import DEEP_PASS_RATE
from dnacode.decoder.mates.pairing import RawBatch
from dnacode.decoder.recovery.pool import Pool, Route
from dnacode.decoder.recovery.pools import Pools
from dnacode.decoder.recovery.tally import Sources
from dnacode.decoder.run.assembly import Assembly
from dnacode.decoder.run.backlog import FLAG_BYTES, Backlog
from dnacode.decoder.run.clustering import Clustering, Leftovers
from dnacode.decoder.run.feed import Feed
from dnacode.decoder.run.findings import Findings, PlacedBatch, SolvedChunk, SolvedContigs
from dnacode.decoder.run.intake import Intake, Surveys
from dnacode.decoder.run.options import Options
from dnacode.decoder.run.structure import ReadStructure
from dnacode.decoder.run.sweep import Sweep
from dnacode.pool.header import Header
from dnacode.pool.limits import MIN_LENGTH

INVENTORY_MULTIPLE = 3  # of a pool's memory: a repair also holds every payload, every depth and the original


class Pass(NamedTuple):
    """One over the backlog, when it ended."""

    records: int
    was_at_rest: bool  # the input
    next_glance: float  # in records
    is_outdated: bool


class Run:
    """Each field is changed only by its own methods, or replaced only here."""

    def __init__(self, batches: Iterable[RawBatch], options: Options) -> None:
        self.options = options
        self.input = Feed(batches)
        self.intake = Intake(options.sample_bases)
        self.surveys = Surveys()
        self.structure = ReadStructure(
            primers=tuple(filter(None, options.primers)),
            hinted_lengths=() if options.length is None else (options.length,),
        )
        self.pools = Pools()
        self.backlog = Backlog(options.memory)
        self.clustering = Clustering()  # of this pass
        self.assembly: Assembly | None = None  # of the backlog as it is
        self.sweep: Sweep | None = None  # while this pass's reads are in shards
        self.passes: list[Pass] = []
        self.leftovers = Leftovers.of_about(0)  # of the last of those

    def close(self) -> None:
        self.backlog.close()
        if self.sweep:
            self.sweep.close()

    @property
    def held(self) -> int:
        """The memory of the pools, of the backlog's flags, and of an assembly that is done."""
        return self._held_with(sum(pool.memory_so_far for pool in self.pools))

    def _held_with(self, pools: int) -> int:
        pools *= INVENTORY_MULTIPLE if self.options.takes_inventory else 1
        return pools + FLAG_BYTES * len(self.backlog) + (self.assembly.memory if self.assembly else 0)

    @property
    def room(self) -> float:
        """The memory for a shard, an assembly or a trace."""
        return self.options.budget.room(self.held)

    def check_memory(self) -> None:
        """Refuse the job if it cannot fit."""
        in_full = self._held_with(sum(pool.memory for pool in self.pools if pool.memory_so_far))
        self.options.budget.check(self.held, in_full)

    def learn_headers(self, candidates: Candidates) -> bool:
        """Take in any new pools, and return whether there were some. The candidates are then out of date."""
        if learned := self.pools.learn_headers(candidates):
            self.structure = self.structure.with_headers(pool.header for pool in self.pools)
        return learned

    def add_pool(self, header: Header) -> Pool:
        """One that another run has found, if it is new."""
        pool = next((pool for pool in self.pools if pool.header == header), None) or self.pools.add_pool(header)
        self.structure = self.structure.with_headers(pool.header for pool in self.pools)
        return pool

    def learn_primers(self, primers: Iterable[bytes]) -> None:
        self.structure = self.structure.with_primers(primers)

    def try_lengths(self, lengths: Iterable[int]) -> None:
        """Look for headers at these lengths too, until the next pool is found."""
        self.structure = self.structure.with_trial_lengths(lengths)

    def note_chains(self) -> None:
        self.structure = self.structure.with_chains()

    def enter(self, findings: Findings) -> None:
        """The findings must have been made with the present structure."""
        match findings:
            case PlacedBatch():
                self.pools.add_single_reads(findings.candidates, findings.reads.names)
                self.backlog.add(findings.left, findings.structure, findings.flanks)
                self.assembly = None
                self.check_memory()
            case Clustering():
                self.clustering = findings
            case Sweep():
                self.sweep = findings
            case Assembly():
                self.assembly = findings
            case SolvedContigs():
                self.pools.add(findings.candidates, Route.ASSEMBLY, Sources(findings.depths))
            case SolvedChunk():
                self.pools.add(findings.candidates, findings.route, Sources(findings.depths))
                false_guesses = findings.deep_codewords * DEEP_PASS_RATE * self.pools.vacant_tag_share()
                self.clustering.place(findings.reads, findings.found, false_guesses)

    def take_over(self, other: "Run", pool: Pool, numbers: NDArray[np.intc]) -> Pool:
        """Begin with these reads of another run's backlog, and with what it knows of one pool but its strands."""
        self.structure = other.structure.with_headers([pool.header])
        self.backlog.add(other.backlog.store.take(numbers), self.structure)
        return self.pools.add_pool(pool.header)

    def stand_in_for(self, other: "Run", numbers: NDArray[np.intc]) -> None:
        """Begin with these reads of another run's backlog, and share all else that it knows."""
        self.structure, self.pools, self.intake, self.input = other.structure, other.pools, other.intake, other.input
        self.backlog.add(other.backlog.store.take(numbers), self.structure)

    def note_placed_inserts(self) -> None:
        """Tell the backlog what clustering has placed."""
        origins, is_placed = self.clustering.origins, self.clustering.is_placed
        if len(self.backlog):  # a job of a workflow has only shards
            self.backlog.mark(origins[is_placed], unfinished=origins[~is_placed])

    def note_placed_pieces(self, assembly: Assembly) -> None:
        """Tell the backlog, and clustering, what assembly has placed."""
        origins, is_placed = assembly.pieces.origins, assembly.is_placed
        may_be_a_strand = assembly.is_open & (assembly.pieces.sequences.lengths >= MIN_LENGTH)
        self.backlog.mark(origins[is_placed], unfinished=origins[may_be_a_strand])
        self.clustering.place(np.flatnonzero(self.backlog.is_spent(self.clustering.origins)))

    def drop_clustering(self) -> None:
        """But not what it was trimmed with."""
        self.note_placed_inserts()
        self.clustering = Clustering(trimmed_with=self.clustering.trimmed_with)

    def end_sweeps(self) -> None:
        """A read may hold several strands, so those that have some in a shard are not spent."""
        if sweep := self.sweep:
            for shard in (*sweep.waiting, sweep.left_over()) if sweep.spools else ():
                for origins in shard.origins():
                    self.backlog.mark(origins[:0], unfinished=origins)
            sweep.close()
        self.sweep = None

    def end_pass(self, ended: Pass) -> None:
        self.note_placed_inserts()
        if self.sweep:
            self.leftovers = self.sweep.sample
        elif self.shortfall():
            self.leftovers = Leftovers.of_about(int(np.count_nonzero(~self.clustering.is_placed)))
            self.leftovers.add(self.clustering)
        self.end_sweeps()
        self.passes.append(ended)
        self.clustering = Clustering()
        if ended.is_outdated:
            self.assembly = None

    def chosen(self, so_far: bool = False) -> list[Pool]:
        """The pools that the options ask for. `so_far` adds those that may prove to be: traces, and unnamed ones."""
        choice = self.options.pool
        if choice is None:
            return self.pools.promising() if so_far else self.pools.present(self.options.threads)
        if by_id := [pool for pool in self.pools if pool.id == choice.lower()]:
            return by_id
        known = [pool for pool in self.pools.promising() if pool.tally]
        manifests = {pool: pool.restored(self.options.threads).manifest for pool in known}
        by_name = [pool for pool, manifest in manifests.items() if manifest and manifest.name == choice]
        return by_name or [pool for pool, manifest in manifests.items() if so_far and not manifest]

    def shortfall(self) -> int:
        """The fewest more strands that could complete a wanted file; 0 once all their hashes match."""
        needs = [pool.shortfall(self.options.threads) for pool in self.chosen(so_far=True) if pool.tally]
        return min(filter(None, needs), default=0) if needs else 1
