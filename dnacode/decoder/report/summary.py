"""Turn the end state of a run into its report."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.candidates import FirstChoices
from dnacode.decoder.correction.place import place
from dnacode.decoder.measure.coverage import coverage_of, depth_histogram
from dnacode.decoder.measure.mapping import ReadKind
from dnacode.decoder.measure.store_mapping import MappedReads
from dnacode.decoder.recovery.pool import Pool, Route
from dnacode.decoder.recovery.restore import Restored, block_surpluses, missing_ranges, strands_needed
from dnacode.decoder.recovery.strand_table import EDIT_KINDS, MIN_FOUND_TRUST, StrandTable
from dnacode.decoder.report.census import Census
from dnacode.decoder.report.primers import primers_of
from dnacode.decoder.state.run import Run
from dnacode.pool.flanks import pair_name
from dnacode.reports import MAX_DEPTH_SHOWN, Composition, PoolReport, ReadCounts, StrandCounts
from dnacode.sequences.store import Numbered
from dnacode.workers import ordered_map, slices

CHUNK_STRANDS = 1 << 20  # This many are counted at a time, to bound the memory.


class _Histograms(NamedTuple):
    """The numbers of strands found, by route and by depth."""

    by_route: list[int]
    by_depth: list[int]


class Depths(NamedTuple):
    """The depths of a pool's strands, in molecules."""

    selected: slice  # The addresses that they were measured for.
    molecules: NDArray[np.float64]


def read_counts(run: Run, census: Census) -> ReadCounts:
    """Return the report's counts of the reads: how they were placed, and what kinds they are."""
    is_mapped, intake = run.options.thorough, run.intake
    mapped = round(census.mapping.scale * int(np.count_nonzero(census.mapping.kinds <= ReadKind.CHIMERA)))
    rescued = mapped if is_mapped else run.backlog.placed
    left = len(run.backlog) - rescued
    by_edit = run.pools.single_reads()
    if is_mapped and run.backlog.predates(run.structure):
        late_by_edit, late_reads = _late_single_reads(run)
        by_edit, rescued = by_edit + late_by_edit, max(0, rescued - late_reads)
    clean, *edits = by_edit.tolist()
    substitutions, deletions, insertions = edits
    foreign = foreign_share(run, molecules_by_kind(run, census.mapping))
    return ReadCounts(
        total=intake.records,
        merged_pairs=intake.merged_pairs,
        clean=clean,
        corrected=sum(edits),
        substitutions=substitutions,
        deletions=deletions,
        insertions=insertions,
        rescued=rescued,
        rejected=left + run.backlog.too_short + intake.index_reads + intake.copies,
        not_needed=0 if is_mapped or run.shortfall() else left,
        foreign_share=foreign if is_mapped and census.are_whole else None,
        by_length=np.trim_zeros(intake.by_length, "b").tolist(),
        kinds=census.kinds,
        kinds_estimated=census.mapping.is_sample or not (is_mapped and census.are_whole),
        bad_cycles=census.bad_cycles.named,
    )


def _late_single_reads(run: Run) -> tuple[NDArray[np.int64], int]:
    """Count the reads that decode alone, but were last tried before their pool was known.

    Return the number of their strands by kind of edit, and the number of the reads.
    """
    structure, by_edit, reads = run.structure, np.zeros(EDIT_KINDS, np.int64), 0

    def job(batch: Numbered) -> FirstChoices:
        choices: FirstChoices = place(batch.unpacked(), structure.trimmer, structure.checker).candidates.first_choices()
        return choices

    batches = run.backlog.store.numbered_batches(skip=~run.backlog.are_predating(structure))
    for choices in ordered_map(job, batches, run.options.threads):
        by_edit += np.bincount(choices.kinds, minlength=EDIT_KINDS)
        reads += int(np.count_nonzero(np.bincount(choices.sources)))
    return by_edit, reads


