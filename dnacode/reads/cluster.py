"""Cluster reads by content, without comparing all pairs.

Each cluster has a centre, whose k-mers are in an index together with their rough place in the strand.
A read looks up its own k-mers in both orientations, and the few centres with the most hits are confirmed
by edit distance. A read that no centre takes becomes one. A bucket of the index holds 15 centres and
then ignores more, so neither deep strands nor shared adapters can slow it down.
"""

import math
from typing import NamedTuple

import cython
import numpy as np
from cython.cimports.dnacode.reads.align import Pattern, distance, kinship_limit, set_pattern
from cython.cimports.dnacode.reads.bases import MAX_PIECE, Packed
from numpy.typing import NDArray

from dnacode.progress import Progress, silent
from dnacode.workers import ordered_map

MAX_BUCKET_BITS = 22  # 256 MB
KMERS_PER_READ = 130
CHUNK_READS = 1024
MAX_BATCH_READS = 32 * CHUNK_READS
MAX_SHORTLIST = 48
LARGE_RUN = 100_000
Piece = cython.typedef(cython.uchar[MAX_PIECE])


class Tuning(NamedTuple):
    k: int
    skip_bits: int  # one k-mer in 2 to this power is used
    load: int  # the most k-mers for each bucket, if every read became a centre
    shortlist: int
    salt: int = 0


