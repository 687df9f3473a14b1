"""Steps that trim the backlog, cluster it, and give each cluster's consensus to the single-edit decoder."""

from collections.abc import Iterable
from contextlib import closing

import numpy as np

from dnacode.decoder.consensus.drafts import polished, voted
from dnacode.decoder.consensus.gather import Seeds, gather
from dnacode.decoder.diagnosis.errors import error_model
from dnacode.decoder.run.clustering import Clustering, Puzzle
from dnacode.decoder.run.findings import Findings
from dnacode.decoder.run.state import Run
from dnacode.decoder.steps.solving import correct
from dnacode.decoder.stopping import PATIENCE
from dnacode.sequences.reads import from_symbols
from dnacode.sequences.store import ReadStore
from dnacode.workers import ordered_map


def trim_backlog(run: Run) -> Iterable[Findings]:
    trimmer, numbers = run.structure.trimmer, run.backlog.unspent()
    origins, done = [numbers[:0]], 0
    batches = ordered_map(
        lambda batch: (len(batch), trimmer.trim(batch)), run.backlog.unspent_batches(), run.options.threads
    )
    with closing(ReadStore(run.options.memory)) as inserts:
        for count, trimmed in batches:
            inserts.append(trimmed.inserts)
            origins.append(numbers[done + trimmed.sources])
            done += count
        run.clustering = Clustering(inserts.all(), np.concatenate(origins), len(run.pools))
    return ()


def cluster_reads(run: Run) -> Iterable[Findings]:
    """Cluster the reads not yet placed. Those that gather round a known strand are placed."""
    clustering = run.clustering
    owners = [(pool.tally, address) for pool in run.pools if pool.tally for address in pool.references]
    known = from_symbols([strand for pool in run.pools for strand in pool.references.values()]).packed()
    gathered = gather(
        clustering.reads,
        np.flatnonzero(~clustering.is_placed).astype(np.intc),
        Seeds(known, clustering.unsolved().sequences),
        attempt=clustering.attempts,
        threads=run.options.threads,
        progress=run.options.progress,
    )
    for (tally, address), depth in zip(owners, gathered.depths.tolist(), strict=True):
        tally.add_reads(address, depth)
    clustering.is_placed[gathered.traced] = True
    clustering.attempts += 1
    clustering.is_hard |= gathered.is_hard
    shared = int(np.count_nonzero(gathered.clusters.sizes > 1))
    clustering.clusters = gathered.clusters.take(slice(shared))
    clustering.lone = gathered.clusters.take(slice(shared, None)).first_reads()
    return ()


def vote_on_clusters(run: Run) -> Iterable[Findings]:
    run.clustering.drafts = Puzzle(voted(run.clustering.clusters, run.options.threads, run.options.progress))
    return correct(run, run.clustering.drafts)


def polish_drafts(run: Run) -> Iterable[Findings]:
    """Under the run's error rates, which are measured here for the steps that follow too."""
    clustering = run.clustering
    clustering.model = error_model(run)
    drafts = clustering.unsolved().take(slice(None if run.pools else PATIENCE.blind_clusters))
    clustering.drafts = Puzzle(polished(drafts, clustering.model, run.options.threads, run.options.progress))
    return correct(run, clustering.drafts)
