"""A run's error model, for consensus. It is quick, and like the consensus it takes each read for a whole strand."""

from typing import NamedTuple

import numpy as np

from dnacode.decoder.diagnosis.count_errors import count_errors
from dnacode.decoder.diagnosis.error_counts import ErrorCounts, fit, no_errors
from dnacode.decoder.recovery.pool import Pool
from dnacode.decoder.run.clustering import Clustering
from dnacode.decoder.run.state import Run
from dnacode.sequences.error_model import ErrorModel


class Tuning(NamedTuple):
    aligned_reads: int = 600  # give each rate to a few percent
    noisy_backlog: int = 20  # reads waiting for each one placed alone: then all k-mers are needed to match them
    least_references: int = 20  # strands, to measure against
    stand_in_drafts: int = 400
    least_stand_in_depth: int = 4  # a draft of fewer reads has errors of its own
    stand_in_reads: int = 2000


TUNING = Tuning()


def _error_counts(run: Run, pool: Pool) -> ErrorCounts:
    """The errors of the reads placed alone, and those of the backlog, scaled up from a sample."""
    assert pool.tally
    counts = no_errors(pool.length)
    if run.backlog.insert_sized and pool.references:
        sample = run.backlog.sample(pool.sample_size(TUNING.aligned_reads))
        reads = run.structure.trimmer.trim(sample).inserts.packed()
        noisy = pool.tally.edits.sum() < run.backlog.insert_sized / TUNING.noisy_backlog
        counts = count_errors(pool.packed_references(), reads, pool.length, noisy)
        scale = pool.strands_per_reference * run.backlog.insert_sized / max(1, len(sample))
        counts.edits *= scale
        counts.reads *= scale
    counts.edits += pool.tally.edits[1:]
    counts.reads += int(pool.tally.edits.sum())
    return counts


def error_model(run: Run) -> ErrorModel:
    """Measured against the pool that is best known. With too few strands, drafts stand in for them."""
    pool = max(run.pools, key=lambda pool: len(pool.references), default=None)
    if pool and len(pool.references) >= min(TUNING.least_references, pool.header.geometry.strands // 2 + 1):
        return fit(_error_counts(run, pool))
    return fit(_counts_against_drafts(run.clustering))


def _counts_against_drafts(clustering: Clustering) -> ErrorCounts:
    drafts, reads = clustering.unsolved(), clustering.reads
    deep = np.flatnonzero(drafts.clusters.sizes[: TUNING.stand_in_drafts] >= TUNING.least_stand_in_depth)
    sample = reads.take(slice(None, None, max(1, len(reads) // TUNING.stand_in_reads)))
    return count_errors(drafts.sequences.take(deep), sample, int(np.median(reads.lengths)))
