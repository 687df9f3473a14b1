"""Tell what share of the strands a part of the reads would have given, by trying a sample of the strands again.

A strand is found if one of its reads that are good enough alone is kept, or else if its other reads that are kept
give it together. The first is a matter of chance, which is worked out. The second is tried.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.reports import Downsampled
from dnacode.sequences.mate_names import draws
from dnacode.sequences.store import ReadStore, scattered


class Tuning(NamedTuple):
    sampled_strands: int = 500  # give the share found to about 2 points
    fractions: tuple[float, ...] = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1.0)
    min_miss_chance: float = 1e-3  # A strand with a smaller chance of lacking a good read is not tried.
    digits: int = 4


TUNING = Tuning()


class StrandSample(NamedTuple):
    """A sample of the strands that all the reads gave."""

    share_found: float  # of all strands, by all the reads
    good_depths: NDArray[np.floating]  # by subject, the molecules that give it alone
    reads: NDArray[np.intc]  # the numbers of their other reads in the store
    owners: NDArray[np.intp]  # the subject that each of those is of


def sample_strands(found: NDArray[np.intp]) -> NDArray[np.intp]:
    """Return those of these strands that are to be the subjects, in order."""
    return np.sort(found[scattered(len(found))[: TUNING.sampled_strands]])


class Downsampler:
    """`try_reads` takes the numbers of some reads, and returns which subjects they give."""

    def __init__(
        self, store: ReadStore, sample: StrandSample, try_reads: Callable[[NDArray[np.intc]], NDArray[np.bool_]]
    ) -> None:
        self._sample, self._try_reads = sample, try_reads
        self._draws = draws(store.keys_of(sample.reads), sample.reads)
        self._min_fractions = np.ones(len(sample.good_depths))  # the least fraction known to give each subject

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
