"""Merge two mates where the first overlaps the reverse complement of the second.

mate 1            ACGTTGCAAGGT-adapter
mate 2    adapter-ACGTTGCTAGGT            (reverse complement)
merged            ACGTTGCAAGGT            (the better quality decides; adapters fall away)
"""

from typing import NamedTuple

import numpy as np
from cython import (
    Py_ssize_t,
    address,
    bint,
    cfunc,
    declare,
    double,
    exceptval,
    inline,
    longlong,
    nogil,
    p_const_uchar,
    p_int,
    p_uchar,
    uchar,
    ulonglong,
)
from cython import int as c_int
from cython.cimports.dnacode.decoder.mates.overlap import (
    GOOD_QUALITY,
    HOPELESS,
    MATCH,
    MAX_MATE,
    MAX_PROBE_MISMATCHES,
    MIN_LEAD,
    MIN_SCORE,
    MISMATCH,
    PROBE,
    SPAN_LEEWAY,
    SURE_SCORE,
    WEAK_MISMATCH,
    Differences,
)
from cython.cimports.dnacode.sequences.reads import TOP_QUALITY, Reads, flip
from cython.cimports.libc.string import memcpy
from numpy.typing import NDArray

from dnacode.files.batch import as_mate

REPEAT_SHARE = declare(double, 0.6)  # of a read's bases equal to the one two before, as in poly-G: it overlaps anything


class Overlaps(NamedTuple):
    """Sums over merged pairs, which tell what their mates' error rate was before."""

    insert_bases: int = 0
    shared_bases: int = 0  # that both mates read
    overruled: int = 0  # of those, the errors that the better mate put right
    masked: int = 0  # and those that became N

    def plus(self, other: "Overlaps") -> "Overlaps":
        return Overlaps(*[ours + theirs for ours, theirs in zip(self, other, strict=True)])


class Merged(NamedTuple):
    reads: Reads
    is_merged: NDArray[np.bool_]  # by read. Such a read has no name, since it has no mate.
    overlaps: Overlaps = Overlaps()

    @property
    def pairs(self) -> int:
        return int(np.count_nonzero(self.is_merged))


@cfunc
@nogil
@exceptval(check=False)
def _score(
    first: p_const_uchar,
    size: c_int,
    second: p_const_uchar,
    other: c_int,
    shift: c_int,
) -> c_int:
    """The evidence that `second` begins at `shift` in `first`."""
    score: c_int = 0
    i: c_int
    for i in range(max(0, shift), min(size, other + shift)):
        quality: c_int = min(first[i], second[i - shift]) >> 2
        same: c_int = (first[i] ^ second[i - shift]) & 3 == 0
        mismatch: c_int = WEAK_MISMATCH + (MISMATCH - WEAK_MISMATCH) * (quality >= GOOD_QUALITY)
        score += (quality > 0) * (MATCH * same + mismatch * (1 - same))
        if score < HOPELESS:
            break
    return score


@cfunc
@inline
@nogil
@exceptval(check=False)
def _mismatches(first: p_const_uchar, second: p_const_uchar) -> c_int:
    """Among PROBE bases, all at once."""
    ones: ulonglong = 0x0101010101010101
    one: ulonglong = 0
    two: ulonglong = 0
    memcpy(address(one), first, PROBE)
    memcpy(address(two), second, PROBE)
    one ^= two
    return ((one | one >> 1) & ones) * ones >> 56


@cfunc
@nogil
@exceptval(check=False)
def _best_shift(
    first: p_const_uchar,
    size: c_int,
    second: p_const_uchar,
    other: c_int,
    shift: p_int,
) -> c_int:
    """The best score and its shift. The shift passed in is tried first, since inserts have one length."""
    best: c_int = _score(first, size, second, other, shift[0])
    if best >= SURE_SCORE:
        return best
    at: c_int
    for at in range(PROBE - other, size - PROBE + 1 if min(size, other) >= PROBE else PROBE - other):
        # Look closer only if one end of the overlap, or the other, nearly matches.
        start: c_int = max(0, at)
        end: c_int = min(size, other + at) - PROBE
        at_start: c_int = _mismatches(first + start, second + start - at)
        if min(at_start, _mismatches(first + end, second + end - at)) > MAX_PROBE_MISMATCHES:
            continue
        score: c_int = _score(first, size, second, other, at)
        if score > best:
            best = score
            shift[0] = at
    return best


