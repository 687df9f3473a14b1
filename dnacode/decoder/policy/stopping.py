"""Decide when to stop, to start again or to give up, so that a hopeless run ends in bounded time."""

from typing import NamedTuple

import numpy as np

from dnacode.decoder.correction.guess import REMOTE_EDITS, Effort
from dnacode.decoder.state.cost import Cost
from dnacode.decoder.state.run import Run
from dnacode.decoder.state.structure import ReadStructure
from dnacode.sequences.matching import match


class Patience(NamedTuple):
    max_repeats: int = 10  # Of the passes in a search, and of the dense rounds in a pass.
    max_groups_kept: float = 0.97  # A round that finds no strand must cut the groups to this share, by joining them.
    max_easy_errors: float = 0.1  # Per base. Reads with fewer are easy to match, even if few matches are left.
    next_round_share: float = 0.1  # With easy reads, a round joins at most this share of what the last one joined.
    false_guess_margin: float = 1.5  # The expected number of false guesses is multiplied by this.
    # The work of deep guessing, in steps. A core takes about 100 million steps per second.
    steps_per_strand: int = 1_200_000  # Each strand that is found pays for this many.
    spare_steps: int = 600_000_000  # All searches together may take this many more, if that can complete the file.
    # In a small pool the last few strands are a large share of the margin, and there are few reads to search.
    max_small_pool_strands: int = 4000
    small_pool_spare_steps: int = 4_000_000_000
    free_deep_guesses: int = 32  # These clusters get a deep guess, whatever they yield.
    deep_guesses_per_strand: int = 30  # Each strand that is found allows this many more.
    optimism: int = 2  # The clusters left are assumed to yield this many times as well as those done.
    credited_strands: int = 4  # A search is credited with these, so that a slow start does not end it.
    max_clusters_without_header: int = 4000  # That is enough to hold a header, which 1 strand in 512 or more is.
    max_chunks_without_header: int = 25  # Of the clusters that are guessed at for a header.
    min_accurate_depth: int = 3  # Only accurate reads assemble into contigs of this many pieces.


class Sample(NamedTuple):
    """What a search has done so far."""

    clusters: int
    steps: int
    strands: float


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

    If the reads are easy to match, only a round that joined many groups leaves the next one anything new to do. If they
    are hard to match and there are drafts, one round may fail, since the next uses those drafts as its first centres.
    """
    clustering = run.clustering
    dense = [start for start in clustering.rounds if not start.is_sparse]
    if not clustering.rounds or clustering.is_placed.all() or len(dense) >= PATIENCE.max_repeats:
        return False
    if not dense:
        return True
    errors = clustering.model.substitution + clustering.model.deletion + clustering.model.insertion
    if not clustering.is_hard or (not is_far_off(run) and errors < PATIENCE.max_easy_errors):
        return not is_far_off(run) and PATIENCE.next_round_share * dense[-1].joined >= run.shortfall()
    since = dense[-min(len(dense), 2 if clustering.drafts else 1)]
    return sure_strands(run) > since.strands or clustering.groups < PATIENCE.max_groups_kept * since.groups


def sparse_index_pays(run: Run) -> bool:
    """Return whether the reads left are too many for the dense index, and the sparse index still joins groups."""
    clustering = run.clustering
    if not clustering.rounds:
        return len(clustering.reads) > match.TUNING.max_dense_first_reads
    last = clustering.rounds[-1]
    left = np.count_nonzero(~clustering.is_placed) if len(clustering.rounds) > 1 else len(clustering.reads)
    has_shrunk = 0 < clustering.groups < PATIENCE.max_groups_kept * last.groups
    return last.is_sparse and has_shrunk and bool(left > match.TUNING.max_cheap_dense_reads)


def is_in_vain(run: Run, effort: Effort, sample: Sample, left: int, others: int) -> bool:
    """Return whether to give up a search, judged by the clusters that it has tried, with `left` more to try.

    The likeliest clusters come first, so the yield only falls. A deep search, and any long one, must be able to
    complete the file, together with `others`: the clusters that are not in this search, and that a later one may solve.
    A deep search must also be able to pay for that.
    """
    share, shortfall = run.clustering.scope.share, run.shortfall()
    left += int((sample.clusters + left) * (1 / share - 1))  # The other shards have as much to give.
    gain = sample.strands + share * PATIENCE.credited_strands
    hoped_rest = left * PATIENCE.optimism * gain / sample.clusters
    if effort.is_deep:
        allowed = share * PATIENCE.free_deep_guesses + PATIENCE.deep_guesses_per_strand * sample.strands
        may_complete_file = 0 < shortfall <= hoped_rest + others / share
        return sample.clusters >= allowed or not may_complete_file or not _can_pay(run, sample.steps / gain)
    is_long_search = sample.clusters > share * PATIENCE.max_clusters_without_header
    may_complete_file = 0 < shortfall <= (hoped_rest if is_far_off(run) else left)
    return is_long_search and not may_complete_file


def can_afford_remote_edits(run: Run) -> bool:
    """Return whether the costliest search could pay to complete the file, if every attempt gave a strand."""
    return not is_far_off(run) and _can_pay(run, REMOTE_EDITS.steps)


def _can_pay(run: Run, steps_per_strand: float) -> bool:
    """Return whether the spare steps cover what the missing strands would cost beyond what they pay for."""
    is_small = run.pools.strands_found + run.shortfall() <= PATIENCE.max_small_pool_strands
    spare = PATIENCE.small_pool_spare_steps if is_small else PATIENCE.spare_steps
    spare -= int(run.clustering.unpaid_steps / run.clustering.scope.share)
    return run.shortfall() * (steps_per_strand - PATIENCE.steps_per_strand) <= spare


def is_far_off(run: Run) -> bool:
    """Return whether there is no pool, or fewer than half of the strands that a file needs have been found."""
    return not run.pools or run.shortfall() > run.pools.strands_found


def errors_may_hide_strands(run: Run) -> bool:
    """Return False if there is no pool and most reads assemble deeply: they are accurate, so guessing cannot help."""
    depths = run.assembly.contigs.depths if run.assembly else np.zeros(0, np.int64)
    are_accurate = 2 * depths[depths >= PATIENCE.min_accurate_depth].sum() > depths.sum()
    return bool(run.pools or not are_accurate)


def sure_strands(run: Run) -> float:
    """Return the number of strands found, less a generous estimate of the deep guesses that passed by chance."""
    return run.pools.strands_found - PATIENCE.false_guess_margin * run.clustering.false_guesses
