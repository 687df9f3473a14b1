"""Learn the primers from a sample of reads.

Payloads are whitened, so a k-mer that many different reads share belongs to a flank. Follow such k-mers
while the reads agree on the next base: where they stop agreeing, and a long stretch of rare k-mers
follows, the strand begins. Each read is also taken in reverse, so that one search finds both primers.

        ...GAGACAG A TTC...
        ...GAGACAG C GGA...      the primer ends in GAGACAG
        ...GAGACAG G ATC...
"""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from cython import (
    Py_ssize_t,
    address,
    bint,
    cfunc,
    declare,
    exceptval,
    p_const_uchar,
    p_ushort,
    typedef,
    uchar,
    ushort,
    void,
)
from cython import int as c_int
from cython.cimports.dnacode.decoder.cuts import MAX_PRIMERS
from cython.cimports.dnacode.decoder.flanks.learn import MASK, READ_BASES, K
from cython.cimports.dnacode.sequences.reads import Reads, flip
from numpy.typing import NDArray

from dnacode.sequences.matching.match import cluster

NOVEL_STRETCH = declare(c_int, 50)  # of rare k-mers: it fits in the shortest strand, and in no flank
SEEN_ENOUGH = declare(c_int, 3)  # times that one strand is counted
Read = typedef(uchar[READ_BASES])


class Tuning(NamedTuple):
    most_bases: int = 200_000  # counted; more would fill the table by chance
    least_frequent: int = 6  # a flank's count must beat that of two strands that share a k-mer
    surely_frequent: int = 16  # and that of five, if there are reads enough
    reads_per_flank: int = 50  # a flank is in at least one read in so many
    top_to_flank: int = 5  # and not much rarer than the commonest
    least_votes: int = 5  # reads in which a strand follows it
    agreement: float = 0.65  # on the next base: above what random bases give, and below what noise leaves
    least_agreeing: int = 4
    steepest_fall: int = 3  # from a k-mer's count to the next in one flank; into a strand it falls by 4
    most_learned: int = 24  # from one sample; rarer ones do not stand out in it
    longest_primer: int = 64
    longest_flank: int = 256
    middle: int = 96  # bases of a read that show its strand, clear of the flanks
    most_alike: int = 40  # reads of one strand that are kept
    core: tuple[int, int] = (14, 3)  # from its end: what two versions of one primer share, though they end apart


TUNING = Tuning()


class _Walk(NamedTuple):
    last_kmer: int
    passed: bytes  # 5' to 3'


def learn_primers(reads: Reads, known: tuple[bytes, ...] = (), threads: int = 1) -> list[bytes]:
    """The sequences that lead into strands, 5' to 3' as symbols, the most common first; or none, if all are known."""
    reads = _without_pads(reads)
    if with_new_primers(known, _shared_leads(reads)) == known:
        return []
    # Noisy reads of one much-read strand can pass for a primer, so what is found must survive their thinning.
    return _shared_leads(_thinned(reads, threads))


def with_new_primers(known: Iterable[bytes], learned: Iterable[bytes]) -> tuple[bytes, ...]:
    """The known primers, and as many as there is room for of those that are not versions of them."""
    primers = list(known)
    for primer in learned:
        if not any([_core(primer) in old or (len(old) >= TUNING.core[0] and _core(old) in primer) for old in primers]):
            primers.append(primer)
    return tuple(primers[:MAX_PRIMERS])


def _core(primer: bytes) -> bytes:
    start, stop = [max(0, len(primer) - back) for back in TUNING.core]
    return primer[start:stop]


def _without_pads(reads: Reads) -> Reads:
    """Each side of one is a read of its own."""
    _, pad_starts, pad_ends = reads.unknown_stretches()
    if not len(pad_starts):
        return reads
    starts = np.sort(np.append(reads.offsets[: reads.count], pad_ends))
    return reads.stretches(starts, np.sort(np.append(reads.offsets[1:], pad_starts)) - starts)


