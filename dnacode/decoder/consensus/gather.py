"""Cluster reads, and set apart those of strands that are already known."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.progress import Progress
from dnacode.sequences.clusters import FAR, Clusters, group
from dnacode.sequences.matching.match import cluster
from dnacode.sequences.reads import Packed, joined_packed


class Seeds(NamedTuple):
    """The first centres."""

    known: Packed  # strands
    drafts: Packed  # nearer to their strands than reads are, so they gather more
    followers: Clusters | None  # of each draft: the reads that go where it goes, without being matched again


class Gathered(NamedTuple):
    clusters: Clusters  # of unknown strands, the largest first
    placed: NDArray[np.intc]  # the reads of known strands
    depths: NDArray[np.int64]  # how many of those each known strand has
    is_hard: bool  # another attempt may find more kin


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
    """Cluster the reads with these numbers, in that order. Each attempt looks at other k-mers."""
    centres = joined_packed([seeds.known, seeds.drafts])
    matches = cluster(centres, reads.take(numbers), attempt, threads, progress, sparse, memory, depth)
    reaches = np.where(matches.reads >> 1 > matches.seeds.max(initial=-1) >> 1, matches.edits, np.uint8(FAR))
    if seeds.followers:
        owners, members = seeds.followers.listed()
        followed = matches.seeds[len(seeds.known) + owners] ^ members & 1
        numbers, matches = np.append(members >> 1, numbers), matches._replace(reads=np.append(followed, matches.reads))
        reaches = np.append(np.full(len(members), FAR, np.uint8), reaches)
    known, firsts = np.unique(matches.seeds[: len(seeds.known)] >> 1, return_index=True)
    depths = np.zeros(len(seeds.known), np.int64)
    depths[firsts] = np.bincount(matches.reads >> 1, minlength=len(centres))[known]
    is_known = matches.reads >> 1 <= known.max(initial=-1)
    clusters = group(reads, numbers[~is_known], matches.reads[~is_known], reaches[~is_known])
    return Gathered(clusters, numbers[is_known], depths, matches.is_hard)
