"""Decide whether the reads of the backlog are whole strands, or pieces of them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.flanks.pieces import cut_pieces
from dnacode.decoder.state.run import Run
from dnacode.sequences.limits import MIN_INSERT


class Tuning(NamedTuple):
    sample_reads: int = 500
    # The interquartile range of the lengths, over their median. Errors alone spread lengths far less.
    max_whole_spread: float = 0.15


TUNING = Tuning()
MIN_WHOLE_SHARE = 0.8  # Of a strand's length. Deletions do not shorten a whole read this much.


class Quartiles(NamedTuple):
    low: int
    median: int
    high: int

    @property
    def are_spread(self) -> bool:
        return self.high - self.low > TUNING.max_whole_spread * self.median


def length_quartiles(lengths: NDArray[np.integer], weights: NDArray[np.float64] | float = 1) -> Quartiles:
    """Return the quartiles of the pieces' lengths, or zeros if there are no pieces.

    Each piece counts by its bases, so that short junk counts for little.
    """
    if not len(lengths):
        return Quartiles(0, 0, 0)
    bases = np.cumsum(np.bincount(lengths, weights=weights * lengths))
    return Quartiles(*np.searchsorted(bases, np.array([0.25, 0.5, 0.75]) * bases[-1]).tolist())


def is_in_pieces(run: Run) -> bool:
    """Return whether the backlog's reads, without their flanks, vary too much in length or are too short."""
    lengths = _piece_lengths(run)
    return lengths.are_spread or _are_short(run, lengths)


def needs_assembly(run: Run) -> bool:
    """Return whether clustering has no hope without assembly.

    It has some hope, even with spread lengths, if most reads are as long as a known pool's strands.
    """
    lengths = _piece_lengths(run)
    return _are_short(run, lengths) or (lengths.are_spread and not run.pools)


def _piece_lengths(run: Run) -> Quartiles:
    sample = run.backlog.store.sample(TUNING.sample_reads)
    return length_quartiles(cut_pieces(sample, run.structure.flanks).pieces.lengths)


def _are_short(run: Run, lengths: Quartiles) -> bool:
    """Return whether the median piece is too short to be a whole strand of any pool."""
    shortest = min((pool.length for pool in run.pools), default=0)
    return lengths.median < max(MIN_INSERT, MIN_WHOLE_SHARE * shortest)
