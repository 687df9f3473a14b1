"""A run's error model, for consensus. It is quick, and like the consensus it takes each read for a whole strand."""

from typing import NamedTuple

import numpy as np

from dnacode.decoder.consensus.drafts import Drafts
from dnacode.decoder.consensus.error_counts import ErrorCounts, count_errors, fit, no_errors
from dnacode.decoder.recovery.pool import Pool
from dnacode.decoder.state.run import Run
from dnacode.sequences.error_model import ErrorModel
from dnacode.sequences.reads import Packed


class Tuning(NamedTuple):
    aligned_reads: int = 600  # give each rate to a few percent
    noisy_backlog: int = 20  # reads waiting for each one placed alone: then all k-mers are needed to match them
    least_references: int = 20  # strands, to measure against
    least_share: float = 0.015  # of the reads, that those must have; else chance matches are a large part of a sample's
    stand_in_drafts: int = 400
    least_stand_in_depth: int = 4  # a draft of fewer reads has errors of its own
    stand_in_reads: int = 2000


TUNING = Tuning()


def _error_counts(run: Run, pool: Pool) -> ErrorCounts:
    """The errors of the reads placed alone, and those of the backlog, scaled up from a sample."""
    counts = no_errors(pool.length)
    if run.backlog.insert_sized and pool.references:
        sample = run.backlog.sample(pool.sample_size(TUNING.aligned_reads))
        reads = run.structure.trimmer.trim(sample).inserts.packed()
        noisy = pool.table.edits.sum() < run.backlog.insert_sized / TUNING.noisy_backlog
        counts = count_errors(pool.packed_references(), reads, pool.length, noisy)
        scale = pool.strands_per_reference * run.backlog.insert_sized / max(1, len(sample))
        counts.edits *= scale
        counts.reads *= scale
    counts.edits += pool.table.edits[1:]
    counts.reads += int(pool.table.edits.sum())
    return counts


def error_model(run: Run) -> ErrorModel:
    """Measured against the pool that is best known. Drafts stand in for too few strands, or too small a share."""
    pool = max(run.pools, key=lambda pool: len(pool.references), default=None)
    drafts = run.clustering.drafts.take(slice(TUNING.stand_in_drafts))
    drafts = drafts.take(np.flatnonzero(drafts.clusters.sizes >= TUNING.least_stand_in_depth))
    if pool and len(run.backlog):
        strands, known = pool.header.geometry.strands, len(pool.references)
        is_swamped = known < TUNING.least_share * strands and len(drafts) >= TUNING.least_references
        if known >= min(TUNING.least_references, strands // 2 + 1) and not is_swamped:
            return fit(_error_counts(run, pool))
    return fit(_counts_against(drafts, run.clustering.reads))


def _counts_against(drafts: Drafts, reads: Packed) -> ErrorCounts:
    length = int(np.median(reads.lengths))
    if drafts.clusters.sizes.sum() < TUNING.least_share * len(reads):
        reads = reads.take(drafts.clusters.reads_of(drafts.sequences.unpacked()).reads)
    sample = reads.take(slice(None, None, max(1, len(reads) // TUNING.stand_in_reads)))
    return count_errors(drafts.sequences, sample, length)
