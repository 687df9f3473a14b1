"""Cut off the bases that the second or first mates all end with, such as the sample's barcode on an MGI machine.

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
    shortest_tail: int = MAX_UNKNOWN + 1  # Fewer bases are taken for failed cycles, which the code can fill.
    longest_tail: int = 64  # A primer and two barcodes fit.
    least_agreeing: float = 0.04  # The share of the pairs of reads with equal tails, as 16 barcodes give.
    least_persisting: float = 0.6  # The share of those pairs that agree on one more base, inside a tail.
    least_common_length: float = 0.5  # The share of the reads that have one length, unless a tool has trimmed them.


TUNING = Tuning()


class Tail(NamedTuple):
    read_length: int
    bases: int  # 0 if the reads share no tail

    def cut_from(self, reads: Reads) -> Reads:
        if not self.bases:
            return reads
        lengths = reads.lengths - self.bases * (reads.lengths == self.read_length)
        return reads.stretches(reads.offsets[:-1], lengths, slice(None))


def shared_tail(mates: Reads) -> Tail:
    """Return the tail of the reads that have the commonest length."""
    lengths = mates.lengths
    length = int(np.bincount(lengths, minlength=1).argmax())
    numbers = np.flatnonzero(lengths == length)
    if len(numbers) < max(cycles.TUNING.least_witnesses, TUNING.least_common_length * len(mates)):
        return Tail(length, 0)
    window = min(TUNING.longest_tail + 1, length - MIN_PIECE)
    sample = mates.take(cycles.spread(numbers, cycles.TUNING.sample_reads))
    screened = sample.take(slice(cycles.TUNING.screened_reads))
    if window <= TUNING.shortest_tail or _agreeing(screened, TUNING.shortest_tail)[-1] < TUNING.least_agreeing:
        return Tail(length, 0)
    # Dimers, and reads of one strand, agree for other reasons. So only reads of different strands have a say.
    witnesses = sample.take(cycles.witnesses(sample))
    if len(witnesses) < cycles.TUNING.least_witnesses:
        return Tail(length, 0)
    agreeing = _agreeing(witnesses, window)
    is_in_tail = (agreeing[1:] >= TUNING.least_agreeing) & (agreeing[1:] >= TUNING.least_persisting * agreeing[:-1])
    bases = len(np.trim_zeros(is_in_tail, "b"))
    has_ended = bases < window and agreeing[bases + 1] < TUNING.least_persisting * agreeing[bases]
    return Tail(length, bases if bases >= TUNING.shortest_tail and has_ended else 0)


def _agreeing(reads: Reads, window: int) -> NDArray[np.float64]:
    """Return the share of the pairs of reads that agree on their last 0, 1, 2... bases. All have one length."""
    ends = reads.codes.reshape(len(reads), -1)[:, : -window - 1 : -1] & 3
    firsts, seconds = np.triu_indices(len(reads), 1)
    return np.append(1, np.logical_and.accumulate(ends[firsts] == ends[seconds], axis=1).mean(axis=0))
