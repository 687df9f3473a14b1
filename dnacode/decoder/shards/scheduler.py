"""Load the trimmed reads for clustering: all at once if they fit in memory, or else one shard after another.

A *sweep* takes every shard once. The reads that give no strand are filed again under other k-mers, so that they meet
other reads in the next sweep. The first sweeps take only the cheaper steps, since most of a strand's reads have yet to
meet. One machine runs all sweeps in `load_backlog`. In a workflow, each job runs `sweep` on its part of the shards.
"""

from collections import deque
from contextlib import ExitStack, closing
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.policy.pacing import is_wanted
from dnacode.decoder.shards.filing import (
    BYTES,
    GROUPS,
    RECORD,
    RECORDS,
    Bucketing,
    Bundle,
    Shard,
    ShardWriter,
    filed_in,
    of_lone_reads,
    unsolved_groups,
)
from dnacode.decoder.state.clustering import ALL_READS, READ_BYTES, Clustering, Scope, UnsolvedSample
from dnacode.decoder.state.cost import Cost
from dnacode.decoder.state.run import Run
from dnacode.decoder.steps.loops import Turns
from dnacode.sequences.limits import MIN_INSERT
from dnacode.sequences.reads import Packed
from dnacode.sequences.store import Numbered, ReadStore
from dnacode.spool import Spool, check_scratch_space
from dnacode.workers import ordered_map


class Tuning(NamedTuple):
    quick_sweeps: int = 2  # One sweep leaves nearly half of a strand's reads in other shards.
    max_groups_kept: float = 0.85  # A sweep that cuts the groups to this share is still bringing reads together.
    min_sweep_gain: float = 0.5  # Of the strands still needed. After less, another sweep would not find the rest.
    disk_multiple: int = 2  # The disk holds one sweep's shards, and what is left of them for the next sweep.
    # The memory of the clustering index for each group of a shard:
    first_index_bytes: int = 100  # In the first sweep, only about 2 reads in 5 become centres.
    sparse_index_bytes: int = 200
    dense_index_bytes: int = 400


TUNING = Tuning()


class SweepPlan(NamedTuple):
    """Which steps a sweep takes, and how far the run had got when it began."""

    number: int
    max_cost: int
    groups: int
    strands_found: int

    @property
    def weights(self) -> NDArray[np.float64]:
        if self.max_cost > Cost.CHEAP:
            return _weights(TUNING.dense_index_bytes)
        return _weights(TUNING.sparse_index_bytes if self.number else TUNING.first_index_bytes)


def _weights(index_bytes: int) -> NDArray[np.float64]:
    """Return the memory that a loaded shard takes for each of its records, bytes and groups."""
    return np.array([READ_BYTES, 1, index_bytes], np.float64)


def first_sweep(run: Run, filed: Shard) -> SweepPlan:
    """Plan the first sweep over the filed reads. It takes only the quick steps."""
    return SweepPlan(0, Cost.QUICK, int(filed.counts()[GROUPS]), run.pools.strands_found)


def next_sweep(run: Run, last: SweepPlan, filed: Shard, fits_one_shard: bool) -> SweepPlan | None:
    """Plan the sweep over what the last one has filed, or return None if another sweep would not pay.

    The cheap steps are enough while groups keep joining. After that, a sweep takes all steps.
    """
    groups, found = int(filed.counts()[GROUPS]), run.pools.strands_found
    are_joining = groups < TUNING.max_groups_kept * last.groups
    has_gained = found - last.strands_found >= TUNING.min_sweep_gain * run.shortfall()
    has_paid = run.shortfall() > 0 and (are_joining or has_gained)
    if not groups or not (fits_one_shard or last.max_cost < Cost.LAST_RESORT or has_paid):
        return None
    max_cost = Cost.LAST_RESORT
    if not fits_one_shard and last.number + 1 < TUNING.quick_sweeps:
        max_cost = Cost.QUICK
    elif not fits_one_shard and (last.max_cost == Cost.QUICK or (last.max_cost == Cost.CHEAP and are_joining)):
        max_cost = Cost.CHEAP
    return SweepPlan(last.number + 1, max_cost, groups, found)