@cfunc
@nogil
@exceptval(check=False)
def _blend(
    first: p_const_uchar,
    size: c_int,
    second: p_const_uchar,
    length: c_int,
    shift: c_int,
    merged: p_uchar,
) -> Differences:
    """Write the insert."""
    found: Differences = Differences(0, 0, 0)
    i: c_int
    for i in range(length):
        one: c_int = first[i] if i < size else 0
        two: c_int = second[i - shift] if i >= shift else 0
        better: c_int = max(one, two)
        worse: c_int = min(one, two) >> 2
        if worse == 0:
            merged[i] = better
        elif (one ^ two) & 3 == 0:
            merged[i] = better & 3 | min((better >> 2) + worse, TOP_QUALITY) << 2
        else:
            lead: c_int = (better >> 2) - worse
            found.ties += lead < MIN_LEAD
            found.overruled += lead >= MIN_LEAD
            found.masked += lead == 0
            merged[i] = better - (worse << 2)
    return found


def merge(firsts: Reads, seconds: Reads) -> Merged:
    """One read for each pair that overlaps, and both mates for the others."""
    if firsts.count != seconds.count:
        raise ValueError("each read must have a mate")
    result = np.empty(len(firsts.codes) + len(seconds.codes) + 1, np.uint8)
    ends = np.zeros(2 * firsts.count + 1, np.int64)
    codes: uchar[::1] = result
    offsets: longlong[::1] = ends.view(np.longlong)
    insert_bases: longlong = 0
    shared_bases: longlong = 0
    overruled: longlong = 0
    masked: longlong = 0
    by_pair = np.zeros(firsts.count + 1, np.uint8)
    is_merged: uchar[::1] = by_pair
    flipped = declare(uchar[MAX_MATE])
    count: Py_ssize_t = 0
    shift: c_int = 0
    i: Py_ssize_t
    with nogil:
        for i in range(firsts.count):
            size: Py_ssize_t = firsts.size(i)
            other: Py_ssize_t = seconds.size(i)
            out: p_uchar = address(codes[offsets[count]])
            if max(size, other) <= MAX_MATE:
                flip(seconds.start(i), other, flipped)
                if _best_shift(firsts.start(i), size, flipped, other, address(shift)) >= MIN_SCORE:
                    found: Differences = _blend(firsts.start(i), size, flipped, other + shift, shift, out)
                    # Mates that each span the insert and cannot be reconciled are worth more apart.
                    if found.ties == 0 or other + shift > min(size, other) + SPAN_LEEWAY:
                        offsets[count + 1] = offsets[count] + other + shift
                        is_merged[i] = True
                        insert_bases += other + shift
                        shared_bases += min(size, other + shift) - max(0, shift)
                        overruled += found.overruled
                        masked += found.masked
                        count += 1
                        continue
            memcpy(out, firsts.start(i), size)
            memcpy(out + size, seconds.start(i), other)
            offsets[count + 1] = offsets[count] + size
            offsets[count + 2] = offsets[count + 1] + other
            count += 2
    flags = np.repeat(by_pair[: firsts.count].view(np.bool_), 2)
    kept = ~flags | (np.arange(len(flags)) % 2 == 0)
    names = np.where(flags, 0, np.stack([as_mate(firsts.names, 1), as_mate(seconds.names, 2)], axis=1).ravel())
    reads = Reads(result[: offsets[count]], ends[: count + 1], names[kept])
    return Merged(reads, flags[kept], Overlaps(insert_bases, shared_bases, overruled, masked))


@cfunc
@nogil
@exceptval(check=False)
def _is_repeat(codes: p_const_uchar, size: c_int) -> bint:
    repeated: c_int = 0
    i: c_int
    for i in range(2, size):
        repeated += (codes[i] ^ codes[i - 2]) & 3 == 0
    return repeated > REPEAT_SHARE * size


def count_overlaps(firsts: Reads, seconds: Reads, opposite: bint) -> int:
    """How many pairs overlap, with the second read turned around or as it is."""
    turned = declare(uchar[MAX_MATE])
    found: c_int = 0
    shift: c_int = 0
    i: Py_ssize_t
    for i in range(min(firsts.count, seconds.count)):
        if max(firsts.size(i), seconds.size(i)) <= MAX_MATE and not _is_repeat(seconds.start(i), seconds.size(i)):
            second: p_const_uchar = seconds.start(i)
            if opposite:
                flip(second, seconds.size(i), turned)
                second = turned
            score: c_int = _best_shift(firsts.start(i), firsts.size(i), second, seconds.size(i), address(shift))
            # Reads of one strand in one orientation line up from end to end; shared primers do not count.
            found += score >= (MIN_SCORE if opposite else max(MIN_SCORE, firsts.size(i)))
    return int(found)
