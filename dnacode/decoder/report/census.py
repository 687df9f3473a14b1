"""Sort every record of the input into a kind. The report and the cause of a failure both rest on this census.

The intake has counted index reads and duplicates. A read that decoded alone is the pool's, and the backlog is sorted by
mapping it. While a file is missing, some of its strands are unknown, so unmapped reads are judged by their looks.
"""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.measure import rates
from dnacode.decoder.measure.mapping import ReadKind
from dnacode.decoder.measure.store_mapping import MappedReads, is_worth_filtering, nothing_mapped
from dnacode.decoder.recovery.pool import Pool
from dnacode.decoder.recovery.restore import Restored
from dnacode.decoder.report import backlog_mapping
from dnacode.decoder.report.bad_cycles import BadCycles, find_bad_cycles
from dnacode.decoder.report.references import PoolStrands
from dnacode.decoder.state.run import Run
from dnacode.files import read_keys
from dnacode.reports import ErrorRates, ReadKinds

if TYPE_CHECKING:
    from dnacode.decoder.report.unresolved import Unresolved


class Census(NamedTuple):
    strands: PoolStrands  # The strands that the reads were mapped to.
    mapping: MappedReads
    # If depths are wanted, a mapping of every read: `mapping` itself or, if that is of a sample, one to some strands.
    depth_mapping: MappedReads | None
    kinds: ReadKinds
    error_rates: dict[Pool, ErrorRates]
    bad_cycles: BadCycles
    are_whole: bool  # There is a pool, and the files of all that are present or wanted are whole.
    unresolved: "Unresolved | None"  # The reads that look like a pool's, but map to no known strand.


def take_census(run: Run, originals: Mapping[Pool, Restored]) -> Census:
    """Map the backlog, measure the error rates, and count the kinds of reads.

    Only a sample is mapped if the files are whole and the job is not thorough, or if no more fits in memory.
    `originals` are files that are known from the user's copy.
    """
    present, strands = run.pools.present(run.options.threads), PoolStrands(run, originals)
    wanted = run.chosen() or present
    is_whole = {pool: strands.files[pool].verified for pool in (*present, *wanted)}
    wants_depths = run.options.thorough or not wanted or not all(map(is_whole.get, wanted))
    bad_cycles = find_bad_cycles(run, any(is_whole[pool] for pool in is_whole if pool not in originals))
    mapping, error_rates = _measure(run, strands, list(is_whole), bad_cycles, wants_depths)
    depth_mapping = None
    if wants_depths:
        depth_mapping = next(backlog_mapping.map_in_passes(run, strands)) if mapping.is_sample else mapping
    are_whole, unresolved = bool(present) and all(is_whole.values()), None
    if not are_whole and depth_mapping:
        from dnacode.decoder.report.unresolved import unresolved_in  # A run that decodes starts sooner without this.

        errors = max((each.substitution + each.deletion + each.insertion for each in error_rates.values()), default=0)
        unresolved = unresolved_in(run, strands, mapping, errors)
    kinds = read_kinds(run, records_by_kind(run, mapping), unresolved.records if unresolved else 0)
    return Census(strands, mapping, depth_mapping, kinds, error_rates, bad_cycles, are_whole, unresolved)


def _measure(
    run: Run, strands: PoolStrands, pools: list[Pool], bad_cycles: BadCycles, wants_depths: bool
) -> tuple[MappedReads, dict[Pool, ErrorRates]]:
    """Map the whole backlog if that is wanted and fits, or else a sample; and measure these pools' error rates."""
    clean, *corrected = run.pools.single_reads().tolist()
    # Every read is exact, as in a designed pool.
    if not (len(run.backlog) or any(corrected) or run.intake.merged_pairs):
        return nothing_mapped(strands.files), {pool: rates.no_errors(pool.length, clean) for pool in pools}
    if wants_depths and len(run.backlog) and backlog_mapping.fits_in_memory(run, strands):
        sample = backlog_mapping.input_sample(run, bad_cycles.named, math.inf)
        mapping, mapper = backlog_mapping.map_backlog(run, strands)
    else:
        max_bases = backlog_mapping.TUNING.max_sample_bases if is_worth_filtering(strands) else math.inf
        sample = backlog_mapping.input_sample(run, bad_cycles.named, max_bases)
        mapping, mapper = backlog_mapping.map_sample(run, strands, sample.reads)
    spans = {pool: rates.PoolSpan(mapping.known.spans[pool], pool.length) for pool in pools}
    return mapping, rates.error_rates(mapper, sample, spans, rates.THOROUGH if run.options.thorough else rates.QUICK)


def records_by_kind(run: Run, mapping: MappedReads) -> NDArray[np.float64]:
    """Return how many records of the input the mapped reads of each kind stand for."""
    records = read_keys.records(mapping.keys) * (1 - run.intake.duplicate_shares(mapping.keys))
    return np.asarray(np.bincount(mapping.kinds, records, len(ReadKind)) * mapping.scale, np.float64)


def read_kinds(run: Run, by_kind: NDArray[np.float64], unresolved: float = 0) -> ReadKinds:
    """Count every record once. The `unresolved` ones were not mapped, but look like a pool's."""
    intake = run.intake
    _, chimeras, dimers, unmapped = by_kind.tolist()
    left = intake.records - intake.index_reads - intake.duplicates
    others = []
    for estimate in (chimeras, dimers + run.backlog.too_short_records, unmapped - unresolved):
        others.append(min(left, max(0, round(estimate))))
        left -= others[-1]
    chimera, dimer, foreign = others
    return ReadKinds(left, chimera, dimer, foreign, intake.index_reads, intake.duplicates)