def _thinned(reads: Reads, threads: int) -> Reads:
    """The reads, with only a few of those whose middles are alike."""
    sizes = np.minimum(reads.lengths, TUNING.middle)
    middles = reads.stretches(reads.offsets[: reads.count] + (reads.lengths - sizes) // 2, sizes).packed()
    centres = cluster(middles.take(slice(0)), middles, attempt=1, threads=threads).reads >> 1
    order = np.argsort(centres, kind="stable")
    rank = np.arange(len(order)) - np.searchsorted(centres[order], centres[order])
    return reads.take(np.sort(order[rank < TUNING.most_alike]))


def _shared_leads(reads: Reads) -> list[bytes]:
    table = np.zeros(MASK + 1, np.ushort)
    votes: Counter[int] = Counter()
    for kmer, times in Counter(_last_frequent_kmers(reads, table)).items():
        votes[_walk(table, kmer, True).last_kmer] += times
    return [
        _walk(table, kmer, False).passed + bytes([kmer >> 2 * (K - 1 - j) & 3 for j in range(K)])
        for kmer, times in votes.most_common(TUNING.most_learned)
        if times >= max(TUNING.least_votes, table[kmer] / TUNING.steepest_fall) and _mostly_goes_on(table, kmer)
    ]


def _mostly_goes_on(table: NDArray[np.ushort], kmer: int) -> bool:
    """Unlike a k-mer at which the reads end."""
    return bool(table[kmer << 2 & MASK :][:4].sum() >= table[kmer] / 2)


def _last_frequent_kmers(reads: Reads, counts: ushort[::1]) -> list[int]:
    """Count the k-mers, and return the frequent one before each long stretch of rare ones."""
    both = declare(Read[2])
    kept: list[int] = []
    bases: c_int = 0
    top: c_int = 0
    i: Py_ssize_t
    side: c_int
    # Count only reads that bring something new, so that a much-read strand does not pass for a flank.
    for i in range(reads.count):
        length: c_int = min(reads.size(i), READ_BASES)
        if _has_novel_stretch(reads.start(i), length, address(counts[0])):
            flip(reads.start(i), length, both[1])
            top = max(top, _count(reads.start(i), length, address(counts[0])))
            top = max(top, _count(both[1], length, address(counts[0])))
            kept.append(i)
            bases += length
            if bases > TUNING.most_bases:
                break

    frequent: c_int = max(
        TUNING.least_frequent,
        min(TUNING.surely_frequent, len(kept) // 2),
        len(kept) // TUNING.reads_per_flank,
        top // TUNING.top_to_flank,
    )
    found: list[int] = []
    for i in kept:
        length = min(reads.size(i), READ_BASES)
        flip(reads.start(i), length, both[1])
        flip(both[1], length, both[0])
        for side in range(2):
            _before_novel_stretches(both[side], length, counts, frequent, found)
    return found


@cfunc
@exceptval(check=False)
def _has_novel_stretch(codes: p_const_uchar, length: c_int, counts: p_ushort) -> bint:
    kmer: c_int = 0
    stretch: c_int = 0
    i: c_int
    for i in range(length):
        kmer = (kmer << 2 | codes[i] & 3) & MASK
        stretch = stretch + 1 if i < K - 1 or counts[kmer] < SEEN_ENOUGH else 0
        if stretch >= NOVEL_STRETCH:
            return True
    return False


@cfunc
@exceptval(check=False)
def _count(codes: p_const_uchar, length: c_int, counts: p_ushort) -> c_int:
    """Count a read's k-mers, a homopolymer's only once, and return the highest count."""
    kmer: c_int = 0
    top: c_int = 0
    i: c_int
    for i in range(length):
        previous: c_int = kmer
        kmer = (kmer << 2 | codes[i] & 3) & MASK
        if i >= K - 1 and kmer != previous and counts[kmer] < 0xFFFF:
            counts[kmer] += 1
            top = max(top, counts[kmer])
    return top


@cfunc
def _before_novel_stretches(
    codes: p_const_uchar, length: c_int, counts: ushort[::1], frequent: c_int, found: list[int]
) -> void:
    kmer: c_int = 0
    anchor: c_int = -1
    stretch: c_int = 0
    i: c_int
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


def _walk(table: NDArray[np.ushort], kmer: int, forward: bool) -> _Walk:
    """Follow the majority from a k-mer."""
    passed: list[int] = []
    while len(passed) < (TUNING.longest_flank if forward else TUNING.longest_primer - K):
        steps = [(kmer << 2 | base) & MASK if forward else kmer >> 2 | base << 2 * (K - 1) for base in range(4)]
        counts = table[steps].tolist()
        best = counts.index(max(counts))
        needed = max(TUNING.least_agreeing, TUNING.agreement * sum(counts), table[kmer] / TUNING.steepest_fall)
        if counts[best] < needed or steps[best] == kmer:
            break
        kmer = steps[best]
        passed.append(best)
    return _Walk(kmer, bytes(passed if forward else passed[::-1]))
