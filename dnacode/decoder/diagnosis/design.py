"""Whether sequences look like a pool's strands, without a header to go by."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.pool.constraints import DEFAULT_MAX_HOMOPOLYMER
from dnacode.sequences.reads import Packed


class Tuning(NamedTuple):
    deviations: float = 4  # by which sequences without a long homopolymer must outnumber chance
    times_chance: float = 1.2  # since other DNA is not quite random


TUNING = Tuning()


def lack_long_runs(sequences: Packed) -> NDArray[np.bool_]:
    return sequences.unpacked().composition().longest_run <= DEFAULT_MAX_HOMOPOLYMER  # most other DNA has longer


def look_designed(sequences: Packed) -> bool:
    """Whether far more of them keep to the default limit on homopolymers than random DNA would."""
    kept = np.count_nonzero(lack_long_runs(sequences))
    run_starts = 3 / 4 ** (DEFAULT_MAX_HOMOPOLYMER + 1)  # per base
    chances = (1 - run_starts) ** np.maximum(sequences.lengths - DEFAULT_MAX_HOMOPOLYMER, 0)
    deviation = np.sqrt(np.sum(chances * (1 - chances)))
    return bool(kept > max(TUNING.times_chance * chances.sum(), chances.sum() + TUNING.deviations * deviation))
