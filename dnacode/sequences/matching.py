"""Match reads to centres by content, without comparing all pairs.

The k-mer index shortlists a few centres, and edit distance confirms one. To cluster, a read that no centre
takes becomes one. A match is 2 * centre + 1 if the read is reversed, or -1 for none: reads a, b and the
reverse complement of a get 0, 2 and 1.
"""

import math
from typing import NamedTuple

import numpy as np
from cython import (
    NULL,
    Py_ssize_t,
    address,
    bint,
    cast,
    cclass,
    cfunc,
    const_int,
    declare,
    exceptval,
    final,
    nogil,
    p_const_uchar,
    p_uchar,
    pointer,
    schar,
    uint,
    ulonglong,
)
from cython import int as c_int
from cython.cimports.dnacode.sequences.align import Pattern, distance, kinship_limit, set_pattern
from cython.cimports.dnacode.sequences.kmer_index import MAX_SHORTLIST, HitCounts, KmerIndex, Shortlist
from cython.cimports.dnacode.sequences.limits import MAX_INSERT, Insert
from cython.cimports.dnacode.sequences.reads import Packed
from numpy.typing import NDArray

from dnacode.progress import Progress, silent
from dnacode.sequences.kmer_index import KMERS_PER_READ, MAX_BUCKET_BITS, IndexShape
from dnacode.workers import ordered_map, slices


class Tuning(NamedTuple):
    large_run: int = 100_000  # reads; past this, look-ups cost more than a second round does
    first_skip_bits: int = 2  # a large run starts with a quarter of its k-mers, and doubles them each attempt
    most_skip_bits: int = 3  # fewer k-mers than that would miss noisy kin
    shortest_k: int = 7  # still shared at 35% errors
    longest_k: int = 12
    load: int = 16  # k-mers a bucket, since few reads become centres
    overload: int = 64  # past this the largest index is full, and k-mers are skipped
    confirmations: int = 1_000_000  # edit distances for all reads together
    least_shortlist: int = 4
    scout_every: int = 8  # reads. Scouts go through their whole shortlist, to show whether the others should.
    scout_memory: int = 3  # batches
    chance_share: float = 0.002  # of the scouts find a match far down their shortlists even among random reads
    hard_share: float = 0.1  # of the scouts' matches; if more lie far down, some kin are being missed
    salt_step: int = 0x5851F42D  # any odd number: each attempt samples other k-mers
    least_batch: int = 256  # reads
    most_batch: int = 32_768
    batch_growth: int = 8  # a batch is this many times smaller than what is done, so most of it finds a centre
    batch_chunks: int = 8  # at least, to keep the threads busy
    most_chunk: int = 1024
    seed_k: int = 9  # against known sequences, which have no errors of their own
    seed_load: int = 4
    close_k: int = 2  # bases more than tell the seeds apart


TUNING = Tuning()


class Matches(NamedTuple):
    seeds: NDArray[np.intc]
    reads: NDArray[np.intc]
    is_hard: bool  # kin were hard to tell, so another attempt may find more


