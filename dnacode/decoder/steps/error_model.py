"""Fit the error model that the consensus uses. The fit is quick, and it takes each read for a whole strand."""

from typing import NamedTuple

import numpy as np

from dnacode.decoder.consensus.drafts import Drafts
from dnacode.decoder.consensus.error_counts import ErrorCounts, count_errors, fit, no_errors
from dnacode.decoder.recovery.pool import Pool
from dnacode.decoder.state.run import Run
from dnacode.sequences.error_model import ErrorModel
from dnacode.sequences.reads import Packed


class Tuning(NamedTuple):
    aligned_reads: int = 600  # These give each rate to within a few percent.
    # With more reads in the backlog for each read that was placed alone, matching them takes all their k-mers.
    max_waiting_per_placed: int = 20
    min_references: int = 20  # The strands or drafts that the errors are measured against.
    # Of the reads. If fewer are of those strands, many of a sample's matches are chance.
    min_known_share: float = 0.015
    # Where drafts stand in for the strands:
    stand_in_drafts: int = 400
    min_stand_in_depth: int = 4  # A draft of fewer reads has errors of its own.
    stand_in_reads: int = 2000


TUNING = Tuning()


def _error_counts(run: Run, pool: Pool) -> ErrorCounts:
    """Return the errors of the reads that were placed alone, plus those of the backlog, scaled up from a sample."""
    counts = no_errors(pool.length)
    if run.backlog.insert_sized and pool.references:
        sample = run.backlog.sample(pool.sample_size(TUNING.aligned_reads))
        reads = run.structure.trimmer.trim(sample).inserts.packed()
        noisy = pool.table.edits.sum() < run.backlog.insert_sized / TUNING.max_waiting_per_placed
        counts = count_errors(pool.packed_references(), reads, pool.length, noisy)
        scale = pool.strands_per_reference * run.backlog.insert_sized / max(1, len(sample))
        counts.edits *= scale
        counts.reads *= scale
    counts.edits += pool.table.edits[1:]
    counts.reads += int(pool.table.edits.sum())
    return counts


def error_model(run: Run) -> ErrorModel:
    """Fit a model to the errors of the reads, measured against the strands of the pool that is best known.

    Drafts stand in for those strands if they are too few, or too small a share of their pool.
    """
    pool = max(run.pools, key=lambda pool: len(pool.references), default=None)
    drafts = run.clustering.drafts.take(slice(TUNING.stand_in_drafts))
    drafts = drafts.take(np.flatnonzero(drafts.clusters.sizes >= TUNING.min_stand_in_depth))
    if pool and len(run.backlog):
        strands, known = pool.header.geometry.strands, len(pool.references)
        is_share_too_small = known < TUNING.min_known_share * strands and len(drafts) >= TUNING.min_references
        if known >= min(TUNING.min_references, strands // 2 + 1) and not is_share_too_small:
            return fit(_error_counts(run, pool))
    return fit(_counts_against(drafts, run.clustering.reads))


def _counts_against(drafts: Drafts, reads: Packed) -> ErrorCounts:
    """Return the errors that a sample of the reads has against the drafts.

    If the drafts have only a small share of the reads, the sample is taken from their own clusters.
    """
    length = int(np.median(reads.lengths))
    if drafts.clusters.sizes.sum() < TUNING.min_known_share * len(reads):
        reads = reads.take(drafts.clusters.reads_of(drafts.sequences.unpacked()).reads)
    sample = reads.take(slice(None, None, max(1, len(reads) // TUNING.stand_in_reads)))
    return count_errors(drafts.sequences, sample, length)
