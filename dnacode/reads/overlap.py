"""Merge two mates where the first overlaps the reverse complement of the second.

mate 1            ACGTTGCAAGGT-adapter
mate 2    adapter-ACGTTGCTAGGT            (reverse complement)
merged            ACGTTGCAAGGT            (the better quality decides; adapters fall away)
"""

import cython
import numpy as np
from cython.cimports.dnacode.reads.bases import Reads, flip
from cython.cimports.libc.string import memcpy

MAX_MATE = cython.declare(cython.int, 1024)
MIN_SCORE = cython.declare(cython.int, 16)  # bits; 8 matching bases
SURE_SCORE = cython.declare(cython.int, 60)
MIN_LEAD = cython.declare(cython.int, 5)  # in quality, for one base to overrule another


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _score(
    first: cython.p_const_uchar,
    size: cython.int,
    second: cython.p_const_uchar,
    other: cython.int,
    shift: cython.int,
) -> cython.int:
    """The evidence that `second` begins at `shift` in `first`."""
    score: cython.int = 0
    i: cython.int
    for i in range(max(0, shift), min(size, other + shift)):
        quality: cython.int = min(first[i], second[i - shift]) >> 2
        same: cython.int = (first[i] ^ second[i - shift]) & 3 == 0
        score += (quality > 0) * (2 * same - (1 - same) * (2 + 4 * (quality >= 15)))
        if score < -20:
            break
    return score


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _mismatches(first: cython.p_const_uchar, second: cython.p_const_uchar) -> cython.int:
    """Among eight bases, all at once."""
    ones: cython.ulonglong = 0x0101010101010101
    one: cython.ulonglong = 0
    two: cython.ulonglong = 0
    memcpy(cython.address(one), first, 8)
    memcpy(cython.address(two), second, 8)
    one ^= two
    return ((one | one >> 1) & ones) * ones >> 56


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _best_shift(
    first: cython.p_const_uchar,
    size: cython.int,
    second: cython.p_const_uchar,
    other: cython.int,
    shift: cython.p_int,
) -> cython.int:
    """The best score and its shift. The shift passed in is tried first, since inserts have one length."""
    best: cython.int = _score(first, size, second, other, shift[0])
    if best >= SURE_SCORE:
        return best
    at: cython.int
    for at in range(8 - other, size - 7 if min(size, other) >= 8 else 8 - other):
        # Look closer only if one end of the overlap, or the other, nearly matches.
        start: cython.int = max(0, at)
        end: cython.int = min(size, other + at) - 8
        if min(_mismatches(first + start, second + start - at), _mismatches(first + end, second + end - at)) > 2:
            continue
        score: cython.int = _score(first, size, second, other, at)
        if score > best:
            best = score
            shift[0] = at
    return best


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _blend(
    first: cython.p_const_uchar,
    size: cython.int,
    second: cython.p_const_uchar,
    length: cython.int,
    shift: cython.int,
    merged: cython.p_uchar,
) -> cython.int:
    """Write the insert, and return the number of places where the mates differ and neither wins."""
    ties: cython.int = 0
    i: cython.int
    for i in range(length):
        one: cython.int = first[i] if i < size else 0
        two: cython.int = second[i - shift] if i >= shift else 0
        better: cython.int = max(one, two)
        worse: cython.int = min(one, two) >> 2
        if worse == 0:
            merged[i] = better
        elif (one ^ two) & 3 == 0:
            merged[i] = better & 3 | min((better >> 2) + worse, 63) << 2
        else:
            ties += (better >> 2) - worse < MIN_LEAD
            merged[i] = better - (worse << 2)
    return ties


def merge(firsts: Reads, seconds: Reads) -> tuple[Reads, int]:
    """One read for each pair that overlaps, both mates for the others; and how many were merged."""
    if firsts.count != seconds.count:
        raise ValueError("each read must have a mate")
    result = np.empty(len(firsts.codes) + len(seconds.codes) + 1, np.uint8)
    ends = np.zeros(2 * firsts.count + 1, np.int64)
    codes: cython.uchar[::1] = result
    offsets: cython.longlong[::1] = ends.view(np.longlong)
    flipped = cython.declare(cython.uchar[1024])
    count: cython.Py_ssize_t = 0
    shift: cython.int = 0
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(firsts.count):
            size: cython.Py_ssize_t = firsts.size(i)
            other: cython.Py_ssize_t = seconds.size(i)
            out: cython.p_uchar = cython.address(codes[offsets[count]])
            if max(size, other) <= MAX_MATE:
                flip(seconds.start(i), other, flipped)
                if _best_shift(firsts.start(i), size, flipped, other, cython.address(shift)) >= MIN_SCORE:
                    ties: cython.int = _blend(firsts.start(i), size, flipped, other + shift, shift, out)
                    # Mates that each span the insert and cannot be reconciled are worth more apart.
                    if ties == 0 or other + shift > min(size, other) + 4:
                        offsets[count + 1] = offsets[count] + other + shift
                        count += 1
                        continue
            memcpy(out, firsts.start(i), size)
            memcpy(out + size, seconds.start(i), other)
            offsets[count + 1] = offsets[count] + size
            offsets[count + 2] = offsets[count + 1] + other
            count += 2
    return Reads(result[: offsets[count]], ends[: count + 1]), 2 * firsts.count - count


def count_overlaps(firsts: Reads, seconds: Reads, opposite: cython.bint) -> int:
    """How many pairs overlap, with the second read turned around or as it is."""
    turned = cython.declare(cython.uchar[1024])
    found: cython.int = 0
    shift: cython.int = 0
    i: cython.Py_ssize_t
    for i in range(min(firsts.count, seconds.count)):
        if max(firsts.size(i), seconds.size(i)) <= MAX_MATE:
            second: cython.p_const_uchar = seconds.start(i)
            if opposite:
                flip(second, seconds.size(i), turned)
                second = turned
            score: cython.int = _best_shift(
                firsts.start(i), firsts.size(i), second, seconds.size(i), cython.address(shift)
            )
            # Reads of one strand in one orientation line up from end to end; shared primers do not count.
            found += score >= (MIN_SCORE if opposite else max(MIN_SCORE, firsts.size(i)))
    return int(found)
