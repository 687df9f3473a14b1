"""Cluster reads, and set apart those of strands that are already known."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.progress import Progress
from dnacode.sequences.clusters import NO_BOUND, Clusters, group
from dnacode.sequences.matching.match import cluster
from dnacode.sequences.reads import Packed, joined_packed


class Seeds(NamedTuple):
    """The sequences that serve as cluster centres before any read does."""

    known: Packed  # Strands that are already decoded.
    drafts: Packed  # They are nearer to their strands than reads are, so they gather more reads.
    followers: Clusters | None  # For each draft, the reads that join its cluster without being matched again.


class Gathered(NamedTuple):
    clusters: Clusters  # The clusters of unknown strands, the largest first.
    placed: NDArray[np.intc]  # The numbers of the reads that match a known strand.
    depths: NDArray[np.int64]  # How many of those reads each known strand has.
    is_hard: bool  # The reads were hard to match, so another attempt may join more reads of the same strand.


def gather(
    reads: Packed,
    numbers: NDArray[np.intc],
    seeds: Seeds,
    *,
    attempt: int,
    sparse: bool,
    threads: int,
    progress: Progress,
    memory: float,
    depth: float,
) -> Gathered:
    """Cluster the reads with these numbers, in that order.

    Each `attempt` looks at other k-mers. `sparse` chooses the sparse k-mer index over the dense one. The index keeps
    within `memory` bytes, and the sparse one expects `depth` reads per centre.
    """
    centres = joined_packed([seeds.known, seeds.drafts])
    matches = cluster(centres, reads.take(numbers), attempt, threads, progress, sparse, memory, depth)
    # A read's edits to its centre are of use only if that centre is a read, and so is in the cluster.
    reaches = np.where(matches.reads >> 1 > matches.seeds.max(initial=-1) >> 1, matches.edits, np.uint8(NO_BOUND))
    if seeds.followers:
        owners, members = seeds.followers.listed()
        followed = matches.seeds[len(seeds.known) + owners] ^ members & 1
        numbers, matches = np.append(members >> 1, numbers), matches._replace(reads=np.append(followed, matches.reads))
        reaches = np.append(np.full(len(members), NO_BOUND, np.uint8), reaches)
    known, firsts = np.unique(matches.seeds[: len(seeds.known)] >> 1, return_index=True)
    depths = np.zeros(len(seeds.known), np.int64)
    depths[firsts] = np.bincount(matches.reads >> 1, minlength=len(centres))[known]
    is_known = matches.reads >> 1 <= known.max(initial=-1)
    clusters = group(reads, numbers[~is_known], matches.reads[~is_known], reaches[~is_known])
    return Gathered(clusters, numbers[is_known], depths, matches.is_hard)
