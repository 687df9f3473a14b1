"""Clusters with a draft each, and the functions that make those drafts on threads."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.consensus.polish import polish
from dnacode.decoder.consensus.vote import vote
from dnacode.progress import Progress
from dnacode.sequences.clusters import Clusters, alone
from dnacode.sequences.error_model import ErrorModel
from dnacode.sequences.reads import Packed, Reads
from dnacode.sequences.store import UNLIMITED, ReadStore
from dnacode.workers import ordered_map, slices

# The number of clusters that a thread takes at a time.
VOTE_CHUNK = 256
POLISH_CHUNK = 32


@dataclass(frozen=True)
class Drafts:
    """Clusters, the largest first, each with its best draft so far."""

    clusters: Clusters
    sequences: Packed

    def __len__(self) -> int:
        return len(self.clusters)

    def take(self, which: NDArray[np.integer] | slice) -> "Drafts":
        return Drafts(self.clusters.take(which), self.sequences.take(which))


def of_lone_reads(reads: Packed, numbers: NDArray[np.intc]) -> Drafts:
    """Return each of the reads with these numbers as a cluster of its own, with itself as the draft."""
    return Drafts(alone(reads, numbers), reads.take(numbers))


def voted(clusters: Clusters, threads: int, progress: Progress) -> Drafts:
    """Return the clusters with a first draft each, made by a majority vote."""
    return _drafted(clusters, lambda part: vote(clusters.take(part)), VOTE_CHUNK, threads, progress)


def polished(drafts: Drafts, model: ErrorModel, threads: int, progress: Progress) -> Drafts:
    """Return the same clusters, with each draft edited to be likelier under the error model."""

    def job(part: slice) -> Reads:
        better: Reads = polish(drafts.clusters.take(part), drafts.sequences.take(part).unpacked(), model)
        return better

    return _drafted(drafts.clusters, job, POLISH_CHUNK, threads, progress)


def _drafted(clusters: Clusters, job: Callable[[slice], Reads], chunk: int, threads: int, progress: Progress) -> Drafts:
    """Return the clusters with the drafts that `job` makes. Threads call it on slices of `chunk` clusters."""
    store = ReadStore(UNLIMITED)
    for sequences in ordered_map(job, slices(0, len(clusters), chunk), threads):
        store.append(sequences)
        progress("consensus strands", store.count, len(clusters))
    return Drafts(clusters, store.all())
