"""Steps that cluster the trimmed reads, and give each cluster's consensus to the single-edit decoder."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.consensus.drafts import polished, voted
from dnacode.decoder.consensus.gather import Seeds, gather
from dnacode.decoder.diagnosis.errors import error_model
from dnacode.decoder.run.clustering import KnownStrands, Round
from dnacode.decoder.run.findings import Findings
from dnacode.decoder.run.state import Run
from dnacode.decoder.steps.solving import correct
from dnacode.decoder.stopping import PATIENCE, sparse_index_pays, sure_strands
from dnacode.sequences.limits import MAX_INSERT
from dnacode.sequences.matching import match
from dnacode.sequences.reads import from_symbols, joined_packed

SHARD_DEPTH = 2  # reads for each centre, since many have their kin in other shards
LEAST_INDEX_SHARE = 0.1  # of the room
COMMON_LENGTH = 0.2  # of the commonest length's reads


def has_inserts(run: Run) -> bool:
    return len(run.clustering.reads) > 0


def cluster_reads(run: Run) -> Iterable[Findings]:
    """Cluster the reads not yet placed. Those that gather round a known strand are placed."""
    clustering, is_sparse = run.clustering, sparse_index_pays(run)
    start, known = Round(is_sparse, sure_strands(run), clustering.groups), _known_strands(run, is_sparse)
    drafts, is_free = clustering.unsolved(), ~clustering.is_placed
    # The reads of a draft from another shard follow it. So do all, if no code can take the solved clusters away.
    followers = None if clustering.rounds and run.options.uses_code else drafts.clusters
    if followers:
        is_free[followers.members >> 1] = False
    numbers = np.flatnonzero(is_free).astype(np.intc)
    gathered = gather(
        clustering.reads,
        _likeliest_first(run, numbers) if is_sparse else numbers,
        Seeds(known.sequences, drafts.sequences, followers),
        attempt=sum(past.is_sparse == is_sparse for past in clustering.rounds),
        sparse=is_sparse,
        threads=run.options.threads,
        progress=run.options.progress,
        memory=max(LEAST_INDEX_SHARE * run.room, run.room - clustering.memory),
        depth=SHARD_DEPTH if run.sweep else match.TUNING.first_depth,
    )
    run.pools.add_reads(known.homes, gathered.depths)
    clustering.begin_round(start, gathered)
    return ()


def _known_strands(run: Run, is_sparse: bool) -> KnownStrands:
    homes = [(number, address) for number, pool in enumerate(run.pools) for address in pool.references]
    references = from_symbols([strand for pool in run.pools for strand in pool.references.values()]).packed()
    parts = [KnownStrands(references, np.array(homes, np.intc).reshape(-1, 2))]
    found = run.clustering.found
    if is_sparse or sum(len(part.homes) for part in found) <= np.count_nonzero(~run.clustering.is_placed):
        parts += found  # else they would cost the dense index more than they spare it
    return KnownStrands(
        joined_packed([part.sequences for part in parts]), np.concatenate([part.homes for part in parts])
    )


def _likeliest_first(run: Run, numbers: NDArray[np.intc]) -> NDArray[np.intc]:
    """Reads of the right length have fewer errors, and make better centres. This scatters sorted reads, too."""
    lengths = run.clustering.reads.lengths[numbers]
    usual = [pool.length for pool in run.pools] or [_likely_length(lengths)]
    misses = np.abs(np.arange(MAX_INSERT + 1)[:, None] - usual).min(axis=1).astype(np.uint16)
    return numbers[np.argsort(misses[lengths], kind="stable")]


def _likely_length(lengths: NDArray[np.intc]) -> int:
    """Above that of most reads, since errors and ragged ends take more bases than they add."""
    counts = np.bincount(lengths, minlength=1)
    commonest = int(counts.argmax())
    return commonest + int(np.count_nonzero(counts[commonest + 1 :] > COMMON_LENGTH * counts[commonest]))


def vote_on_clusters(run: Run) -> Iterable[Findings]:
    clustering, options = run.clustering, run.options
    return correct(run, clustering.redraft(voted(clustering.clusters, options.threads, options.progress)))


def polish_drafts(run: Run) -> Iterable[Findings]:
    """Under the run's error rates, which are measured here for the steps that follow too."""
    clustering, options, model = run.clustering, run.options, error_model(run)
    drafts = clustering.unsolved().take(slice(None if run.pools else PATIENCE.blind_clusters))
    return correct(run, clustering.redraft(polished(drafts, model, options.threads, options.progress), model))
