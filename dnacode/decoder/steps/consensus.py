"""Steps that cluster the trimmed reads, and give each cluster's consensus to the single-edit decoder."""

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.consensus.drafts import Drafts, polished, voted
from dnacode.decoder.consensus.gather import Seeds, gather
from dnacode.decoder.policy.stopping import PATIENCE, sparse_index_pays, sure_strands
from dnacode.decoder.state.clustering import KnownStrands, Round
from dnacode.decoder.state.run import Run
from dnacode.decoder.steps.error_model import error_model
from dnacode.decoder.steps.solving import correct
from dnacode.sequences.limits import MAX_INSERT
from dnacode.sequences.matching import match
from dnacode.sequences.reads import from_symbols, joined_packed

SHARD_DEPTH = 2  # The reads expected per centre in a shard, where many of a strand's reads are in other shards.
MIN_INDEX_SHARE = 0.1  # Of the run's room.
MIN_COMMON_LENGTH_SHARE = 0.2  # A length is common if it has this share of the reads that the commonest length has.


def has_inserts(run: Run) -> bool:
    return len(run.clustering.reads) > 0


def cluster_reads(run: Run) -> None:
    """Begin a round by clustering the reads that are not placed. A read that matches a known strand is placed."""
    clustering, is_sparse = run.clustering, sparse_index_pays(run)
    known, is_free = _known_strands(run, is_sparse), ~clustering.is_placed
    # The reads of a draft from another shard follow it. So do all, if no code can take the solved clusters away.
    followers = None if clustering.rounds and run.options.uses_code else clustering.drafts.clusters
    if followers:
        is_free[followers.members >> 1] = False
    numbers = np.flatnonzero(is_free).astype(np.intc)
    gathered = gather(
        clustering.reads,
        _best_centres_first(run, numbers) if is_sparse else numbers,
        Seeds(known.sequences, clustering.drafts.sequences, followers),
        attempt=sum(past.is_sparse == is_sparse for past in clustering.rounds),
        sparse=is_sparse,
        threads=run.options.threads,
        progress=run.options.progress,
        memory=max(MIN_INDEX_SHARE * run.room, run.room - clustering.memory),
        depth=SHARD_DEPTH if clustering.scope.is_shard else match.TUNING.first_depth,
    )
    run.pools.add_reads(known.strand_ids, gathered.depths)
    joined = clustering.groups - len(gathered.clusters)
    clustering.rounds.append(Round(is_sparse, sure_strands(run), clustering.groups, joined))
    clustering.is_placed[gathered.placed] = True
    clustering.is_hard |= gathered.is_hard
    shared = int(np.count_nonzero(gathered.clusters.sizes > 1))
    clustering.clusters = gathered.clusters.take(slice(shared))
    clustering.lone = gathered.clusters.take(slice(shared, None)).first_reads()


def _known_strands(run: Run, is_sparse: bool) -> KnownStrands:
    """Return the strands that are to gather their stray reads in this round."""
    strand_ids = [(number, address) for number, pool in enumerate(run.pools) for address in pool.references]
    references = from_symbols([strand for pool in run.pools for strand in pool.references.values()]).packed()
    parts = [KnownStrands(references, np.array(strand_ids, np.intc).reshape(-1, 2))]
    found = run.clustering.found
    if is_sparse or sum(len(part.strand_ids) for part in found) <= np.count_nonzero(~run.clustering.is_placed):
        parts += found  # Otherwise they would cost the dense index more than they spare it.
    return KnownStrands(
        joined_packed([part.sequences for part in parts]), np.concatenate([part.strand_ids for part in parts])
    )


def _best_centres_first(run: Run, numbers: NDArray[np.intc]) -> NDArray[np.intc]:
    """Put the reads of the right length first, since they have fewer errors. This also scatters a sorted input."""
    lengths = run.clustering.reads.lengths[numbers]
    usual = [pool.length for pool in run.pools] or [_likely_strand_length(lengths)]
    misses = np.abs(np.arange(MAX_INSERT + 1)[:, None] - usual).min(axis=1).astype(np.uint16)
    return numbers[np.argsort(misses[lengths], kind="stable")]


def _likely_strand_length(lengths: NDArray[np.intc]) -> int:
    """Return a length above that of most reads, since errors and ragged ends take more bases than they add."""
    counts = np.bincount(lengths, minlength=1)
    commonest = int(counts.argmax())
    return commonest + int(np.count_nonzero(counts[commonest + 1 :] > MIN_COMMON_LENGTH_SHARE * counts[commonest]))


def vote_on_clusters(run: Run) -> None:
    """Make each cluster's first draft by a majority vote, and decode it."""
    run.clustering.drafts = correct(run, voted(run.clustering.clusters, run.options.threads, run.options.progress))


def polish_drafts(run: Run) -> None:
    """Measure the run's error model, edit each draft to be likelier under that model, and decode it.

    While no pool is known, only the drafts of the largest clusters are edited. They are enough to hold a header.
    """
    clustering, options = run.clustering, run.options
    clustering.model = error_model(run)
    count = len(clustering.drafts) if run.pools else PATIENCE.max_clusters_without_header
    best = polished(clustering.drafts.take(slice(count)), clustering.model, options.threads, options.progress)
    sequences = joined_packed([best.sequences, clustering.drafts.sequences.take(slice(count, None))])
    clustering.drafts = correct(run, Drafts(clustering.drafts.clusters, sequences))
