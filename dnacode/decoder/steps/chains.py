"""The step for long reads without primers, which may be strands end to end."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dnacode.decoder.run.findings import Findings
from dnacode.decoder.run.state import Run


class Tuning(NamedTuple):
    sample_reads: int = 4000
    shortest_share: float = 0.03  # of the reads: these are taken to be one strand each
    single_stretch: float = 1.4  # times their length, a read is still one strand
    chain_stretch: float = 1.7  # and past this, two or more
    chained_share: float = 0.2  # of the reads; fewer are more likely chimeras


TUNING = Tuning()


def has_no_pool(run: Run) -> bool:
    return not run.pools


def learn_chain_length(run: Run) -> Iterable[Findings]:
    """Try the length of the shortest reads as that of the strands."""
    if not len(lengths := run.backlog.sample(TUNING.sample_reads).lengths):
        return ()
    single = int(np.median(lengths[lengths < TUNING.single_stretch * np.quantile(lengths, TUNING.shortest_share)]))
    if np.mean(lengths > TUNING.chain_stretch * single) > TUNING.chained_share:
        run.try_lengths([single])
    return ()