def load_backlog(run: Run) -> Turns:
    """Trim the backlog, and yield each time that `run.clustering` holds reads to work on."""
    counts = _expected_counts(run)
    shard_count = float(counts @ _weights(TUNING.first_index_bytes)) / run.room
    if shard_count <= 1:
        with run.log.step("trim"):
            run.clustering = _trimmed_in_memory(run)
        yield
        return
    check_scratch_space(TUNING.disk_multiple * int(counts[BYTES] + RECORD.itemsize * counts[GROUPS]), "the shards")
    with ExitStack() as spools:
        spool = spools.enter_context(Spool(0))
        with run.log.step("trim"):
            file_backlog(run, writer := ShardWriter(spool, Bucketing.for_shards(shard_count)))
        filed = filed_in([(spool, writer.finish())])
        plan: SweepPlan | None = first_sweep(run, filed)
        while plan:
            waiting, next_spool = deque(filed.within(run.room, plan.weights)), spools.enter_context(Spool(0))
            writer = ShardWriter(next_spool, Bucketing.for_shards(len(waiting) / 2, plan.number + 1))
            yield from sweep(run, plan, filed, waiting, writer, keeps_strand_ids=True)
            filed = filed_in([(next_spool, writer.finish())])
            if not is_wanted(run, Cost.QUICK):
                break
            spool.close()
            spool = next_spool
            plan = next_sweep(run, plan, filed, bool(filed.counts() @ _weights(TUNING.dense_index_bytes) <= run.room))
        # A read may hold several strands, so it is not spent while one of its inserts is still in a shard.
        for origins in (origins for shard in (*waiting, filed) for origins in shard.origins()):
            run.backlog.mark(origins[:0], unfinished=origins)


def sweep(
    run: Run, plan: SweepPlan, filed: Shard, waiting: deque[Shard], writer: ShardWriter, keeps_strand_ids: bool
) -> Turns:
    """Load each `waiting` part of the `filed` reads, yield, and then give the writer what has yielded no strand.

    It stops early if the run wants no more steps. A strand's id holds only within one process, so a workflow's job does
    not keep the ids.
    """
    structure, count = run.clustering.trimmed_with or run.structure, len(waiting)
    show_progress = partial(run.options.progress, f"shards of sweep {plan.number + 1}")
    run.unsolved_sample = UnsolvedSample.for_reads(int(filed.counts()[RECORDS]))
    while waiting:
        show_progress(count - len(waiting), count)
        shard = waiting.popleft()
        share = float(shard.counts().sum() / filed.counts().sum())
        with run.log.step("load shard"):
            # If one shard holds all that is left, the pass goes on as if there had been no shards.
            scope = Scope(plan.number, share, Cost(plan.max_cost)) if share < 1 else ALL_READS
            run.clustering = shard.load(structure, scope)
        yield
        if not scope.is_shard:
            return
        if not is_wanted(run, Cost.QUICK):
            run.drop_clustering()
            return
        for bundle in unsolved_groups(run.clustering, writer.bucketing, keeps_strand_ids):
            writer.add(bundle)
        run.unsolved_sample.add(run.clustering)
        run.drop_clustering()
        run.check_memory()
    show_progress(count, count)


def file_backlog(run: Run, writer: ShardWriter) -> None:
    """Trim the unspent reads of the backlog, and give each insert to the writer as a lone read."""

    def job(batch: Numbered) -> Bundle:
        return of_lone_reads(*_trimmed(run, batch), writer.bucketing)

    done, total = 0, run.backlog.unspent
    for bundle in ordered_map(job, run.backlog.unspent_batches(), run.options.threads):
        writer.add(bundle)
        run.options.progress("reads sharded", min(total, done := done + len(bundle.records)), total)


def _expected_counts(run: Run) -> NDArray[np.float64]:
    """Estimate the records, bytes and groups of all the inserts. An upper bound is enough for a small backlog."""
    store = run.backlog.store
    most_inserts = store.bases / MIN_INSERT
    counts = np.array([most_inserts, store.bases / 2, most_inserts])
    if counts @ _weights(TUNING.first_index_bytes) <= run.room:
        return counts
    sample, scale = run.backlog.unspent_sample()
    inserts = run.structure.trimmer.trim(sample).inserts
    return np.array([scale * len(inserts), scale * len(inserts.codes) / 2, scale * len(inserts)])


def _trimmed(run: Run, batch: Numbered) -> tuple[Packed, NDArray[np.intc]]:
    """Return the inserts of a batch, and the number of the read that each was cut from."""
    flanks = None if run.backlog.predates(run.structure) else run.backlog.flanks(batch.numbers)
    trimmed = run.structure.trimmer.trim(batch.unpacked(), flanks)
    return trimmed.inserts.packed(), batch.numbers[trimmed.sources]


def _trimmed_in_memory(run: Run) -> Clustering:
    origins = [np.zeros(0, np.intc)]
    with closing(ReadStore(run.options.memory)) as inserts:
        for packed, numbers in ordered_map(partial(_trimmed, run), run.backlog.unspent_batches(), run.options.threads):
            inserts.append_packed(packed)
            origins.append(numbers)
        return Clustering(inserts.all(), np.concatenate(origins), run.structure)