def molecules_by_kind(run: Run, mapping: MappedReads) -> NDArray[np.float64]:
    """Return the molecules that the mapped reads of each kind stand for. A chain has one for each of its strands."""
    by_kind = np.bincount(mapping.kinds, run.intake.molecules(mapping.keys), len(ReadKind)).astype(np.float64)
    by_kind[ReadKind.POOL] = mapping.links.weights.sum(dtype=float)
    return mapping.scale * by_kind


def foreign_share(run: Run, by_kind: NDArray[np.float64]) -> float:
    """Return the share of the molecules that are of no pool, given the mapped molecules of each kind.

    The files must be whole, or the reads of their unknown strands would pass for foreign.
    """
    mapped, chimeras, dimers, unmapped = by_kind.tolist()
    tables, weight = [pool.table for pool in run.pools], run.intake.partial_weight
    more = sum(table.edits.sum() - table.records.sum() - (1 - weight) * table.partial_reads for table in tables)
    ours = run.pools.single_reads().sum() + more + mapped + chimeras
    foreign = dimers + unmapped + run.backlog.too_short_records * (0.5 if run.intake.is_paired else 1)
    return float(foreign / max(1, foreign + ours))


def composition(run: Run) -> Composition | None:
    """Return the range of GC content and the longest homopolymer of a designed pool, or None for other reads.

    The input is taken for a designed pool if every read is clean.
    """
    if not run.intake.compositions or run.pools.single_reads()[0] != run.intake.records:
        return None
    return Composition(
        min(batch.gc_min for batch in run.intake.compositions),
        max(batch.gc_max for batch in run.intake.compositions),
        max(batch.longest_homopolymer for batch in run.intake.compositions),
    )


def pool_report(run: Run, pool: Pool, census: Census, depths: Depths | None) -> PoolReport:
    """Return the report on one pool. Without `depths`, its histogram has only the reads that decoding counted."""
    geometry, table, restored = pool.header.geometry, pool.table, pool.restored(run.options.threads)
    min_trust = min_trust_of(restored)
    routes, by_depth = _histograms(table, min_trust)
    found = sum(routes)
    by_depth[0] = geometry.strands - found
    is_whole = census.strands.files[pool].verified
    if depths and is_whole:
        by_depth = depth_histogram(depths.molecules, geometry.strands)
    elif depths:  # Nothing is known of the strands that were not found.
        by_depth = depth_histogram(depths.molecules[table.trust[depths.selected] >= min_trust].clip(min=1), found)
    surpluses = block_surpluses(pool.header, table, min_trust)
    needed = 0 if restored.verified else max(1, strands_needed(surpluses))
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
        primer_pair=pair_name(*primers),
        error_rates=census.error_rates[pool],
        reads_per_strand=[by_depth[0], *np.trim_zeros(by_depth[1:], "b")],
        coverage=coverage_of(depths.molecules) if depths and is_whole and run.options.thorough else None,
        missing_ranges=[] if restored.verified else missing_ranges(restored, geometry.payload_bytes),
    )


def min_trust_of(restored: Restored) -> int:
    """Return the trust that a strand needs to count as found.

    Until the outer code has checked them, deep guesses are too often wrong to count.
    """
    return 1 if restored.verified else MIN_FOUND_TRUST


def _histograms(table: StrandTable, min_trust: int) -> _Histograms:
    routes, by_depth = np.zeros(len(Route), np.int64), np.zeros(MAX_DEPTH_SHOWN + 1, np.int64)
    for chunk in slices(0, len(table.trust), CHUNK_STRANDS):
        found = chunk.start + np.flatnonzero(table.trust[chunk] >= min_trust)
        routes += np.bincount(table.route[found], minlength=len(Route))
        by_depth += np.bincount(np.clip(table.depth[found], 1, MAX_DEPTH_SHOWN), minlength=MAX_DEPTH_SHOWN + 1)
    return _Histograms(routes.tolist(), by_depth.tolist())
