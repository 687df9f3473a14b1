"""The rules of a run that may stop early: how much to read at a time, and how hard to look at what there is.

Reading on is cheaper than searching hard. So while reads keep coming, the backlog gets a *glance* each time that it
has grown by half or more: one quick consensus. The rounds follow if that is not enough for such reads, and the last
resorts only if the input is at rest or more reads would hardly help.
"""

import math
from typing import NamedTuple

from dnacode.decoder.run.state import Run
from dnacode.decoder.stopping import is_far_off
from dnacode.progress import STRANDS_FOUND


class Pace(NamedTuple):
    stage: float = 0.1  # of the records so far: the most that is read in vain, if single reads are enough
    growth: float = 1.5  # of the records, from one glance to the next
    far_growth: float = 2  # while the file is far off
    blind_growth: float = 4  # while there is no pool, nor any sign that one is near
    least_depth: float = 2  # records for each strand; fewer give hardly any consensus
    ample_depth: float = 24  # and more add little to it
    deep_cluster: int = 10  # reads, which a vote should have been enough for
    deep_share: float = 0.3  # of the reads, in such clusters that failed
    ample_records: int = 2_000_000  # without a pool


PACE = Pace()


def stage_records(run: Run) -> float:
    return PACE.stage * run.records if run.options.stop_early else math.inf


def is_time_to_search(run: Run) -> bool:
    if not run.options.stop_early:
        return True
    if run.input.is_at_rest:
        return run.records > run.input.last_rest
    return not run.shortfall() or run.records >= max(run.input.next_glance, PACE.least_depth * _strands(run))


def needs_more_than_a_glance(run: Run) -> bool:
    """To be asked after one."""
    clustering = run.clustering
    sizes = clustering.unsolved().clusters.sizes
    is_deep = sizes[sizes >= PACE.deep_cluster].sum() > PACE.deep_share * len(clustering.reads)
    return bool(clustering.is_hard or is_deep or has_ample_reads(run))


def has_ample_reads(run: Run) -> bool:
    return run.records >= (PACE.ample_depth * _strands(run) if run.pools else PACE.ample_records)


def plan_next_glance(run: Run) -> None:
    if not run.options.stop_early:
        return
    if not run.pools and run.input.last_rounds < run.records:
        growth = PACE.blind_growth
    else:
        growth = PACE.far_growth if is_far_off(run) else PACE.growth
    run.input.next_glance = growth * run.records
    run.input.last_rest = run.records * run.input.is_at_rest


def is_over(run: Run) -> bool:
    """After a stage. A run that may stop early says here how far it has got."""
    if not run.options.stop_early:
        return True
    wanted = [pool for pool in run.chosen(or_unnamed=True) if pool.tally]
    found = sum(pool.tally.found for pool in wanted if pool.tally)
    lacking = sum(pool.shortfall(run.options.threads) for pool in wanted)
    run.options.progress(STRANDS_FOUND, found, found + lacking if wanted else None)
    return run.input.has_ended or not run.shortfall()


def _strands(run: Run) -> int:
    return sum(pool.header.geometry.strands for pool in run.pools.present())
