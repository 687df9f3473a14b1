"""Estimate the share of the strands that fewer reads would have given, by trying a sample of the strands again.

A *good* read gives its strand alone. After downsampling, a strand is found if one of its good reads is kept, or if the
other reads that are kept give it together. The chance of the first is calculated, and the second is tried.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.reports import Downsampled
from dnacode.sequences.mate_names import draws
from dnacode.sequences.store import ReadStore, scattered


class Tuning(NamedTuple):
    sampled_strands: int = 500  # These give the share found to within about 2 percentage points.
    fractions: tuple[float, ...] = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1.0)
    min_miss_chance: float = 1e-3  # A strand with a smaller chance of losing all its good reads is not tried.
    digits: int = 4


TUNING = Tuning()


class StrandSample(NamedTuple):
    """A sample of the strands that all the reads gave."""

    share_found: float  # The share of all strands that all the reads gave.
    good_depths: NDArray[np.floating]  # For each sampled strand, the molecules that give it alone.
    reads: NDArray[np.intc]  # The numbers in the store of the sampled strands' other reads.
    owners: NDArray[np.intp]  # For each of those reads, its strand's place in the sample.


def sample_strands(found: NDArray[np.intp]) -> NDArray[np.intp]:
    """Return an evenly spread sample of these strands' numbers, sorted."""
    return np.sort(found[scattered(len(found))[: TUNING.sampled_strands]])


class Downsampler:
    """`try_reads` takes the numbers of some reads, and returns whether they give each of the sampled strands."""

    def __init__(
        self, store: ReadStore, sample: StrandSample, try_reads: Callable[[NDArray[np.intc]], NDArray[np.bool_]]
    ) -> None:
        self._sample, self._try_reads = sample, try_reads
        self._draws = draws(store.keys_of(sample.reads), sample.reads)
        self._min_fractions = np.ones(len(sample.good_depths))  # The least fraction known to give each strand.

    def share_found(self, fraction: float) -> float:
        """Return the share of all strands that this fraction of the reads gives."""
        sample = self._sample
        if fraction >= 1 or not len(sample.good_depths):
            return sample.share_found
        miss_chances = (1 - fraction) ** sample.good_depths.astype(np.float64)
        is_tried = (self._min_fractions > fraction) & (miss_chances > TUNING.min_miss_chance)
        if len(kept := sample.reads[is_tried[sample.owners] & (self._draws < fraction)]):
            self._min_fractions[is_tried & self._try_reads(np.unique(kept, return_counts=True)[0])] = fraction
        return sample.share_found * (1 - float(np.mean((self._min_fractions > fraction) * miss_chances)))

    def curve(self) -> list[Downsampled]:
        return [Downsampled(each, round(self.share_found(each), TUNING.digits)) for each in TUNING.fractions]
