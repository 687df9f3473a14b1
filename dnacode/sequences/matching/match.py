"""Cluster reads, or match them to known sequences, which are called seeds.

In clustering, a read that matches no centre becomes one. A match is twice the centre's number, plus 1 if the read is
reversed; or -1 for none. So the reads a, b and the reverse complement of a get the matches 0, 2 and 1.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.progress import Progress, silent
from dnacode.sequences.clusters import NO_BOUND
from dnacode.sequences.matching.centres import FULL_SEARCH_EVERY, WHOLE_SHORTLIST, Centres
from dnacode.sequences.matching.dense_index import KMERS_PER_READ, DenseIndex, IndexShape, bucket_bits_within
from dnacode.sequences.matching.sparse_index import SparseIndex, SparseShape
from dnacode.sequences.reads import Packed
from dnacode.workers import ordered_map, slices


class Tuning(NamedTuple):
    max_dense_first_reads: int = 4000  # Up to here the dense index is too cheap to try the sparse one first.
    max_cheap_dense_reads: int = 100_000  # Past this, it costs more than several sparse rounds do.
    first_skip_bits: int = 1  # The dense index starts with half of the k-mers of a large run, or of long reads.
    max_short_length: int = 2 * KMERS_PER_READ  # Reads of a greater mean length count as long.
    clean_skip_bits: int = 2  # A quarter of the k-mers is enough to match reads with few errors.
    max_skip_bits: int = 3  # Fewer k-mers would miss noisy reads of the same strand.
    min_k: int = 7  # Reads of one strand still share such k-mers at 35% errors.
    max_k: int = 12
    load: int = 16  # K-mers per bucket if every read became a centre, which few do.
    max_load: int = 64  # Past this load the largest index is full, and k-mers are skipped.
    max_comparisons: int = 1_000_000  # For all reads together. Each read's share is the length of its shortlist.
    min_shortlist: int = 4  # A match further down its shortlist than this is called a low match.
    full_search_batches: int = 3  # All reads use whole shortlists until this many batches in a row lack low matches.
    max_chance_share: float = 0.002  # Even among random reads, this share of the full searches gives a low match.
    max_low_share: float = 0.1  # If a greater share of the matches is low, some matches are being missed.
    max_sparse_distance: int = 28  # Beyond this many edits per 100 bases, the sparse index misses most matches.
    min_matches: int = 20  # Fewer matches do not show their mean distance.
    salt_step: int = 0x5851F42D  # Any odd number will do. It makes each attempt sample other k-mers.
    min_batch: int = 256  # reads
    max_batch: int = 32_768
    batch_growth: int = 8  # A batch is an eighth of the reads done so far, so most of it finds a centre.
    min_chunks: int = 8  # per batch, to keep the threads busy
    max_chunk: int = 1024
    seed_k: int = 9  # for matching to known sequences, which have no errors of their own
    seed_load: int = 4
    close_extra_k: int = 2  # `match_closely` adds this to the k that just tells the seeds apart.
    second_k: int = 10  # for the reads that longer k-mers have missed
    sparse_extra_k: float = 3.5  # The sparse index adds this to the k that just tells its sequences apart.
    max_sparse_k: int = 16  # A k-mer and its reverse complement must fit 64 bits.
    sparse_kmers: int = 36  # The sparse index uses this many per read, and twice as many after the first attempt.
    sparse_shortlist: int = 3
    first_depth: int = 5  # The sparse index expects this many reads per centre, and grows if there are fewer.


TUNING = Tuning()


class Matches(NamedTuple):
    """The match of each seed and of each read, after clustering."""

    seeds: NDArray[np.intc]
    reads: NDArray[np.intc]
    edits: NDArray[np.uint8]  # an upper bound on each read's edits to its centre
    is_hard: bool  # Matches were hard to find, so another attempt may find more.


def cluster(
    seeds: Packed,
    reads: Packed,
    attempt: int,
    threads: int,
    progress: Progress = silent,
    sparse: bool = False,
    memory: float = math.inf,
    depth: float = TUNING.first_depth,
) -> Matches:
    """Cluster the seeds and the reads greedily, and return the match of each.

    Seeds go first, so that they become the centres. Each `attempt` uses other k-mers. The index keeps within `memory`
    bytes, and a sparse one expects a centre per `depth` reads.
    """
    total = len(seeds) + len(reads)
    is_long = bool(reads.lengths.sum() > TUNING.max_short_length * len(reads))
    if sparse:
        centres = Centres(seeds, reads, _sparse_index(seeds, reads, attempt, memory, depth))
    else:
        centres = Centres(seeds, reads, DenseIndex(total, _index_shape(total, attempt, is_long, memory)))
    sources = np.concatenate([-1 - np.arange(len(seeds), dtype=np.intc), np.arange(len(reads), dtype=np.intc)])
    matches = np.empty(total, np.intc)
    done, batches_since_low = 0, 0
    while done < total:
        # Threads match a batch against the centres so far; the few left over then meet each other in order.
        end = min(total, done + min(TUNING.max_batch, max(TUNING.min_batch, done // TUNING.batch_growth)))
        chunk = min(TUNING.max_chunk, (end - done) // TUNING.min_chunks + 1)
        chunks = [sources[part] for part in slices(done, end, chunk)]
        matches[done:end] = np.concatenate(list(ordered_map(centres.match, chunks, threads)))
        alone = done + np.flatnonzero(matches[done:end] < 0)
        matches[alone] = centres.match(sources[alone], centres.count, True)
        batches_since_low = 0 if _has_low_matches(centres.ranks, sources[done:end], 0) else batches_since_low + 1
        needs_full_search = batches_since_low < TUNING.full_search_batches
        centres.max_compared = WHOLE_SHORTLIST if needs_full_search else TUNING.min_shortlist
        done = end
        progress("reads clustered", done, total)
    if sparse:
        is_hard = _are_distant(centres.distances)
    else:
        is_hard = _has_low_matches(centres.ranks, sources, TUNING.max_low_share)
    edits = centres.distances[: len(reads)]
    for part in slices(0, len(reads), TUNING.max_batch):
        edits[part] = np.minimum(NO_BOUND, edits[part] * reads.lengths[part] // 100)
    return Matches(matches[: len(seeds)], matches[len(seeds) :], edits, is_hard)


def _are_distant(distances: NDArray[np.uint8]) -> bool:
    """Return whether reads are on average so far from their centres that the sparse index must be missing many."""
    matched = distances[distances > 0]
    return bool(len(matched) >= TUNING.min_matches and matched.mean() > TUNING.max_sparse_distance)


def _has_low_matches(ranks: NDArray[np.int8], sources: NDArray[np.intc], share_of_matches: float) -> bool:
    """Return whether the reads that searched their whole shortlists often found their match far down them.

    That means more often than by chance, and in more than `share_of_matches` of their matches.
    """
    sampled = ranks[sources[sources % FULL_SEARCH_EVERY == 0]]
    allowed = max(TUNING.max_chance_share * len(sampled), share_of_matches * np.count_nonzero(sampled >= 0))
    return bool(np.count_nonzero(sampled >= TUNING.min_shortlist) > allowed)


def match_to(seeds: Packed, reads: Packed, noisy: bool = True) -> NDArray[np.intc]:
    """Return the match of each read, with the seeds as the only centres. Unless `noisy`, fewer k-mers are used."""
    # A read has far more k-mers of its own strand than of any other, so the top hit is the only one to confirm.
    shape = IndexShape(TUNING.seed_k, 0 if noisy else TUNING.clean_skip_bits, TUNING.seed_load, shortlist=1)
    centres = Centres(seeds, reads, DenseIndex(len(seeds), shape))
    centres.enter_seeds()
    return centres.match(np.arange(len(reads), dtype=np.intc))


def match_closely(seeds: Packed, reads: Packed, threads: int, memory: float = math.inf) -> NDArray[np.intc]:
    """Return the match of each read to the seeds. This costs more than `match_to`, but misses few noisy reads.

    The index keeps within `memory` bytes.
    """
    matches = np.full(len(reads), -1, np.intc)
    k = min(TUNING.max_k, max(TUNING.min_k, round(math.log(len(seeds) + 1, 4)) + TUNING.close_extra_k))
    # Many seeds need long k-mers, of which a short and noisy read may have none right.
    for size in (k, TUNING.second_k)[: 1 + (k > TUNING.second_k)]:
        if len(left := np.flatnonzero(matches < 0).astype(np.intc)):
            shape = IndexShape(size, 0, TUNING.seed_load, TUNING.min_shortlist, 0, bucket_bits_within(memory))
            matches[left] = _matches(Centres(seeds, reads, DenseIndex(len(seeds), shape)), left, threads)
    return matches


def match_few(seeds: Packed, reads: Packed, threads: int, memory: float) -> NDArray[np.intc]:
    """Return the match of each read to the seeds, where most reads have none.

    The sparse index passes over such reads several times as fast as `match_closely` does.
    """
    k = min(TUNING.max_sparse_k, round(math.log(len(seeds) + 1, 4) + TUNING.sparse_extra_k))
    shape = SparseShape(max(k, TUNING.seed_k), int(seeds.lengths.max(initial=1)), 1, 1, 0, memory)
    centres = Centres(seeds, reads, SparseIndex(len(seeds) + 1, shape))
    return _matches(centres, np.arange(len(reads), dtype=np.intc), threads)


def _matches(centres: Centres, numbers: NDArray[np.intc], threads: int) -> NDArray[np.intc]:
    """Make the seeds the centres, and return the matches of the reads with these numbers."""
    centres.enter_seeds()
    chunks = [numbers[chunk] for chunk in slices(0, len(numbers), TUNING.max_chunk)]
    return np.concatenate([numbers[:0], *ordered_map(centres.match, chunks, threads)])


def _index_shape(reads: int, attempt: int, is_long: bool, memory: float) -> IndexShape:
    """Choose the dense index's parameters for this number of reads. They differ with each attempt.

    Short k-mers find noisy reads of one strand in a small run. A large run needs longer and fewer k-mers.
    """
    large = reads > TUNING.max_cheap_dense_reads
    skip_bits = max(0, TUNING.first_skip_bits - attempt) * (large or is_long)
    bucket_bits = bucket_bits_within(memory)
    room = TUNING.max_load << bucket_bits
    while skip_bits < TUNING.max_skip_bits and reads * KMERS_PER_READ >> skip_bits > room:
        skip_bits += 1
    k = min(TUNING.max_k, max(TUNING.min_k, round(math.log(reads + 1, 4)))) + attempt % 2 * (not large)
    shortlist = max(TUNING.min_shortlist, TUNING.max_comparisons // (reads + 1))
    return IndexShape(k, skip_bits, TUNING.load, shortlist, attempt * TUNING.salt_step, bucket_bits)


def _sparse_index(seeds: Packed, reads: Packed, attempt: int, memory: float, depth: float) -> SparseIndex:
    """Make a sparse index for clustering. Its k grows with the run, so that chance hits per read do not."""
    total = len(seeds) + len(reads)
    k = min(TUNING.max_sparse_k, round(math.log(total + 1, 4) + TUNING.sparse_extra_k))
    kmers = max(1, int(reads.lengths.sum()) // max(1, len(reads)) - k + 1)
    share = min(1, TUNING.sparse_kmers * (1 + (attempt > 0)) / kmers)
    shape = SparseShape(k, kmers, share, TUNING.sparse_shortlist, attempt * TUNING.salt_step, memory)
    return SparseIndex(len(seeds) + int(len(reads) / depth) + 1, shape)