def cluster(seeds: Packed, reads: Packed, attempt: int, threads: int, progress: Progress = silent) -> Matches:
    """The match of each seed and each read. Seeds go first, so that they become the centres."""
    total = len(seeds) + len(reads)
    centres = _Centres(seeds, reads, total, _index_shape(total, attempt))
    sources = np.concatenate([-1 - np.arange(len(seeds), dtype=np.intc), np.arange(len(reads), dtype=np.intc)])
    matches = np.empty(total, np.intc)
    done, far_down_ago = 0, 0
    while done < total:
        # Threads match a batch against the centres so far; the few left over then meet each other in order.
        end = min(total, done + min(TUNING.most_batch, max(TUNING.least_batch, done // TUNING.batch_growth)))
        chunk = min(TUNING.most_chunk, (end - done) // TUNING.batch_chunks + 1)
        chunks = [sources[part] for part in slices(done, end, chunk)]
        matches[done:end] = np.concatenate(list(ordered_map(centres.match, chunks, threads)))
        alone = done + np.flatnonzero(matches[done:end] < 0)
        matches[alone] = centres.match(sources[alone], centres.count, True)
        far_down_ago = 0 if _finds_kin_far_down(centres.ranks, sources[done:end], 0) else far_down_ago + 1
        centres.reach = MAX_SHORTLIST if far_down_ago < TUNING.scout_memory else TUNING.least_shortlist
        done = end
        progress("reads clustered", done, total)
    is_hard = _finds_kin_far_down(centres.ranks, sources, TUNING.hard_share)
    return Matches(matches[: len(seeds)], matches[len(seeds) :], is_hard)


def _finds_kin_far_down(ranks: NDArray[np.int8], sources: NDArray[np.intc], share_of_matches: float) -> bool:
    scouts = ranks[sources[sources % TUNING.scout_every == 0]]
    least = max(TUNING.chance_share * len(scouts), share_of_matches * np.count_nonzero(scouts >= 0))
    return bool(np.count_nonzero(scouts >= TUNING.least_shortlist) > least)


def match_to(seeds: Packed, reads: Packed, noisy: bool = True) -> NDArray[np.intc]:
    """The match of each read, with the seeds as the only centres."""
    # A read has far more k-mers of its own strand than of any other, so the top hit is the only one to confirm.
    shape = IndexShape(TUNING.seed_k, 0 if noisy else TUNING.first_skip_bits, TUNING.seed_load, shortlist=1)
    centres = _Centres(seeds, reads, len(seeds), shape)
    centres.enter_seeds()
    return centres.match(np.arange(len(reads), dtype=np.intc))


def match_closely(seeds: Packed, reads: Packed, threads: int) -> NDArray[np.intc]:
    """Like `match_to`, but at some cost it misses few reads, however noisy."""
    if not len(reads):
        return np.zeros(0, np.intc)
    k = min(TUNING.longest_k, max(TUNING.shortest_k, round(math.log(len(seeds) + 1, 4)) + TUNING.close_k))
    centres = _Centres(seeds, reads, len(seeds), IndexShape(k, 0, TUNING.seed_load, TUNING.least_shortlist))
    centres.enter_seeds()
    numbers = np.arange(len(reads), dtype=np.intc)
    chunks = [numbers[chunk] for chunk in slices(0, len(numbers), TUNING.most_chunk)]
    return np.concatenate(list(ordered_map(centres.match, chunks, threads)))


def _index_shape(reads: int, attempt: int) -> IndexShape:
    """Short k-mers find noisy kin in a small run; a large one needs longer and fewer. Each attempt differs."""
    large = reads > TUNING.large_run
    skip_bits = max(0, TUNING.first_skip_bits - attempt) * large
    room = TUNING.overload << MAX_BUCKET_BITS
    while skip_bits < TUNING.most_skip_bits and reads * KMERS_PER_READ >> skip_bits > room:
        skip_bits += 1
    k = min(TUNING.longest_k, max(TUNING.shortest_k, round(math.log(reads + 1, 4)))) + attempt % 2 * (not large)
    shortlist = max(TUNING.least_shortlist, TUNING.confirmations // (reads + 1))
    return IndexShape(k, skip_bits, TUNING.load, shortlist, attempt * TUNING.salt_step)


@final
@cclass
class _Centres:
    """Up to `most` centres, numbered in order of entry. A source is a read's number, or -1 - a seed's."""

    seeds: Packed
    reads: Packed
    index: KmerIndex
    sources: c_int[::1]  # by centre
    count = declare(c_int, visibility="readonly")
    reach = declare(c_int, visibility="public")  # how far down its shortlist a read goes, unless it is a scout
    ranks = declare(object, visibility="readonly")  # by source: how far down it its match was, or -1

    def __init__(self, seeds: Packed, reads: Packed, most: int, shape: IndexShape) -> None:
        if max(seeds.lengths.max(initial=0), reads.lengths.max(initial=0)) > MAX_INSERT:
            raise ValueError("reads must be trimmed before they are clustered")
        self.seeds = seeds
        self.reads = reads
        self.index = KmerIndex(most, shape)
        self.sources = np.empty(most + 1, np.intc)
        self.reach = MAX_SHORTLIST
        self.ranks = np.full(len(seeds) + len(reads) + 1, -1, np.byte)

    def match(self, sources: NDArray[np.intc], first: c_int = 0, grow: bint = False) -> NDArray[np.intc]:
        """Match to the centres from `first` on. With `grow`, for one thread only, those without a match enter."""
        if grow and self.count + len(sources) > self.sources.shape[0]:
            raise ValueError("more centres than the index was made for")
        items: const_int[::1] = np.ascontiguousarray(sources, np.intc)
        result = np.empty(len(sources), np.intc)
        matches: c_int[::1] = result
        counts: HitCounts = HitCounts(first, self.count - first + len(sources))
        sides = declare(Insert[2])
        shortlist = declare(Shortlist)
        ranks: schar[::1] = np.empty(len(sources) + 1, np.byte)
        scout_every: c_int = TUNING.scout_every
        i: Py_ssize_t
        with nogil:
            for i in range(items.shape[0]):
                length: c_int = self._unpack(items[i], False, sides[0])
                self._unpack(items[i], True, sides[1])
                self.index.look_up(sides, length, counts, address(shortlist))
                if items[i] % scout_every:
                    shortlist.count = min(shortlist.count, self.reach)
                ranks[i] = self._confirm(sides[0], length, address(shortlist))
                matches[i] = cast(c_int, cast(uint, shortlist.entries[ranks[i]])) if ranks[i] >= 0 else -1
                if grow and matches[i] < 0:
                    matches[i] = self._enter(items[i])
        self.ranks[sources] = np.asarray(ranks)[: len(sources)]
        return result

    def enter_seeds(self) -> None:
        """Make every seed a centre, as number for number."""
        if self.count or self.seeds.count > self.sources.shape[0]:
            raise ValueError("seeds must enter first, and fit")
        i: c_int
        with nogil:
            for i in range(self.seeds.count):
                self._enter(-1 - i)

    @cfunc
    @nogil
    @exceptval(check=False)
    def _unpack(self, source: c_int, reverse: bint, codes: p_uchar) -> c_int:
        if source < 0:
            return self.seeds.unpack(-1 - source, reverse, codes)
        return self.reads.unpack(source, reverse, codes)

    @cfunc
    @nogil
    @exceptval(check=False)
    def _enter(self, source: c_int) -> c_int:
        codes = declare(Insert)
        self.index.enter(codes, self._unpack(source, False, codes), self.count)
        self.sources[self.count] = source
        self.count += 1
        return 2 * (self.count - 1)

    @cfunc
    @nogil
    @exceptval(check=False)
    def _confirm(self, codes: p_const_uchar, length: c_int, shortlist: pointer[Shortlist]) -> c_int:
        """The rank of the nearest kin, or -1. Once there is one, those with under two thirds of its hits are left."""
        centre = declare(Insert)
        pattern = declare(Pattern)
        set_pattern(address(pattern), codes, length)
        nearest: c_int = -1
        least: c_int = MAX_INSERT
        too_few: ulonglong = 0
        i: c_int
        for i in range(shortlist.count):
            if shortlist.entries[i] <= too_few:
                break
            match: c_int = cast(uint, shortlist.entries[i])
            size: c_int = self._unpack(self.sources[match >> 1], match & 1, centre)
            edits: c_int = distance(address(pattern), centre, size, NULL)
            if edits < least and edits <= kinship_limit(length, size):
                nearest, least = i, edits
                too_few = shortlist.entries[i] // 3 * 2
        return nearest
