"""Estimate what a share of a run's reads would have given, by decoding some strands again from fewer reads.

Such a repeat is a *rehearsal*. It takes only the cheap steps, so its answers err on the safe side.
"""

import logging
import math
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.measure.downsampling import Downsampler, StrandSample, sample_strands
from dnacode.decoder.measure.store_mapping import MappedReads
from dnacode.decoder.pipeline import ALL_STEPS, take_steps
from dnacode.decoder.recovery.pool import Pool
from dnacode.decoder.report.backlog_mapping import single_read_depths
from dnacode.decoder.report.summary import min_trust_of
from dnacode.decoder.state.cost import Cost
from dnacode.decoder.state.run import Run
from dnacode.pool.geometry import Geometry
from dnacode.progress import silent


class Tuning(NamedTuple):
    first_depth: float = 2  # Reads per strand. The search starts here, and doubles the depth until it is enough.
    bisections: int = 3  # It then halves the last interval this many times.
    spare_deviations: float = 1  # The margin, in standard deviations of the number of strands found.
    significant_digits: int = 2


TUNING = Tuning()


def downsampler_for(run: Run, pool: Pool, mapping: MappedReads) -> Downsampler:
    """Return a downsampler that rehearses a sample of the strands that were found of this pool."""
    is_found = pool.table.trust >= min_trust_of(pool.restored(run.options.threads))
    places = sample_strands(np.flatnonzero(is_found[mapping.selected]))
    addresses = mapping.selected.start + mapping.selected.step * places
    links = mapping.of_pool(pool)
    links = links.take(np.isin(mapping.known.addresses[links.references], addresses))
    owners = np.searchsorted(addresses, mapping.known.addresses[links.references])
    sample = StrandSample(float(is_found.mean()), single_read_depths(run, pool, addresses), links.reads, owners)
    return Downsampler(run.backlog.store, sample, partial(_are_found, run, pool, addresses))


def enough_share(rehearsal: Downsampler, geometry: Geometry, mean_depth: float) -> float:
    """Return the share of the reads that would have given the file. The pool must be recovered."""
    needed = geometry.data_strands / geometry.strands
    needed += TUNING.spare_deviations * math.sqrt(needed * (1 - needed) * geometry.block_count / geometry.strands)
    # With no parity, ask for an even chance that no strand is lost.
    needed = min(needed, 1 - 1 / (2 * geometry.strands))
    low, high = 0.0, min(1.0, TUNING.first_depth / mean_depth)
    while rehearsal.share_found(high) < needed:
        if high == 1:
            return 1.0
        low, high = high, min(1.0, 2 * high)
    for _ in range(TUNING.bisections):
        middle = (low + high) / 2
        low, high = (middle, high) if rehearsal.share_found(middle) < needed else (low, middle)
    return float(f"{high:.{TUNING.significant_digits}g}")


def _are_found(run: Run, pool: Pool, addresses: NDArray[np.intp], numbers: NDArray[np.intc]) -> NDArray[np.bool_]:
    """Return which of these strands the reads of the backlog with these numbers give."""
    options = replace(run.options, pool=None, every_pool=False, progress=silent, max_cost=Cost.CHEAP)
    with closing(Run((), options)) as again:
        again.structure, again.log.level = run.structure, logging.DEBUG
        table = again.add_pool(pool.header).table
        again.backlog.add(run.backlog.store.take(numbers), again.structure)
        take_steps(again, ALL_STEPS)
        return np.asarray(table.trust[addresses] > 0)
