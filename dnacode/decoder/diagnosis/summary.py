"""Turn the end state of a run into its report."""

from typing import NamedTuple

import numpy as np

from dnacode.decoder.diagnosis.errors import error_counts
from dnacode.decoder.diagnosis.primers import primers_of
from dnacode.decoder.recovery.pool import Pool, Route
from dnacode.decoder.recovery.restore import block_surpluses, missing_ranges, strands_needed
from dnacode.decoder.recovery.tally import DOUBTFUL, Tally
from dnacode.decoder.run.state import Run
from dnacode.reports import MAX_DEPTH_SHOWN, Composition, ErrorRates, PoolReport, ReadCounts, StrandCounts

CHUNK_STRANDS = 1 << 20  # counted at a time, to bound the memory
RATE_DIGITS = 6


class _Histograms(NamedTuple):
    """Of the strands found."""

    by_route: list[int]
    by_depth: list[int]


def read_counts(run: Run) -> ReadCounts:
    clean, *edits = run.pools.single_reads().tolist()
    substitutions, deletions, insertions = edits
    return ReadCounts(
        total=run.records,
        merged_pairs=run.merged_pairs,
        clean=clean,
        corrected=sum(edits),
        substitutions=substitutions,
        deletions=deletions,
        insertions=insertions,
        rescued=run.backlog.traced,
        rejected=run.backlog.untraced,
    )


def composition(run: Run) -> Composition | None:
    """Only of a designed pool, where every read is clean."""
    if not run.compositions or read_counts(run).clean != run.records:
        return None
    return Composition(
        min(batch.gc_min for batch in run.compositions),
        max(batch.gc_max for batch in run.compositions),
        max(batch.longest_homopolymer for batch in run.compositions),
    )


def pool_report(run: Run, pool: Pool) -> PoolReport:
    geometry, tally, restored = pool.header.geometry, pool.tally, pool.restored(run.options.threads)
    assert tally
    # Until the outer code has checked them, deep guesses are too often wrong to count.
    least_trust = 1 if restored.verified else DOUBTFUL
    routes, depths = _histograms(tally, least_trust)
    found = sum(routes)
    surpluses = block_surpluses(pool.header, tally, least_trust)
    needed = 0 if restored.verified else max(1, strands_needed(surpluses))
    counts = error_counts(run, pool)
    substitution, deletion, insertion = (counts.edits.sum(axis=1) / max(1, counts.bases)).tolist()
    by_position = np.round(counts.edits.sum(axis=0) / max(1, counts.reads), RATE_DIGITS).tolist()
    primers = primers_of(run, pool)
    return PoolReport(
        id=pool.id,
        recovered=restored.verified,
        name=restored.manifest.name if restored.manifest else None,
        size=restored.size,
        sha256=restored.manifest.sha256.hex() if restored.manifest else None,
        length=geometry.length,
        strands=StrandCounts(
            total=geometry.strands,
            data=geometry.data_strands,
            found=found,
            missing=geometry.strands - found,
            wrong=restored.wrong,
            rebuilt=restored.rebuilt,
            margin=restored.margin if restored.verified else min(-1, int(surpluses.min())),
            needed=needed,
            by_single_read=routes[Route.SINGLE_READ],
            by_consensus=routes[Route.CONSENSUS] + routes[Route.ASSEMBLY],
            by_guess=routes[Route.GUESS],
            assembled=routes[Route.ASSEMBLY],
        ),
        forward_primer=primers.forward,
        reverse_primer=primers.reverse,
        error_rates=ErrorRates(substitution, deletion, insertion, by_position),
        reads_per_strand=[geometry.strands - found, *np.trim_zeros(depths[1:], "b")],
        missing_ranges=[] if restored.verified else missing_ranges(restored, geometry.payload_bytes),
    )


def _histograms(tally: Tally, least_trust: int) -> _Histograms:
    routes, depths = np.zeros(len(Route), np.int64), np.zeros(MAX_DEPTH_SHOWN + 1, np.int64)
    for start in range(0, len(tally.trust), CHUNK_STRANDS):
        found = start + np.flatnonzero(tally.trust[start : start + CHUNK_STRANDS] >= least_trust)
        routes += np.bincount(tally.route[found], minlength=len(Route))
        depths += np.bincount(np.clip(tally.depth[found], 1, MAX_DEPTH_SHOWN), minlength=MAX_DEPTH_SHOWN + 1)
    return _Histograms(routes.tolist(), depths.tolist())
