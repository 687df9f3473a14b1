"""Decide how much of the input to read at a time, and how hard to search the reads that have come.

Reading on is cheaper than searching hard. So in a run that may stop early, the backlog gets a *quick search* each time
that it has grown by half or more: one clustering and one vote. Further rounds follow if such reads are too noisy for
that, and the last resorts only if the input is at rest or more reads would hardly help.
"""

import math
from typing import NamedTuple

from dnacode.decoder.policy.stopping import is_far_off, is_needed, is_outdated, sparse_index_pays
from dnacode.decoder.state.cost import Cost
from dnacode.decoder.state.run import Pass, Run


class Pace(NamedTuple):
    portion_share: float = 0.1  # Of the records so far. At most this share is read in vain if single reads suffice.
    # The factor by which the input grows from one search to the next:
    growth: float = 1.5
    far_off_growth: float = 2  # While the file is far off.
    no_pool_growth: float = 4  # While there is no pool, nor any sign that one is near.
    min_depth: float = 2  # Records per strand. Fewer give hardly any consensus.
    ample_depth: float = 24  # Records per strand. More add little to a consensus.
    ample_records: int = 2_000_000  # This stands in for the ample depth while no pool is known.
    min_deep_cluster: int = 10  # A vote should have been enough for a cluster with this many reads.
    max_failed_deep_share: float = 0.3  # With more of the reads in deep clusters that failed, a vote is not enough.


PACE = Pace()
NO_PASS = Pass(records=0, was_at_rest=False, records_at_next_search=0)


def is_wanted(run: Run, cost: Cost) -> bool:
    """Return whether the run should take a step of this cost now."""
    return cost is Cost.READS or (is_needed(run, cost) and cost <= cost_ceiling(run) and not is_outdated(run))


def cost_ceiling(run: Run) -> Cost:
    """Return the highest cost at which a step is still better than reading on, or than another sweep of the shards."""
    return min(run.options.max_cost, run.clustering.scope.max_cost, _ceiling_for_input(run))


def _ceiling_for_input(run: Run) -> Cost:
    ample_records = PACE.ample_depth * _total_strands(run) if run.pools else PACE.ample_records
    if run.input.is_at_rest or run.intake.records >= ample_records:
        return Cost.LAST_RESORT
    clustering = run.clustering
    sizes = clustering.drafts.clusters.sizes
    failed_deep_reads = sizes[sizes >= PACE.min_deep_cluster].sum()
    is_too_noisy = clustering.is_hard or failed_deep_reads > PACE.max_failed_deep_share * len(clustering.reads)
    return Cost.COSTLY if is_too_noisy or len(clustering.rounds) > 1 else Cost.QUICK


def portion_records(run: Run) -> float:
    """Return the number of records to read before the next search is considered."""
    return PACE.portion_share * run.intake.records if run.options.stop_early else math.inf


def is_time_to_search(run: Run) -> bool:
    """Return whether the backlog has grown enough since the last pass, or the input has come to rest."""
    last, records = run.passes[-1] if run.passes else NO_PASS, run.intake.records
    if run.input.is_at_rest:
        return records > last.records or not last.was_at_rest
    return not run.shortfall() or records >= max(last.records_at_next_search, PACE.min_depth * _total_strands(run))


def records_at_next_search(run: Run) -> float:
    """Return the number of records that the input must reach for another search, as a pass ends."""
    if not run.pools and len(run.clustering.rounds) <= 1:
        return PACE.no_pool_growth * run.intake.records
    return (PACE.far_off_growth if is_far_off(run) else PACE.growth) * run.intake.records


def wants_a_quick_vote(run: Run) -> bool:
    """Return whether to cluster and vote once before the full rounds.

    That is all that a quick search does. It also pays in a large run, where the sparse index splits many strands into
    two clusters, which cost less to join than to polish.
    """
    scope = run.clustering.scope
    if scope.sweep:  # A later sweep than the first.
        return cost_ceiling(run) is Cost.QUICK
    return len(run.clustering.reads) > 0 and (scope.is_shard or not run.input.is_at_rest or sparse_index_pays(run))


def _total_strands(run: Run) -> int:
    return sum(pool.header.geometry.strands for pool in run.pools.promising())
