"""Cut off the bases that all reads of one mate end with, such as the sample's barcode on an MGI machine.

    ...ACGTTGCAAGT TAGGTCCGAT
    ...GGATCATCGCA TAGGTCCGAT      Going left from the end, the pairs of reads that still agree become four times fewer
    ...CTTGAGCGTAC CATTAGCAGC      with each base, but not inside a tail. That holds for several barcodes too.
    ...TCAGATCCGTG CATTAGCAGC

Such a tail is no part of the molecule, and it lies just where the mates should overlap.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.mates import cycles
from dnacode.sequences.limits import MAX_UNKNOWN, MIN_PIECE
from dnacode.sequences.reads import Reads


class Tuning(NamedTuple):
    min_bases: int = MAX_UNKNOWN + 1  # Fewer bases are taken for failed cycles, which the code can fill.
    max_bases: int = 64  # A primer and two barcodes fit.
    min_agreeing: float = 0.04  # The share of the pairs of reads with equal tails, as 16 barcodes give.
    min_persisting: float = 0.6  # The share of those pairs that agree on one more base, inside a tail.
    min_same_length_share: float = 0.5  # The share of the reads that have one length, unless a tool has trimmed them.


TUNING = Tuning()


class Tail(NamedTuple):
    """The last bases that the reads of one length share."""

    read_length: int
    bases: int  # It is 0 if the reads share no tail.

    def cut_from(self, reads: Reads) -> Reads:
        """Return the reads, with the tail cut off those that are `read_length` long."""
        if not self.bases:
            return reads
        lengths = reads.lengths - self.bases * (reads.lengths == self.read_length)
        return reads.stretches(reads.offsets[:-1], lengths, slice(None))


def shared_tail(mates: Reads) -> Tail:
    """Return the tail of the reads that have the commonest length."""
    lengths = mates.lengths
    length = int(np.bincount(lengths, minlength=1).argmax())
    numbers = np.flatnonzero(lengths == length)
    if len(numbers) < max(cycles.TUNING.min_distinct_reads, TUNING.min_same_length_share * len(mates)):
        return Tail(length, 0)
    window = min(TUNING.max_bases + 1, length - MIN_PIECE)
    sample = mates.take(cycles.spread(numbers, cycles.TUNING.sample_reads))
    screened = sample.take(slice(cycles.TUNING.screened_reads))
    if window <= TUNING.min_bases or _agreeing(screened, TUNING.min_bases)[-1] < TUNING.min_agreeing:
        return Tail(length, 0)
    # Dimers, and reads of one strand, agree for other reasons. So only reads of different strands have a say.
    distinct = sample.take(cycles.distinct_reads(sample))
    if len(distinct) < cycles.TUNING.min_distinct_reads:
        return Tail(length, 0)
    agreeing = _agreeing(distinct, window)
    is_in_tail = (agreeing[1:] >= TUNING.min_agreeing) & (agreeing[1:] >= TUNING.min_persisting * agreeing[:-1])
    bases = len(np.trim_zeros(is_in_tail, "b"))
    has_ended = bases < window and agreeing[bases + 1] < TUNING.min_persisting * agreeing[bases]
    return Tail(length, bases if bases >= TUNING.min_bases and has_ended else 0)


def _agreeing(reads: Reads, window: int) -> NDArray[np.float64]:
    """Return the share of the pairs of reads that agree on their last 0, 1, ... `window` bases.

    All the reads must have the same length.
    """
    ends = reads.codes.reshape(len(reads), -1)[:, : -window - 1 : -1] & 3
    firsts, seconds = np.triu_indices(len(reads), 1)
    return np.append(1, np.logical_and.accumulate(ends[firsts] == ends[seconds], axis=1).mean(axis=0))
