"""Tell which sequences look like a pool's strands, without a header to go by: strands have no long homopolymers.

Random DNA begins a run of four equal bases every 85 bases. A strand has no such run, and its reads have only those that
errors make. So the counts of runs are a mixture of two Poisson distributions, and fitting that mixture gives each
sequence its chance of being designed.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.sequences.reads import Packed


class Tuning(NamedTuple):
    # The long runs that errors may make in a strand, as shares of those in random DNA. The last allows for 15% errors.
    error_run_shares: tuple[float, ...] = (0.01, 0.1, 0.25, 0.5)
    tried_shares: int = 41  # The fit tries this many values for the share of the sequences that are designed.
    min_evidence: float = 10  # The log-likelihood ratio, in nats, against all the sequences being other DNA.
    min_share: float = 0.1  # A smaller share may be false, since other DNA is not quite random and its reads overlap.


TUNING = Tuning()


def designed_chances(sequences: Packed, longest_run: int) -> NDArray[np.float64]:
    """Return each sequence's chance of being a designed strand, or all zeros if none stand out from other DNA.

    The sequences must be of different molecules. `longest_run` is the longest homopolymer that a strand may have.
    """
    runs = _count_long_runs(sequences, longest_run)
    by_chance = 3 / 4 ** (longest_run + 1) * np.maximum(sequences.lengths - longest_run, 0)
    best, chances = TUNING.min_evidence, np.zeros(len(sequences))
    for made in TUNING.error_run_shares:
        odds = np.exp((1 - made) * by_chance + runs * np.log(made))
        for share in np.linspace(TUNING.min_share, 1 - 1 / (len(sequences) + 2), TUNING.tried_shares):
            likelihoods = share * odds + 1 - share
            if (evidence := float(np.log(likelihoods).sum())) > best:
                best, chances = evidence, share * odds / likelihoods
    return chances


def _count_long_runs(sequences: Packed, longest_run: int) -> NDArray[np.int64]:
    """Return, for each sequence, the number of its homopolymers that are longer than `longest_run`."""
    reads = sequences.unpacked()
    is_first = (np.diff(reads.codes & 3, prepend=4) != 0) | (reads.codes >> 2 == 0)  # An unknown base ends a run.
    is_first[1:] |= reads.codes[:-1] >> 2 == 0
    is_first[reads.offsets[:-1][reads.lengths > 0]] = True
    firsts = np.flatnonzero(is_first)
    long_ones = firsts[np.diff(firsts, append=len(is_first)) > longest_run]
    return np.diff(np.searchsorted(long_ones, reads.offsets))
