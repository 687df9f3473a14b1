"""One pass over the backlog: its reads trimmed, and how far clustering and guessing have got with them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.consensus.drafts import Drafts, of_lone_reads
from dnacode.decoder.run.structure import ReadStructure
from dnacode.sequences.clusters import Clusters
from dnacode.sequences.error_model import PRIOR
from dnacode.sequences.matching import match
from dnacode.sequences.reads import Packed, from_symbols

NO_READS = np.zeros(0, np.intc)
NOTHING_KNOWN = ReadStructure()


class KnownStrands(NamedTuple):
    sequences: Packed
    homes: NDArray[np.intc]  # a row for each: its pool's number (negative for a header) and its address


class Puzzle:
    """Drafts to find strands for, and which of them have given one."""

    def __init__(self, drafts: Drafts) -> None:
        self.drafts = drafts
        self.is_solved = np.zeros(len(drafts), np.bool_)

    def drop_solved(self) -> Drafts:
        if self.is_solved.any():
            self.drafts = self.drafts.take(np.flatnonzero(~self.is_solved))
            self.is_solved = np.zeros(len(self.drafts), np.bool_)
        return self.drafts


class Clustering:
    def __init__(
        self,
        reads: Packed | None = None,
        origins: NDArray[np.intc] = NO_READS,
        trimmed_with: ReadStructure = NOTHING_KNOWN,
    ) -> None:
        self.reads = from_symbols([]).packed() if reads is None else reads
        self.origins = origins  # the read of the backlog that each was cut from
        self.trimmed_with = trimmed_with
        self.is_outdated = False  # a length has been learned since
        self.is_placed = np.zeros(len(self.reads), np.bool_)  # traced to a strand
        self.is_tried_alone = np.zeros(len(self.reads), np.bool_)
        self.is_sparse = len(self.reads) > match.TUNING.small_run  # which index the next round takes
        self.found: list[KnownStrands] = []  # in sparse rounds, which leave many of a strand's reads behind
        self.sparse_attempts = 0
        self.attempts = 0  # with the dense index
        self.is_hard = False  # one of them found kin hard to tell
        self.rounds = 0  # that have been finished
        self.false_guesses = 0.0  # expected
        self.model = PRIOR
        # Of the latest round:
        self.drafts = self.alone(NO_READS)
        self.clusters: Clusters = self.unsolved().clusters  # of two reads or more
        self.lone = NO_READS  # the other reads

    @property
    def groups(self) -> int:
        """The clusters and lone reads that have given no strand."""
        return len(self.lone) + len(self.unsolved())

    def unsolved(self) -> Drafts:
        return self.drafts.drop_solved()

    def alone(self, numbers: NDArray[np.intc]) -> Puzzle:
        """Those of these reads that are not placed, each as its own draft."""
        return Puzzle(of_lone_reads(self.reads, numbers[~self.is_placed[numbers]]))
