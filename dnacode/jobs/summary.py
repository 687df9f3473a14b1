"""Turn the end state of a run into its report, and a failure into its explanation."""

import numpy as np

from dnacode.jobs.reports import ErrorRates, PoolReport, ReadCounts, StrandCounts
from dnacode.pool.geometry import MIN_LENGTH
from dnacode.pool.letters import to_letters
from dnacode.reads.ladder import Ladder
from dnacode.reads.pools import Pool
from dnacode.reads.restore import block_surpluses, missing_ranges, strands_needed
from dnacode.reads.tally import DOUBTFUL, Tally

MAX_DEPTH_SHOWN = 100
CHUNK = 1 << 20
NOISY = 0.03
DEEP = 20


def read_counts(ladder: Ladder) -> ReadCounts:
    tallies = [pool.tally for pool in ladder.pools.pools if pool.tally]
    clean, *edits = sum((tally.edits.sum(axis=1) for tally in tallies), ladder.pools.header_reads).tolist()
    substitutions, deletions, insertions = edits
    return ReadCounts(
        total=ladder.intake.records,
        merged_pairs=ladder.intake.merged_pairs,
        clean=clean,
        corrected=sum(edits),
        substitutions=substitutions,
        deletions=deletions,
        insertions=insertions,
        rescued=ladder.rescued,
        rejected=ladder.rejected,
    )


def pool_report(ladder: Ladder, pool: Pool) -> PoolReport:
    geometry, tally, restored = pool.header.geometry, pool.tally, ladder.restored(pool)
    assert tally and restored
    # Until the outer code has checked them, bold guesses are too often wrong to count.
    least_trust = 1 if restored.verified else DOUBTFUL
    steps, depths = _histograms(tally, least_trust)
    found = sum(steps)
    surpluses = block_surpluses(pool.header, tally, least_trust)
    needed = 0 if restored.verified else max(1, strands_needed(surpluses))
    counts = ladder.error_counts(pool)
    substitution, deletion, insertion = (counts.edits.sum(axis=1) / max(1, counts.bases)).tolist()
    by_position = np.round(counts.edits.sum(axis=0) / max(1, counts.reads), 6).tolist()
    primers = [to_letters(primer) if primer else None for primer in ladder.primers_of(pool)]
    return PoolReport(
        id=pool.header.pool_id.hex(),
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
            by_single_read=steps[0],
            by_consensus=steps[1],
            by_guess=steps[2],
        ),
        forward_primer=primers[0],
        reverse_primer=primers[1],
        error_rates=ErrorRates(substitution, deletion, insertion, by_position),
        reads_per_strand=[geometry.strands - found, *np.trim_zeros(depths[1:], "b")],
        missing_ranges=[] if restored.verified else missing_ranges(restored, geometry.payload_bytes),
    )


def _histograms(tally: Tally, least_trust: int) -> tuple[list[int], list[int]]:
    """The strands found, by step and by number of reads."""
    steps, depths = np.zeros(3, np.int64), np.zeros(MAX_DEPTH_SHOWN + 1, np.int64)
    for start in range(0, len(tally.trust), CHUNK):
        found = start + np.flatnonzero(tally.trust[start : start + CHUNK] >= least_trust)
        steps += np.bincount(tally.step[found], minlength=3)
        depths += np.bincount(np.clip(tally.depth[found], 1, MAX_DEPTH_SHOWN), minlength=MAX_DEPTH_SHOWN + 1)
    return steps.tolist(), depths.tolist()


def describe(pool: PoolReport) -> str:
    size = "size unknown" if pool.size is None else f"{pool.size:,} bytes"
    name = "name unknown" if pool.name is None else pool.name or "no name"
    return f"{pool.id} ({name}, {size})"


def explain_no_pool(ladder: Ladder) -> str:
    reads, typical = ladder.intake.records, ladder.typical_read
    if typical < MIN_LENGTH - 10:
        return (
            f"the {reads:,} reads are about {typical} nt long, shorter than the strands of any pool "
            f"({MIN_LENGTH} nt or more). Give untrimmed reads, with both mates, or sequence with longer reads."
        )
    if ladder.intake.codeword_length:
        return (
            f"the reads hold strands of {ladder.intake.codeword_length} nt, but no header strand of their pool. "
            "Add more reads, or the other files of the run."
        )
    return (
        f"no dnacode pool was found in {reads:,} reads of about {typical} nt. Check that this is the right sample. "
        "If the reads are shorter than the strands, give both mates or sequence with longer reads; "
        "if they are very noisy, sequence deeper."
    )


def explain_loss(pool: PoolReport, typical_read: int) -> str:
    strands = pool.strands
    if strands.found >= strands.data and strands.margin == -1 and not pool.missing_ranges:
        cause = "but the result fails its SHA-256, so some strands are wrong and there are too few others to tell which"
    else:
        cause = f"and at least {strands.needed:,} more {'is' if strands.needed == 1 else 'are'} needed"
    return (
        f"pool {describe(pool)} could not be recovered: {strands.found:,} of its {strands.total:,} strands were found, "
        f"{cause}. {_advice(pool, typical_read)}"
    )


def _advice(pool: PoolReport, typical_read: int) -> str:
    if typical_read < 0.8 * pool.length:
        return (
            f"Most reads (about {typical_read} nt) are shorter than the strands ({pool.length} nt): "
            "give both mates, or sequence with longer reads."
        )
    _, once, twice, *_ = [*pool.reads_per_strand, 0, 0]
    depth = sum(reads * strands for reads, strands in enumerate(pool.reads_per_strand)) / max(1, pool.strands.found)
    rates = pool.error_rates
    # Chao's estimate of the strands that are in the tube but have not been read.
    if once * once / (2 * twice + 2) >= pool.strands.needed / 2 or once > pool.strands.found / 2 or not depth:
        return f"Deeper sequencing is likely to help: {once:,} of the strands found were read only once."
    if rates.substitution + rates.deletion + rates.insertion > NOISY and depth < DEEP:
        return "Deeper sequencing is likely to help: the reads are noisy, and more of them make a better consensus."
    return (
        f"Deeper sequencing is unlikely to help: the strands found were read {depth:.0f} times each, so the others "
        "are probably not in the sample, or are damaged in it. Try more of the DNA, or another aliquot."
    )
