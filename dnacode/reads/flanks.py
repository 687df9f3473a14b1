"""Learn the primers from a sample of reads.

Payloads are whitened, so a k-mer that many different reads share belongs to a flank. Follow such k-mers
while the reads agree on the next base: where they stop agreeing, and a long stretch of rare k-mers
follows, the strand begins. Each read is also taken in reverse, so that one search finds both primers.

        ...GAGACAG A TTC...
        ...GAGACAG C GGA...      the primer ends in GAGACAG
        ...GAGACAG G ATC...
"""

from collections import Counter

import cython
import numpy as np
from cython.cimports.dnacode.reads.bases import Reads, flip
from numpy.typing import NDArray

from dnacode.reads.cluster import cluster

K = cython.declare(cython.int, 11)
MASK = cython.declare(cython.int, (1 << 22) - 1)
NOVEL_STRETCH = cython.declare(cython.int, 50)
SEEN_ENOUGH = cython.declare(cython.int, 3)
MAX_BASES = cython.declare(cython.int, 200_000)
READ_BASES = cython.declare(cython.int, 2048)
AGREEMENT = 0.65
MAX_PRIMERS = 6
MAX_LEARNED = 64
MIDDLE = 96
MAX_ALIKE = 40
Read = cython.typedef(cython.uchar[2048])


def learn_primers(reads: Reads) -> list[bytes]:
    """The sequences that lead into strands, 5' to 3' as symbols, the most common first."""
    # Noisy reads of one much-read strand can pass for a primer, so what is found must survive their thinning.
    return _shared_leads(reads) and _shared_leads(_thinned(reads))


def _thinned(reads: Reads) -> Reads:
    """The reads, with only a few of those whose middles are alike."""
    sizes = np.minimum(reads.lengths, MIDDLE)
    middles = reads.stretches(reads.offsets[: reads.count] + (reads.lengths - sizes) // 2, sizes).packed()
    centres = cluster(middles.take(slice(0)), middles, 1, 1)[1] >> 1
    order = np.argsort(centres, kind="stable")
    rank = np.arange(len(order)) - np.searchsorted(centres[order], centres[order])
    return reads.take(np.sort(order[rank < MAX_ALIKE]))


def _shared_leads(reads: Reads) -> list[bytes]:
    table = np.zeros(MASK + 1, np.ushort)
    counts: cython.ushort[::1] = table
    both = cython.declare(Read[2])
    kept: list[int] = []
    bases: cython.int = 0
    top: cython.int = 0
    i: cython.Py_ssize_t
    side: cython.int
    # Count only reads that bring something new, so that a much-read strand does not pass for a flank.
    for i in range(reads.count):
        length: cython.int = min(reads.size(i), READ_BASES)
        if _has_novel_stretch(reads.start(i), length, cython.address(counts[0])):
            flip(reads.start(i), length, both[1])
            top = max(top, _count(reads.start(i), length, cython.address(counts[0])))
            top = max(top, _count(both[1], length, cython.address(counts[0])))
            kept.append(i)
            bases += length
            if bases > MAX_BASES:
                break

    # Each strand is counted about three times, and a few strands may share a k-mer by chance.
    frequent: cython.int = max(6, min(16, len(kept) // 2), len(kept) // 50, top // 5)
    last_frequent: list[int] = []
    for i in kept:
        length = min(reads.size(i), READ_BASES)
        flip(reads.start(i), length, both[1])
        flip(both[1], length, both[0])
        for side in range(2):
            _before_novel_stretches(both[side], length, counts, frequent, last_frequent)

    votes: Counter[int] = Counter()
    for kmer, times in Counter(last_frequent).items():
        votes[_walk(table, kmer, True)[0]] += times
    return [
        _walk(table, kmer, False)[1] + bytes([kmer >> 2 * (K - 1 - j) & 3 for j in range(K)])
        for kmer, times in votes.most_common(MAX_PRIMERS)
        if times >= max(5, table[kmer] / 3) and table[kmer << 2 & MASK :][:4].sum() >= table[kmer] / 2
    ]


@cython.cfunc
@cython.exceptval(check=False)
def _has_novel_stretch(codes: cython.p_const_uchar, length: cython.int, counts: cython.p_ushort) -> cython.bint:
    kmer: cython.int = 0
    stretch: cython.int = 0
    i: cython.int
    for i in range(length):
        kmer = (kmer << 2 | codes[i] & 3) & MASK
        stretch = stretch + 1 if i < K - 1 or counts[kmer] < SEEN_ENOUGH else 0
        if stretch >= NOVEL_STRETCH:
            return True
    return False


@cython.cfunc
@cython.exceptval(check=False)
def _count(codes: cython.p_const_uchar, length: cython.int, counts: cython.p_ushort) -> cython.int:
    """Count a read's k-mers, a homopolymer's only once, and return the highest count."""
    kmer: cython.int = 0
    top: cython.int = 0
    i: cython.int
    for i in range(length):
        previous: cython.int = kmer
        kmer = (kmer << 2 | codes[i] & 3) & MASK
        if i >= K - 1 and kmer != previous and counts[kmer] < 0xFFFF:
            counts[kmer] += 1
            top = max(top, counts[kmer])
    return top


@cython.cfunc
def _before_novel_stretches(
    codes: cython.p_const_uchar,
    length: cython.int,
    counts: cython.ushort[::1],
    frequent: cython.int,
    found: list[int],
) -> cython.void:
    kmer: cython.int = 0
    anchor: cython.int = -1
    stretch: cython.int = 0
    i: cython.int
    for i in range(length):
        kmer = (kmer << 2 | codes[i] & 3) & MASK
        stretch += 1
        if i >= K - 1 and counts[kmer] >= frequent:
            # A k-mer that hangs over into the strand has a quarter of the count of the one before it.
            if anchor < 0 or stretch > 1 or 2 * counts[kmer] > counts[anchor]:
                anchor = kmer
            stretch = 0
        elif stretch == NOVEL_STRETCH and anchor >= 0:
            found.append(anchor)


def _walk(table: NDArray[np.ushort], kmer: int, forward: bool) -> tuple[int, bytes]:
    """Follow the majority from a k-mer: the k-mer where it ends, and the bases passed, 5' to 3'."""
    passed: list[int] = []
    while len(passed) < (4 * MAX_LEARNED if forward else MAX_LEARNED - K):
        steps = [(kmer << 2 | base) & MASK if forward else kmer >> 2 | base << 2 * (K - 1) for base in range(4)]
        counts = table[steps].tolist()
        best = counts.index(max(counts))
        if counts[best] < max(4, AGREEMENT * sum(counts), table[kmer] / 3) or steps[best] == kmer:
            break
        kmer = steps[best]
        passed.append(best)
    return kmer, bytes(passed if forward else passed[::-1])
