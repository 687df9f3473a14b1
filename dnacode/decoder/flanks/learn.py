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

NOVEL_STRETCH = declare(c_int, 50)  # This many rare k-mers in a row fit in the shortest strand, and in no flank.
MAX_STRAND_COUNT = declare(c_int, 3)  # A k-mer with this count is not novel, so a strand is counted about this often.
Read = typedef(uchar[READ_BASES])


class Tuning(NamedTuple):
    max_bases: int = 200_000  # Counting more bases would fill the table of k-mers by chance.
    min_frequent_count: int = 6  # A flank's k-mer must reach the count of two strands that share a k-mer.
    sure_frequent_count: int = 16  # If there are enough reads, it must beat the count of five such strands.
    max_reads_per_flank: int = 50  # A flank is in at least one of this many reads.
    max_top_ratio: int = 5  # The commonest k-mer is at most this many times as frequent as a flank's.
    min_votes: int = 5  # The number of reads in which a strand must follow the primer.
    min_agreement: float = 0.65  # On a flank's next base. Random bases agree less, and noisy reads of a flank more.
    min_agreeing: int = 4  # The same, as a number of reads.
    max_fall: int = 3  # The factor by which the count may fall from one k-mer to the next. Into a strand it falls by 4.
    max_primers: int = 24  # Per sample. Rarer primers do not stand out in it.
    max_primer_bases: int = 64
    max_flank_bases: int = 256
    middle_bases: int = 96  # The middle of a read shows its strand, clear of the flanks.
    max_reads_per_strand: int = 40  # Downsampling keeps this many.
    # Two versions of one primer may end at different bases, but they share its core. The core starts and stops this
    # many bases before the primer's end.
    core: tuple[int, int] = (14, 3)


TUNING = Tuning()


class _Walk(NamedTuple):
    last_kmer: int
    passed: bytes  # The bases that the walk added, 5' to 3'.


def learn_primers(reads: Reads, known: tuple[bytes, ...] = (), threads: int = 1) -> list[bytes]:
    """Return the sequences that lead into strands, 5' to 3' as symbols, the most common first.

    The list is empty if all of them are versions of the `known` primers. Otherwise it may include known ones too.
    """
    reads = _without_pads(reads)
    if with_new_primers(known, _find_primers(reads)) == known:
        return []
    # Noisy reads of one deeply read strand can pass for a primer, so a primer must still be found after downsampling.
    return _find_primers(_downsampled(reads, threads))


def with_new_primers(known: Iterable[bytes], learned: Iterable[bytes]) -> tuple[bytes, ...]:
    """Return the known primers, followed by the learned ones that are not versions of another, up to MAX_PRIMERS."""
    primers = list(known)
    for primer in learned:
        if not any([_core(primer) in old or (len(old) >= TUNING.core[0] and _core(old) in primer) for old in primers]):
            primers.append(primer)
    return tuple(primers[:MAX_PRIMERS])


def _core(primer: bytes) -> bytes:
    """Return the bases near a primer's inner end that all its versions share."""
    start, stop = [max(0, len(primer) - back) for back in TUNING.core]
    return primer[start:stop]


def _without_pads(reads: Reads) -> Reads:
    """Return the reads split at their pads of Ns, with each side of a pad as a read of its own."""
    _, pad_starts, pad_ends = reads.unknown_stretches()
    if not len(pad_starts):
        return reads
    starts = np.sort(np.append(reads.offsets[: reads.count], pad_ends))
    return reads.stretches(starts, np.sort(np.append(reads.offsets[1:], pad_starts)) - starts)


