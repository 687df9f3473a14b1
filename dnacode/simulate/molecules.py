"""The copies of a pool's strands that reach the sequencer: one molecule for each read."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dnacode.files.batch import Batch

BATCH_READS = 8192
BATCH_BASES = 1 << 21


@dataclass(frozen=True)
class Molecules:
    """Molecule i is `letters[starts[i]:][:lengths[i]]`, a copy of the strand numbered `strands[i]`.

    Its random seed alone decides its errors, so they do not depend on batches, threads or order.
    """

    letters: NDArray[np.uint8]
    starts: NDArray[np.int64]
    lengths: NDArray[np.int64]
    strands: NDArray[np.int64]
    seeds: NDArray[np.uint64]

    def __len__(self) -> int:
        return len(self.seeds)

    def take(self, which: slice | NDArray[np.intp]) -> "Molecules":
        columns = self.starts[which], self.lengths[which], self.strands[which]
        return Molecules(self.letters, *columns, self.seeds[which])

    def in_batches(self) -> Iterator["Molecules"]:
        """Yield the molecules in batches of bounded size, however long the strands are."""
        ends = self.lengths.cumsum()
        first = 0
        while first < len(self):
            fitting = int(np.searchsorted(ends, ends[first] + BATCH_BASES, side="right"))
            stop = min(fitting, first + BATCH_READS)
            yield self.take(slice(first, stop))
            first = stop


class Sampler:
    """Decides how often each strand is read, and counts the strands. Coverage is even if `spread` is None."""

    def __init__(
        self, coverage: float, spread: float | None, dropout: float, seed: int, is_log_normal: bool = False
    ) -> None:
        self.strands = 0
        self.strands_lost = 0
        self._coverage = coverage
        self._spread = spread
        self._is_log_normal = is_log_normal
        self._dropout = dropout
        # A stream for each purpose, so that no draw depends on where the batches end.
        self._losses, self._abundances, self._depths, self._seeds = np.random.default_rng(seed).spawn(4)

    def molecules(self, strands: Batch) -> Iterator[Molecules]:
        """Yield, in batches, a molecule for each read of these strands. Strands are numbered from 1, across calls."""
        depths = self._draw_depths(len(strands))
        first_number = self.strands + 1
        self.strands += len(strands)
        self.strands_lost += int(np.count_nonzero(depths == 0))
        ends, lengths, total = depths.cumsum(), np.diff(strands.offsets), int(depths.sum())
        for first in range(0, total, BATCH_READS):
            sources = np.searchsorted(ends, np.arange(first, min(first + BATCH_READS, total)), side="right")
            seeds = self._seeds.integers(1 << 64, size=len(sources), dtype=np.uint64)
            numbers = sources.astype(np.int64) + first_number
            molecules = Molecules(strands.letters, strands.offsets[sources], lengths[sources], numbers, seeds)
            yield from molecules.in_batches()

    def _draw_depths(self, count: int) -> NDArray[np.int64]:
        """Draw the number of reads of each of `count` strands, which is 0 for a strand that drops out."""
        if self._spread is None:
            depths = int(self._coverage) + (self._depths.random(count) < self._coverage % 1)
        else:
            depths = self._depths.poisson(self._coverage * self._draw_abundances(max(self._spread**2, 1e-12), count))
        return np.where(self._losses.random(count) < self._dropout, 0, depths).astype(np.int64)

    def _draw_abundances(self, variance: float, count: int) -> NDArray[np.float64]:
        """Draw the relative abundances of `count` strands, with a mean of 1."""
        if self._is_log_normal:
            return self._abundances.lognormal(*log_normal_shape(variance), count)
        return self._abundances.gamma(1 / variance, variance, count)


def log_normal_shape(variance: float) -> tuple[float, float]:
    """Return the mean and the standard deviation of log(abundance), for abundances of mean 1 and this variance."""
    log_variance = math.log1p(variance)
    return -log_variance / 2, math.sqrt(log_variance)
