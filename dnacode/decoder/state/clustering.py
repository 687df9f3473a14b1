"""The trimmed reads that are in memory, and how far clustering and guessing have got with them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.consensus.drafts import Drafts, of_lone_reads
from dnacode.decoder.correction.guess import Effort
from dnacode.decoder.state.cost import Cost
from dnacode.decoder.state.structure import ReadStructure
from dnacode.sequences.error_model import PRIOR
from dnacode.sequences.reads import Packed, from_symbols

NO_READS = np.zeros(0, np.intc)
UNSOLVED_SAMPLE_READS = 5000
READ_BYTES = 80  # The memory that clustering takes for each read, beside its bases and the index.


class Scope(NamedTuple):
    """Which part of the trimmed reads is in memory. By default, that is all of them."""

    sweep: int | None = None  # The number of the sweep, if the reads are one shard.
    share: float = 1  # Of all the reads that the sweep takes.
    max_cost: Cost = Cost.LAST_RESORT  # Costlier steps wait for a later sweep.

    @property
    def is_shard(self) -> bool:
        return self.sweep is not None


ALL_READS = Scope()


class KnownStrands(NamedTuple):
    sequences: Packed
    strand_ids: NDArray[np.intc]  # One row per strand: its pool's number (negative for a header) and its address.


class Round(NamedTuple):
    """One round of clustering, with the state at its start."""

    is_sparse: bool  # The round used the sparse index.
    strands: float  # The strands that were surely found by then.
    groups: int
    joined: int  # By how many its clustering cut the groups.


class Clustering:
    """The reads here are *inserts*: reads of the backlog with their primers and adapters cut off."""

    def __init__(
        self,
        reads: Packed | None = None,
        origins: NDArray[np.intc] = NO_READS,
        trimmed_with: ReadStructure | None = None,
        scope: Scope = ALL_READS,
    ) -> None:
        self.reads = from_symbols([]).packed() if reads is None else reads
        self.origins = origins  # For each insert, the read of the backlog that it was cut from.
        self.trimmed_with = trimmed_with
        self.scope = scope
        self.is_placed = np.zeros(len(self.reads), np.bool_)
        # The fingerprints of the clusters that have had each effort, by the effort and the number of pools known then.
        self.guessed: dict[tuple[Effort | None, int], list[NDArray[np.uint64]]] = {}
        self.unpaid_steps = 0.0  # The work of guessing, beyond what the strands that it found have paid for.
        # Sparse rounds and shards leave many of a strand's reads behind, so their strands are kept to gather those.
        self.found: list[KnownStrands] = []
        self.rounds: list[Round] = []
        self.is_hard = False  # In some round, the reads were too noisy to be matched easily.
        self.false_guesses = 0.0  # The expected number of deep guesses that have passed by chance.
        self.model = PRIOR
        # The rest is of the latest round.
        self.drafts = self.lone_drafts(NO_READS)  # Only the drafts that have given no strand.
        self.clusters = self.drafts.clusters  # The clusters of two or more reads.
        self.lone = NO_READS  # The reads that are in no such cluster.

    @property
    def memory(self) -> int:
        """The bytes that this takes, without the index of a round."""
        return len(self.reads.data) + READ_BYTES * len(self.reads)

    @property
    def groups(self) -> int:
        """The number of lone reads, and of clusters that have given no strand."""
        return len(self.lone) + len(self.drafts) if self.rounds else len(self.reads)

    def lone_drafts(self, numbers: NDArray[np.intc]) -> Drafts:
        """Return a draft of its own for each of these reads that is not placed."""
        return of_lone_reads(self.reads, numbers[~self.is_placed[numbers]])


class UnsolvedSample(NamedTuple):
    """A sample of the groups that gave no strand, for the report on a run that is too large to map whole."""

    origins: list[NDArray[np.intc]]
    stride: int

    @classmethod
    def for_reads(cls, reads: int) -> "UnsolvedSample":
        """Return an empty sample that will be of a useful size once this many reads have been offered to it."""
        return cls([NO_READS], 1 + reads // UNSOLVED_SAMPLE_READS)

    @property
    def reads(self) -> NDArray[np.intc]:
        return np.unique(np.concatenate(self.origins))

    def add(self, clustering: Clustering) -> None:
        """Add the reads of one in every `stride` unsolved clusters, and as large a share of the lone reads."""
        clusters, is_lone = clustering.drafts.clusters, ~clustering.is_placed
        is_lone[clusters.listed()[1] >> 1] = False
        some = slice(self.stride // 2, None, self.stride)
        inserts = np.append(clusters.take(some).heads().listed()[1] >> 1, np.flatnonzero(is_lone)[some])
        self.origins.append(clustering.origins[inserts])
