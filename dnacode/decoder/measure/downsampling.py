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
    strands: int = 500  # give the share found to about 2 points
    fractions: tuple[float, ...] = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1.0)
    negligible: float = 1e-3  # A strand with a smaller chance of lacking a good read is not tried.
    digits: int = 4


TUNING = Tuning()


class Subjects(NamedTuple):
    """A sample of the strands that all the reads gave."""

    share_found: float  # of all strands, by all the reads
    good_reads: NDArray[np.floating]  # by subject, the molecules that give it alone
    reads: NDArray[np.intc]  # the numbers of their other reads in the store
    owners: NDArray[np.intp]  # the subject that each of those is of


def sampled(found: NDArray[np.intp]) -> NDArray[np.intp]:
    """Return those of these strands that are to be the subjects, in order."""
    return np.sort(found[scattered(len(found))[: TUNING.strands]])


class Downsampler:
    """`try_reads` takes the numbers of some reads, and returns which subjects they give."""

    def __init__(
        self, store: ReadStore, subjects: Subjects, try_reads: Callable[[NDArray[np.intc]], NDArray[np.bool_]]
    ) -> None:
        self._subjects, self._try_reads = subjects, try_reads
        self._draws = draws(store.keys_of(subjects.reads), subjects.reads)
        self._least_enough = np.ones(len(subjects.good_reads))  # the least fraction known to give each subject

    def share_found(self, fraction: float) -> float:
        """Return the share of all strands that this fraction of the reads gives."""
        subjects = self._subjects
        if fraction >= 1 or not len(subjects.good_reads):
            return subjects.share_found
        chances_of_no_good_read = (1 - fraction) ** subjects.good_reads.astype(np.float64)
        is_open = (self._least_enough > fraction) & (chances_of_no_good_read > TUNING.negligible)
        if len(kept := subjects.reads[is_open[subjects.owners] & (self._draws < fraction)]):
            self._least_enough[is_open & self._try_reads(np.unique(kept, return_counts=True)[0])] = fraction
        return subjects.share_found * (1 - float(np.mean((self._least_enough > fraction) * chances_of_no_good_read)))

    def curve(self) -> list[Downsampled]:
        return [Downsampled(each, round(self.share_found(each), TUNING.digits)) for each in TUNING.fractions]