def _downsampled(reads: Reads, threads: int) -> Reads:
    """Return the reads with only a limited number per strand. Reads are of one strand if their middles are alike."""
    sizes = np.minimum(reads.lengths, TUNING.middle_bases)
    middles = reads.stretches(reads.offsets[: reads.count] + (reads.lengths - sizes) // 2, sizes).packed()
    centres = cluster(middles.take(slice(0)), middles, attempt=1, threads=threads).reads >> 1
    order = np.argsort(centres, kind="stable")
    rank = np.arange(len(order)) - np.searchsorted(centres[order], centres[order])
    return reads.take(np.sort(order[rank < TUNING.max_reads_per_strand]))


def _find_primers(reads: Reads) -> list[bytes]:
    """Return the frequent sequences that are followed by strands, the most common first."""
    table = np.zeros(MASK + 1, np.ushort)
    votes: Counter[int] = Counter()
    for kmer, times in Counter(_last_frequent_kmers(reads, table)).items():
        votes[_walk(table, kmer, True).last_kmer] += times
    return [
        _walk(table, kmer, False).passed + bytes([kmer >> 2 * (K - 1 - j) & 3 for j in range(K)])
        for kmer, times in votes.most_common(TUNING.max_primers)
        if times >= max(TUNING.min_votes, table[kmer] / TUNING.max_fall) and _mostly_goes_on(table, kmer)
    ]


def _mostly_goes_on(table: NDArray[np.ushort], kmer: int) -> bool:
    """Return whether at least half of a k-mer's occurrences have a next base, unlike a k-mer at which reads end."""
    return bool(table[kmer << 2 & MASK :][:4].sum() >= table[kmer] / 2)


def _last_frequent_kmers(reads: Reads, counts: ushort[::1]) -> list[int]:
    """Count the k-mers into `counts`, and return the frequent k-mer before each long stretch of rare ones."""
    both = declare(Read[2])
    kept: list[int] = []
    bases: c_int = 0
    top: c_int = 0
    i: Py_ssize_t
    side: c_int
    # Count only reads that bring something new, so that a deeply read strand does not pass for a flank.
    for i in range(reads.count):
        length: c_int = min(reads.size(i), READ_BASES)
        if _has_novel_stretch(reads.start(i), length, address(counts[0])):
            flip(reads.start(i), length, both[1])
            top = max(top, _count(reads.start(i), length, address(counts[0])))
            top = max(top, _count(both[1], length, address(counts[0])))
            kept.append(i)
            bases += length
            if bases > TUNING.max_bases:
                break

    frequent: c_int = max(
        TUNING.min_frequent_count,
        min(TUNING.sure_frequent_count, len(kept) // 2),
        len(kept) // TUNING.max_reads_per_flank,
        top // TUNING.max_top_ratio,
    )
    found: list[int] = []
    for i in kept:
        length = min(reads.size(i), READ_BASES)
        flip(reads.start(i), length, both[1])
        flip(both[1], length, both[0])
        for side in range(2):
            _append_anchors(both[side], length, counts, frequent, found)
    return found


@cfunc
@exceptval(check=False)
def _has_novel_stretch(codes: p_const_uchar, length: c_int, counts: p_ushort) -> bint:
    """Return whether the read has a long stretch of k-mers that have hardly been counted yet."""
    kmer: c_int = 0
    stretch: c_int = 0
    i: c_int
    for i in range(length):
        kmer = (kmer << 2 | codes[i] & 3) & MASK
        stretch = stretch + 1 if i < K - 1 or counts[kmer] < MAX_STRAND_COUNT else 0
        if stretch >= NOVEL_STRETCH:
            return True
    return False


@cfunc
@exceptval(check=False)
def _count(codes: p_const_uchar, length: c_int, counts: p_ushort) -> c_int:
    """Add a read's k-mers to `counts`, and return the highest of their counts. A homopolymer counts only once."""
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
def _append_anchors(
    codes: p_const_uchar, length: c_int, counts: ushort[::1], frequent: c_int, found: list[int]
) -> void:
    """Append to `found` the read's last frequent k-mer before each long stretch of rare ones."""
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
    """Extend a k-mer forwards or backwards, base by base, for as long as most reads agree on the next base."""
    passed: list[int] = []
    while len(passed) < (TUNING.max_flank_bases if forward else TUNING.max_primer_bases - K):
        steps = [(kmer << 2 | base) & MASK if forward else kmer >> 2 | base << 2 * (K - 1) for base in range(4)]
        counts = table[steps].tolist()
        best = counts.index(max(counts))
        needed = max(TUNING.min_agreeing, TUNING.min_agreement * sum(counts), table[kmer] / TUNING.max_fall)
        if counts[best] < needed or steps[best] == kmer:
            break
        kmer = steps[best]
        passed.append(best)
    return _Walk(kmer, bytes(passed if forward else passed[::-1]))
