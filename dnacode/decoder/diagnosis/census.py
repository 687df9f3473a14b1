"""What every record of the input is. The report and the cause of a failure both read this.

Intake knows index reads and duplicates. A read that decoded alone is the pool's, and tracing sorts the backlog.
While a file is missing, so are some of its strands: the reads of no known strand are then judged by their looks.
"""

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.diagnosis import tracing
from dnacode.decoder.diagnosis.bad_cycles import BadCycles, find_bad_cycles
from dnacode.decoder.diagnosis.references import PoolStrands
from dnacode.decoder.measure import rates
from dnacode.decoder.measure.mapping import Kind
from dnacode.decoder.measure.trace import Trace, is_worth_sifting, no_trace
from dnacode.decoder.recovery.pool import Pool
from dnacode.decoder.recovery.restore import Restored
from dnacode.decoder.run.assembly import Assembly
from dnacode.decoder.run.state import Run
from dnacode.files import read_keys
from dnacode.reports import ErrorRates, ReadKinds

if TYPE_CHECKING:
    from dnacode.decoder.diagnosis.unresolved import Unresolved


class Census(NamedTuple):
    strands: PoolStrands  # that the reads were traced to
    trace: Trace
    depth_trace: Trace | None  # of every read, if depths are wanted: that one, or else one of some strands
    kinds: ReadKinds
    error_rates: dict[Pool, ErrorRates]
    bad_cycles: BadCycles
    are_whole: bool  # all the pools
    unresolved: "Unresolved | None"  # the reads that look like a pool's, and are of no known strand


def take_census(run: Run, assemble: Callable[[Run], Assembly], originals: Mapping[Pool, Restored]) -> Census:
    """From a sample of the backlog, if the files are whole and the job is content with them, or if no more fits."""
    present, strands = run.pools.present(run.options.threads), PoolStrands(run, originals)
    wanted = run.chosen() or present
    is_whole = {pool: pool in strands.files and strands.files[pool].verified for pool in (*present, *wanted)}
    wants_depths = run.options.thorough or not wanted or not all(map(is_whole.get, wanted))
    bad_cycles = find_bad_cycles(run, any(is_whole[pool] for pool in is_whole if pool not in originals))
    trace, error_rates = _measure(run, strands, [pool for pool in is_whole if pool.tally], bad_cycles, wants_depths)
    depth_trace = None
    if wants_depths:
        depth_trace = next(tracing.trace_in_turns(run, strands)) if trace.is_sample else trace
    are_whole, unresolved = bool(present) and all(is_whole.values()), None
    if not are_whole and depth_trace:
        from dnacode.decoder.diagnosis.unresolved import unresolved_in  # a run that decodes starts sooner without it

        errors = max((each.substitution + each.deletion + each.insertion for each in error_rates.values()), default=0)
        unresolved = unresolved_in(run, strands, trace, errors, assemble)
    kinds = read_kinds(run, records_by_kind(run, trace), unresolved.records if unresolved else 0)
    return Census(strands, trace, depth_trace, kinds, error_rates, bad_cycles, are_whole, unresolved)


def _measure(
    run: Run, strands: PoolStrands, pools: list[Pool], bad_cycles: BadCycles, wants_depths: bool
) -> tuple[Trace, dict[Pool, ErrorRates]]:
    """Trace the whole backlog if that is wanted and fits, or else a sample; and measure these pools' error rates."""
    clean, *corrected = run.pools.single_reads().tolist()
    if not (len(run.backlog) or any(corrected) or run.intake.merged_pairs):  # spare a designed pool the mapping
        return no_trace(strands.files), {pool: rates.no_errors(pool.length, clean) for pool in pools}
    if wants_depths and len(run.backlog) and tracing.fits_in_memory(run, strands):
        sample = tracing.input_sample(run, bad_cycles.named, math.inf)
        trace, mapper = tracing.trace_backlog(run, strands)
    else:
        most_bases = tracing.TUNING.sample_bases if is_worth_sifting(strands) else math.inf
        sample = tracing.input_sample(run, bad_cycles.named, most_bases)
        trace, mapper = tracing.trace_sample(run, strands, sample.reads)
    groups = {pool: rates.Group(trace.known.spans[pool], pool.length) for pool in pools}
    return trace, rates.error_rates(mapper, sample, groups, rates.THOROUGH if run.options.thorough else rates.QUICK)


def records_by_kind(run: Run, trace: Trace) -> NDArray[np.float64]:
    """Return how many records of the input the traced reads of each kind stand for."""
    intake = run.intake
    is_parent = read_keys.has(trace.keys, read_keys.DUPLEX_PARENT)
    records = read_keys.records(trace.keys) * (1 - is_parent * intake.duplicate_parents / max(1, intake.duplex_parents))
    return np.asarray(np.bincount(trace.kinds, records, len(Kind)) * trace.scale, np.float64)


def read_kinds(run: Run, by_kind: NDArray[np.float64], unresolved: float = 0) -> ReadKinds:
    """Count every record once. The `unresolved` ones were not traced, but look like a pool's."""
    intake = run.intake
    _, chimeras, dimers, untraced = by_kind.tolist()
    left = intake.records - intake.index_reads - intake.copies - intake.duplicate_parents
    others = []
    for estimate in (chimeras, dimers + run.backlog.too_short_records, untraced - unresolved):
        others.append(min(left, max(0, round(estimate))))
        left -= others[-1]
    return ReadKinds(
        left, others[0], others[1], others[2], intake.index_reads, intake.copies + intake.duplicate_parents
    )