def _tuning(reads: int, attempt: int) -> Tuning:
    """Short k-mers find noisy kin in a small run; a large one needs longer and fewer. Each attempt differs."""
    large = reads > LARGE_RUN
    skip_bits = max(0, 2 - attempt) * large
    while skip_bits < 3 and reads * KMERS_PER_READ >> skip_bits > 64 << MAX_BUCKET_BITS:
        skip_bits += 1
    k = min(12, max(7, round(math.log(reads + 1, 4)))) + attempt % 2 * (not large)
    return Tuning(k, skip_bits, 16, max(4, 1_000_000 // (reads + 1)), attempt * 0x5851F42D)


@cython.final
@cython.cclass
class Index:
    """Centres are numbered in order of entry. A match is 2 * centre + 1 if reversed, or -1 for none."""

    seeds: Packed
    reads: Packed
    buckets: cython.uint[:, ::1]  # the count, then the centres
    sources: cython.int[::1]  # of each centre: a read's number, or -1 - a seed's
    count = cython.declare(cython.int, visibility="readonly")
    k: cython.int
    skip_mask: cython.ulonglong  # k-mers whose hash has one of these bits are left out
    salt: cython.ulonglong
    shift: cython.int
    shortlist: cython.int

    def __init__(self, seeds: Packed, reads: Packed, centres: int, tuning: Tuning) -> None:
        """`centres`: the most that may enter."""
        if max(seeds.lengths.max(initial=0), reads.lengths.max(initial=0)) > MAX_PIECE:
            raise ValueError("reads must be trimmed before they are clustered")
        self.seeds = seeds
        self.reads = reads
        self.k = tuning.k
        self.skip_mask = ((1 << tuning.skip_bits) - 1) << 28
        self.salt = tuning.salt
        self.shortlist = min(MAX_SHORTLIST, tuning.shortlist)
        kmers = centres * KMERS_PER_READ >> tuning.skip_bits
        bucket_bits = min(MAX_BUCKET_BITS, max(12, (kmers // tuning.load).bit_length()))
        self.shift = 64 - bucket_bits
        table = np.zeros((16 << bucket_bits) + 16, np.uintc)
        table = table[-table.ctypes.data % 64 // 4 :][: 16 << bucket_bits]  # a bucket is one cache line
        self.buckets = table.reshape(-1, 16)
        self.sources = np.empty(centres + 1, np.intc)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _unpack(self, source: cython.int, reverse: cython.bint, codes: cython.p_uchar) -> cython.int:
        if source < 0:
            return self.seeds.unpack(-1 - source, reverse, codes)
        return self.reads.unpack(source, reverse, codes)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _find_buckets(
        self, codes: cython.p_const_uchar, length: cython.int, both_sides: cython.bint, found: cython.p_uint
    ) -> cython.int:
        """A centre's k-mer is filed under its stretch of 16 places; a read's is sought in the nearest two."""
        mask: cython.ulonglong = (1 << 2 * self.k) - 1
        golden: cython.ulonglong = cython.cast(cython.ulonglong, 0x9E3779B97F4A7C15)
        stride: cython.ulonglong = cython.cast(cython.ulonglong, 0xD1B54A32D192ED03)
        kmer: cython.ulonglong = 0
        count: cython.int = 0
        i: cython.int
        for i in range(length):
            kmer = (kmer << 2 | codes[i] & 3) & mask
            mixed: cython.ulonglong = (kmer + self.salt) * golden
            wanted: cython.int = (i >= self.k - 1) & (mixed & self.skip_mask == 0)
            mixed += ((i - 8 * both_sides + 16) >> 4) * stride
            found[count] = mixed >> self.shift
            found[count + 1] = (mixed + stride) >> self.shift
            count += wanted << both_sides
        return count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _enter(self, source: cython.int) -> cython.int:
        codes = cython.declare(cython.uchar[MAX_PIECE])
        found = cython.declare(cython.uint[840])
        i: cython.int
        for i in range(self._find_buckets(codes, self._unpack(source, False, codes), False, found)):
            bucket: cython.p_uint = cython.address(self.buckets[found[i], 0])
            if bucket[0] < 15:
                bucket[0] += 1
                bucket[bucket[0]] = self.count
        self.sources[self.count] = source
        self.count += 1
        return 2 * (self.count - 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _match(
        self, source: cython.int, first: cython.uint, hits: cython.p_uchar, touched: cython.p_uint
    ) -> cython.int:
        """The nearest centre from number `first` on. `hits` is all zeros, before and after."""
        codes = cython.declare(Piece[2])
        found = cython.declare(cython.uint[840])
        filled = cython.declare(cython.uchar[840])
        count: cython.int = 0
        length: cython.int = 0
        reverse: cython.int
        i: cython.int
        j: cython.int
        for reverse in range(2):
            length = self._unpack(source, reverse, codes[reverse])
            lookups: cython.int = self._find_buckets(codes[reverse], length, True, found)
            for i in range(lookups):  # on its own, so that the cache misses overlap
                filled[i] = self.buckets[found[i], 0]
            for i in range(lookups):
                bucket: cython.p_uint = cython.address(self.buckets[found[i], 0])
                for j in range(filled[i], 0, -1):
                    if bucket[j] < first:
                        break
                    match: cython.uint = 2 * (bucket[j] - first) + reverse
                    touched[count] = match
                    count += hits[match] == 0
                    hits[match] += hits[match] < 255

        best = cython.declare(cython.ulonglong[49])  # hits, then the match; the most hits first
        listed: cython.int = 0
        for i in range(count):
            entry: cython.ulonglong = cython.cast(cython.ulonglong, hits[touched[i]]) << 32 | touched[i] + 2 * first
            hits[touched[i]] = 0
            if entry >> 33 and (listed < self.shortlist or entry > best[listed - 1]):
                j = min(listed, self.shortlist - 1)
                listed = j + 1
                while j > 0 and best[j - 1] < entry:
                    best[j] = best[j - 1]
                    j -= 1
                best[j] = entry
        return self._confirm(codes[0], length, best, listed)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _confirm(
        self,
        codes: cython.p_const_uchar,
        length: cython.int,
        shortlist: cython.p_const_ulonglong,
        listed: cython.int,
    ) -> cython.int:
        centre = cython.declare(cython.uchar[MAX_PIECE])
        pattern = cython.declare(Pattern)
        set_pattern(cython.address(pattern), codes, length)
        nearest: cython.int = -1
        least: cython.int = 1 << 20
        enough: cython.ulonglong = 0
        i: cython.int
        for i in range(listed):
            if shortlist[i] <= enough:
                break
            match: cython.int = cython.cast(cython.uint, shortlist[i])
            size: cython.int = self._unpack(self.sources[match >> 1], match & 1, centre)
            edits: cython.int = distance(cython.address(pattern), centre, size, cython.NULL)
            if edits < least and edits <= kinship_limit(length, size):
                nearest, least = match, edits
                enough = shortlist[i] // 3 * 2
        return nearest

    def match(self, sources: NDArray[np.intc], first: cython.int = 0, grow: cython.bint = False) -> NDArray[np.intc]:
        """Match reads or seeds. With `grow`, which is for one thread only, those without a match enter."""
        if grow and self.count + len(sources) > self.sources.shape[0]:
            raise ValueError("more centres than the index was made for")
        items: cython.const_int[::1] = np.ascontiguousarray(sources, np.intc)
        result = np.empty(len(sources), np.intc)
        matches: cython.int[::1] = result
        hits: cython.uchar[::1] = np.zeros(2 * (self.count - first + len(sources) + 1), np.uint8)
        touched: cython.uint[::1] = np.empty(2 * 840 * 15, np.uintc)
        i: cython.Py_ssize_t
        with cython.nogil:
            for i in range(items.shape[0]):
                matches[i] = self._match(items[i], first, cython.address(hits[0]), cython.address(touched[0]))
                if grow and matches[i] < 0:
                    matches[i] = self._enter(items[i])
        return result

    def enter_seeds(self) -> None:
        """Make every seed a centre, as number for number."""
        if self.count or self.seeds.count > self.sources.shape[0]:
            raise ValueError("seeds must enter first, and fit")
        i: cython.int
        with cython.nogil:
            for i in range(self.seeds.count):
                self._enter(-1 - i)


def cluster(
    seeds: Packed, reads: Packed, attempt: int, threads: int, progress: Progress = silent
) -> tuple[NDArray[np.intc], NDArray[np.intc]]:
    """The match of each seed and each read. Seeds go first, so that they become the centres."""
    index = Index(seeds, reads, len(seeds) + len(reads), _tuning(len(seeds) + len(reads), attempt))
    sources = np.concatenate([-1 - np.arange(len(seeds), dtype=np.intc), np.arange(len(reads), dtype=np.intc)])
    matches = np.empty(len(sources), np.intc)
    done = 0
    while done < len(sources):
        # Threads match a batch against the centres so far; the few left over then meet each other in order.
        end = min(len(sources), done + min(MAX_BATCH_READS, max(256, done // 8)))
        chunk = min(CHUNK_READS, (end - done) // 8 + 1)
        chunks = [sources[at : min(end, at + chunk)] for at in range(done, end, chunk)]
        matches[done:end] = np.concatenate(list(ordered_map(index.match, chunks, threads)))
        alone = done + np.flatnonzero(matches[done:end] < 0)
        matches[alone] = index.match(sources[alone], index.count, True)
        done = end
        progress("reads clustered", done, len(sources))
    return matches[: len(seeds)], matches[len(seeds) :]


def match_to(seeds: Packed, reads: Packed, noisy: bool = True) -> NDArray[np.intc]:
    """For each read, 2 * its seed + 1 if reversed, or -1."""
    # A read has far more k-mers of its own strand than of any other, so the top hit is the only one to confirm.
    index = Index(seeds, reads, len(seeds), Tuning(k=9, skip_bits=0 if noisy else 2, load=4, shortlist=1))
    index.enter_seeds()
    return index.match(np.arange(len(reads), dtype=np.intc))
