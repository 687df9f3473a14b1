"""When to stop, to start again or to give up. These questions change nothing, and end hopeless runs in bounded time."""

from typing import NamedTuple

import numpy as np

from dnacode.decoder.correction.guess import REMOTE_EDITS, Effort
from dnacode.decoder.course import Cost
from dnacode.decoder.run.state import Run
from dnacode.decoder.run.structure import ReadStructure
from dnacode.sequences.matching import match


class Patience(NamedTuple):
    passes: int = 8
    clusterings: int = 10  # in one pass
    stalled_shrink: float = 0.97  # a round that finds nothing must cut the clusters to this share, by joining them
    sparse_shrink: float = 0.7  # and a round with the sparse index to this, or the dense one takes over
    trim_sample: int = 1000  # reads
    trimmed_amiss: float = 0.2  # of them; consensus outvotes fewer
    chance_margin: float = 1.5  # on the expected number of false guesses
    free_guesses: int = 400  # deep ones, before they must earn their keep
    free_costly_guesses: int = 32  # if the file is still far off, or the edits are remote
    costly_yield: float = 0.3  # of such reads, at best
    guesses_per_strand: int = 30  # that each strand found pays for
    optimism: int = 2  # the clusters left may yield this many times as well as those done
    benefit_of_doubt: int = 4  # strands credited to a search, so that a slow start does not end it
    blind_clusters: int = 4000  # to work on while no header is known; 1 strand in 512 or more is one
    blind_likely_clusters: int = 400
    blind_costly_clusters: int = 100  # for unlikely edits, and for three
    accurate_depth: int = 3  # pieces. If most reads assemble so deep, no header hides behind many errors.


PATIENCE = Patience()


def is_needed(run: Run, cost: Cost) -> bool:
    """Once the files are whole, cheap steps go on only for more pools, or for strands that `verify` has not seen."""
    lacks_strands = run.options.thorough and not all(pool.is_complete for pool in run.pools.present())
    wants_more = cost <= Cost.CHEAP and (run.options.seeks_more_pools or lacks_strands)
    return len(run.backlog) > 0 and (wants_more or run.shortfall() > 0)


def is_outdated(run: Run) -> bool:
    """Whether something was learned in this pass that the backlog should have been trimmed or tried with."""
    then, now = run.clustering.trimmed_with, run.structure
    passes = sum(past.records == run.intake.records for past in run.passes) + 1
    if not then or then.places_like(now) or passes >= PATIENCE.passes:
        return False
    has_another_pool = 0 < len(then.headers) < len(now.headers)
    return then.primers != now.primers or (run.shortfall() > 0 and (has_another_pool or _cuts_otherwise(run, then)))


def _cuts_otherwise(run: Run, then: ReadStructure) -> bool:
    if set(run.structure.lengths) <= set(then.lengths):
        return False
    sample = run.backlog.sample(PATIENCE.trim_sample)
    changed = np.count_nonzero(then.trimmer.first_sizes(sample) != run.structure.trimmer.first_sizes(sample))
    return bool(changed > PATIENCE.trimmed_amiss * len(sample))


def was_outdated(run: Run) -> bool:
    return run.passes[-1].is_outdated


def rounds_pay(run: Run) -> bool:
    """While they find strands or join clusters. Drafts earn one more try, as its first centres.

    Where kin are easy to find, one dense round has found them, and more cannot bring a far file within reach.
    """
    clustering = run.clustering
    dense = [start for start in clustering.rounds if not start.is_sparse]
    if not clustering.rounds or clustering.is_placed.all() or len(dense) >= PATIENCE.clusterings:
        return False
    if not dense:
        return True
    since = dense[-min(len(dense), 2 if clustering.groups > len(clustering.lone) else 1)]
    has_gained = sure_strands(run) > since.strands or clustering.groups < PATIENCE.stalled_shrink * since.groups
    return has_gained and (clustering.is_hard or not is_far_off(run))


def sparse_index_pays(run: Run) -> bool:
    """While each round leaves far fewer groups of reads than it found, and too many reads for the dense index."""
    clustering = run.clustering
    if not clustering.rounds:
        return len(clustering.reads) > match.TUNING.small_run
    last = clustering.rounds[-1]
    left = np.count_nonzero(~clustering.is_placed) if len(clustering.rounds) > 1 else len(clustering.reads)
    has_shrunk = 0 < clustering.groups < PATIENCE.sparse_shrink * last.groups
    return last.is_sparse and has_shrunk and bool(left > match.TUNING.large_run)


def is_in_vain(run: Run, effort: Effort, done: int, left: int, gain: float) -> bool:
    """Whether to give up a step. The likeliest clusters come first, so guessing only gets worse.

    Deep guessing must earn its keep. It, and any long search, must also be able to finish the file.
    """
    hope = left * (PATIENCE.optimism * (gain + PATIENCE.benefit_of_doubt) / done)
    if not effort.is_deep:
        return done > PATIENCE.blind_clusters and not 0 < run.shortfall() <= (hope if is_far_off(run) else left)
    is_rash = effort == REMOTE_EDITS or (effort.is_costly and is_far_off(run))
    free = PATIENCE.free_costly_guesses if is_rash else PATIENCE.free_guesses
    return done > free + PATIENCE.guesses_per_strand * gain or not 0 < run.shortfall() <= hope


def blind_guesses(run: Run, effort: Effort) -> int:
    """At how many drafts to guess, for a header."""
    if not effort.is_costly:
        return PATIENCE.blind_likely_clusters if effort.is_deep else PATIENCE.blind_clusters
    depths = run.assembly.contigs.depths if run.assembly else np.zeros(0, np.int64)
    is_accurate = 2 * depths[depths >= PATIENCE.accurate_depth].sum() > depths.sum()
    return 0 if is_accurate else PATIENCE.blind_costly_clusters


def is_far_off(run: Run) -> bool:
    """Whether there is no pool, or not even half the strands that a file needs."""
    return not run.pools or run.shortfall() > run.pools.strands_found


def is_within_reach(run: Run, reads: int) -> bool:
    """Of the costliest guesses, at so many reads that all others have failed on."""
    return not is_far_off(run) and run.shortfall() <= PATIENCE.costly_yield * reads


def sure_strands(run: Run) -> float:
    """The strands found, less a generous count of the deep guesses that chance has let through."""
    return run.pools.strands_found - PATIENCE.chance_margin * run.clustering.false_guesses
