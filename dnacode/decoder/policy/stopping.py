"""Decide when to stop, to start again or to give up, so that a hopeless run ends in bounded time."""

from typing import NamedTuple

import numpy as np

from dnacode.decoder.correction.guess import Effort
from dnacode.decoder.state.cost import Cost
from dnacode.decoder.state.run import Run
from dnacode.decoder.state.structure import ReadStructure
from dnacode.sequences.matching import match


class Patience(NamedTuple):
    max_repeats: int = 10  # Of the passes in a search, and of the dense rounds in a pass.
    max_groups_kept: float = 0.97  # A round that finds no strand must cut the groups to this share, by joining them.
    false_guess_margin: float = 1.5  # The expected number of false guesses is multiplied by this.
    free_deep_guesses: int = 32  # These clusters get a deep guess, whatever they yield.
    deep_guesses_per_strand: int = 30  # Each strand that is found pays for this many more.
    optimism: int = 2  # The clusters left are assumed to yield this many times as well as those done.
    credited_strands: int = 4  # A search is credited with these, so that a slow start does not end it.
    max_clusters_without_header: int = 4000  # That is enough to hold a header, which 1 strand in 512 or more is.
    max_chunks_without_header: int = 25  # Of the clusters that are guessed at for a header.
    min_accurate_depth: int = 3  # Only accurate reads assemble into contigs of this many pieces.


PATIENCE = Patience()
TRIM_SAMPLE_READS = 1000


def is_needed(run: Run, cost: Cost) -> bool:
    """Return whether the job has anything to gain from a step of this cost.

    Once the files are whole, cheap steps go on only to find more pools, or strands that `verify` has not yet seen.
    """
    lacks_strands = run.options.thorough and not all(pool.is_complete for pool in run.pools.promising())
    wants_more = cost <= Cost.CHEAP and (run.options.seeks_more_pools or lacks_strands)
    has_reads = len(run.backlog) or len(run.clustering.reads) or run.clustering.scope.is_shard
    return bool(has_reads) and (wants_more or run.shortfall() > 0)


def is_outdated(run: Run) -> bool:
    """Return whether this pass has learned something that the backlog should have been trimmed or placed with.

    The pass then ends, and another begins. A workflow's job has no backlog, so it carries on.
    """
    then, now = run.clustering.trimmed_with, run.structure
    passes = sum(past.records == run.intake.records for past in run.passes) + 1
    if not then or not len(run.backlog) or then.places_like(now) or passes >= PATIENCE.max_repeats:
        return False
    if then.flanks != now.flanks:
        return True
    has_another_pool = 0 < len(then.headers) < len(now.headers)
    return run.shortfall() > 0 and (has_another_pool or _new_lengths_change_trimming(run, then))


def _new_lengths_change_trimming(run: Run, then: ReadStructure) -> bool:
    if set(run.structure.lengths) <= set(then.lengths):
        return False
    sample = run.backlog.sample(TRIM_SAMPLE_READS)
    return not np.array_equal(then.trimmer.first_sizes(sample), run.structure.trimmer.first_sizes(sample))


def rounds_pay(run: Run) -> bool:
    """Return whether another round of clustering is likely to help, as the last ones found strands or joined groups.

    If there are drafts, one round may fail, since the next one uses those drafts as its first centres. If the reads are
    easy to match, one dense round has clustered them, and more rounds cannot bring a far file within reach.
    """
    clustering = run.clustering
    dense = [start for start in clustering.rounds if not start.is_sparse]
    if not clustering.rounds or clustering.is_placed.all() or len(dense) >= PATIENCE.max_repeats:
        return False
    if not dense:
        return True
    since = dense[-min(len(dense), 2 if clustering.drafts else 1)]
    has_gained = sure_strands(run) > since.strands or clustering.groups < PATIENCE.max_groups_kept * since.groups
    return has_gained and (clustering.is_hard or not is_far_off(run))


def sparse_index_pays(run: Run) -> bool:
    """Return whether the reads left are too many for the dense index, and the sparse index still joins groups."""
    clustering = run.clustering
    if not clustering.rounds:
        return len(clustering.reads) > match.TUNING.max_dense_first_reads
    last = clustering.rounds[-1]
    left = np.count_nonzero(~clustering.is_placed) if len(clustering.rounds) > 1 else len(clustering.reads)
    has_shrunk = 0 < clustering.groups < PATIENCE.max_groups_kept * last.groups
    return last.is_sparse and has_shrunk and bool(left > match.TUNING.max_cheap_dense_reads)


def is_in_vain(run: Run, effort: Effort, done: int, left: int, gain: float) -> bool:
    """Return whether to give up guessing, after `done` clusters have given `gain` strands, with `left` still to try.

    The likeliest clusters come first, so the yield only falls. Deep guessing must find strands often enough to pay for
    itself. Deep guessing, and any long search, must also be able to complete the file.
    """
    share, shortfall = run.clustering.scope.share, run.shortfall()
    left += int((done + left) * (1 / share - 1))  # The other shards have as much to give.
    hoped_gain = left * (PATIENCE.optimism * (gain + share * PATIENCE.credited_strands) / done)
    if effort.is_deep:
        is_too_costly = done > share * PATIENCE.free_deep_guesses + PATIENCE.deep_guesses_per_strand * gain
        return is_too_costly or not 0 < shortfall <= hoped_gain
    is_long_search = done > share * PATIENCE.max_clusters_without_header
    may_complete_file = 0 < shortfall <= (hoped_gain if is_far_off(run) else left)
    return is_long_search and not may_complete_file


def is_far_off(run: Run) -> bool:
    """Return whether there is no pool, or fewer than half of the strands that a file needs have been found."""
    return not run.pools or run.shortfall() > run.pools.strands_found


def is_within_reach(run: Run) -> bool:
    return not is_far_off(run)


def errors_may_hide_strands(run: Run) -> bool:
    """Return False if there is no pool and most reads assemble deeply: they are accurate, so guessing cannot help."""
    depths = run.assembly.contigs.depths if run.assembly else np.zeros(0, np.int64)
    are_accurate = 2 * depths[depths >= PATIENCE.min_accurate_depth].sum() > depths.sum()
    return bool(run.pools or not are_accurate)


def sure_strands(run: Run) -> float:
    """Return the number of strands found, less a generous estimate of the deep guesses that passed by chance."""
    return run.pools.strands_found - PATIENCE.false_guess_margin * run.clustering.false_guesses
