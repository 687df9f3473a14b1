"""Merge two mates where the first overlaps the reverse complement of the second.

mate 1            ACGTTGCAAGGT-adapter
mate 2    adapter-ACGTTGCTAGGT            (reverse complement)
merged            ACGTTGCAAGGT            (the better quality decides; adapters fall away)

Where one mate has an insertion or a deletion, nothing tells which. The first is then kept, and the second only
lengthens it.

Bases that many reads share, such as a palindrome in a primer, make any two reads overlap. So a short overlap counts
only if the first read does not have it with a *crowd* of other second reads too.
"""

from typing import NamedTuple

import numpy as np
from cython import (
    NULL,
    Py_ssize_t,
    address,
    bint,
    cast,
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
    ushort,
)
from cython import int as c_int
from cython.cimports.dnacode.decoder.mates.overlap import (
    BASES_PER_EDIT,
    BEYOND_PRIMERS,
    CROWD_READS,
    GOOD_QUALITY,
    HOPELESS,
    MATCH,
    MAX_DRIFT,
    MAX_MATE,
    MAX_PROBE_MISMATCHES,
    MIN_LEAD,
    MIN_SCORE,
    MIN_SHARERS,
    MIN_SPLICED,
    MISMATCH,
    NO_SHIFT,
    PROBE,
    SPAN_LEEWAY,
    SURE_SCORE,
    WEAK_MISMATCH,
    Differences,
)
from cython.cimports.dnacode.sequences.align import Pattern, distance, set_pattern
from cython.cimports.dnacode.sequences.limits import MAX_INSERT
from cython.cimports.dnacode.sequences.reads import TOP_QUALITY, Reads, flip
from cython.cimports.libc.string import memcpy
from numpy.typing import NDArray

from dnacode.files.read_keys import MERGED, as_mate
from dnacode.sequences.store import scattered

REPEAT_SHARE = declare(double, 0.6)  # of a read's bases equal to the one two before, as in poly-G: it overlaps anything


class Merged(NamedTuple):
    reads: Reads
    is_merged: NDArray[np.bool_]  # by read
    shared_bases: int = 0  # that both mates of a merged pair read
    mismatches: int = 0  # among those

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
    end: c_int = min(size, other + shift)
    i: c_int = max(0, shift)
    while i < end and score >= HOPELESS:
        if i + PROBE <= end and _agree(first + i, second + i - shift):
            score += PROBE * MATCH
            i += PROBE
            continue
        quality: c_int = min(first[i], second[i - shift]) >> 2
        same: c_int = (first[i] ^ second[i - shift]) & 3 == 0
        mismatch: c_int = WEAK_MISMATCH + (MISMATCH - WEAK_MISMATCH) * (quality >= GOOD_QUALITY)
        score += (quality > 0) * (MATCH * same + mismatch * (1 - same))
        i += 1
    return score


@cfunc
@inline
@nogil
@exceptval(check=False)
def _agree(first: p_const_uchar, second: p_const_uchar) -> bint:
    """Whether PROBE bases are the same in both, and none is N."""
    ones: ulonglong = 0x0101010101010101
    one: ulonglong = 0
    two: ulonglong = 0
    memcpy(address(one), first, PROBE)
    memcpy(address(two), second, PROBE)
    # A quality of 1 or more, plus TOP_QUALITY, carries into the next bit.
    known: ulonglong = (one >> 2 & ones * TOP_QUALITY) + ones * TOP_QUALITY
    known &= (two >> 2 & ones * TOP_QUALITY) + ones * TOP_QUALITY
    return ((one ^ two) & ones * 3 | ~known & ones * (TOP_QUALITY + 1)) == 0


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
def _is_shared(first: p_const_uchar, size: c_int, other: c_int, shift: c_int, score: c_int, crowd: Reads) -> bint:
    """Return whether several reads of the crowd score about as well in the place of a second read of `other` bases."""
    sharers: c_int = 0
    i: Py_ssize_t
    for i in range(crowd.count):
        length: c_int = min(crowd.size(i), MAX_MATE)
        theirs: c_int = _score(first, size, crowd.start(i), length, shift)
        if length != other:  # the shared bases may keep their distance from either end
            theirs = max(theirs, _score(first, size, crowd.start(i), length, shift + other - length))
        sharers += theirs >= max(MIN_SCORE, score - MIN_SCORE)
    return sharers >= MIN_SHARERS


def _crowd_of(seconds: Reads, is_turned: bint) -> Reads:
    crowd = seconds.take(scattered(seconds.count)[:CROWD_READS])
    return crowd.turned() if is_turned else crowd


@cfunc
@nogil
@exceptval(check=False)
def _best_shift(
    first: p_const_uchar,
    size: c_int,
    second: p_const_uchar,
    other: c_int,
    shift: p_int,
    crowd: Reads,
    unshared: c_int,
) -> c_int:
    """Return the best score, and write its shift. The shift passed in is tried first, since inserts have one length.

    A score below `unshared` is checked against the crowd.
    """
    best: c_int = _score(first, size, second, other, shift[0])
    if MIN_SCORE <= best < unshared and _is_shared(first, size, other, shift[0], best, crowd):
        best = 0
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
        if score <= best:
            continue
        if not (MIN_SCORE <= score < unshared and _is_shared(first, size, other, at, score, crowd)):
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
    start: c_int = max(0, shift)
    end: c_int = min(size, length)
    memcpy(merged, first, start)
    memcpy(merged + end, second + end - shift, length - end)
    overruled: ushort = 0
    ties: ushort = 0
    masked: ushort = 0
    i: Py_ssize_t
    for i in range(start, end):  # in bytes and free of branches, so it is vectorised
        better: uchar = max(first[i], second[i - shift])
        worse: uchar = min(first[i], second[i - shift]) >> 2
        quality: uchar = better >> 2
        agree: uchar = (first[i] ^ second[i - shift]) & 3 == 0
        differ: uchar = (worse != 0) & (agree ^ 1)
        lead: uchar = quality - worse
        both: uchar = quality + worse
        ties += differ & (lead < MIN_LEAD)
        overruled += differ & (lead >= MIN_LEAD)
        masked += differ & (lead == 0)
        merged[i] = better & 3 | (min(both, cast(uchar, TOP_QUALITY)) if agree else lead) << 2
    return Differences(overruled, ties, masked)


@cfunc
@nogil
@exceptval(check=False)
def _splice(
    first: p_const_uchar, size: c_int, second: p_const_uchar, other: c_int, usual_shift: c_int, merged: p_uchar
) -> c_int:
    """If the two ends of the overlap fit at two shifts near the usual one, write the insert and return its length."""
    pattern = declare(Pattern)
    early: c_int = NO_SHIFT
    late: c_int = NO_SHIFT
    i: c_int
    for i in range(2 * MAX_DRIFT + 1):
        shift: c_int = usual_shift + ((i + 1) // 2 if i & 1 else -i // 2)
        start: c_int = max(0, shift)
        end: c_int = min(size, other + shift) - PROBE
        if MIN_SPLICED <= end + PROBE - start <= MAX_INSERT - 2 * MAX_DRIFT:
            if early == NO_SHIFT and _agree(first + start, second + start - shift):
                early = shift
            if late == NO_SHIFT and _agree(first + end, second + end - shift):
                late = shift
            if max(early, late) < NO_SHIFT:
                break
    if max(early, late) == NO_SHIFT or early == late:
        return 0
    start, end = max(0, early), min(size, other + late)
    set_pattern(address(pattern), first + start, end - start)
    edits: c_int = distance(address(pattern), second + start - early, end - late - start + early, NULL)
    if edits > abs(early - late) + (end - start) // BASES_PER_EDIT:
        return 0
    memcpy(merged, first, end)
    memcpy(merged + end, second + end - late, other + late - end)
    return other + late


def merge(firsts: Reads, seconds: Reads) -> Merged:
    """One read for each pair that overlaps, and both mates for the others."""
    if firsts.count != seconds.count:
        raise ValueError("each read must have a mate")
    result = np.empty(len(firsts.codes) + len(seconds.codes) + 1, np.uint8)
    ends = np.zeros(2 * firsts.count + 1, np.int64)
    codes: uchar[::1] = result
    offsets: longlong[::1] = ends.view(np.longlong)
    crowd: Reads = _crowd_of(seconds, True)
    shared_bases: longlong = 0
    mismatches: longlong = 0
    by_pair = np.zeros(firsts.count + 1, np.uint8)
    is_merged: uchar[::1] = by_pair
    flipped = declare(uchar[MAX_MATE])
    count: Py_ssize_t = 0
    usual_shift: c_int = 0
    i: Py_ssize_t
    with nogil:
        for i in range(firsts.count):
            size: Py_ssize_t = firsts.size(i)
            other: Py_ssize_t = seconds.size(i)
            out: p_uchar = address(codes[offsets[count]])
            if max(size, other) <= MAX_MATE:
                flip(seconds.start(i), other, flipped)
                length: c_int = _splice(firsts.start(i), size, flipped, other, usual_shift, out)
                if length:
                    offsets[count + 1] = offsets[count] + length
                    is_merged[i] = True
                    count += 1
                    continue
                shift: c_int = usual_shift
                if _best_shift(firsts.start(i), size, flipped, other, address(shift), crowd, SURE_SCORE) >= MIN_SCORE:
                    usual_shift = shift
                    found: Differences = _blend(firsts.start(i), size, flipped, other + shift, shift, out)
                    # Mates that each span the insert and cannot be reconciled are worth more apart.
                    if found.ties == 0 or other + shift > min(size, other) + SPAN_LEEWAY:
                        offsets[count + 1] = offsets[count] + other + shift
                        is_merged[i] = True
                        shared_bases += min(size, other + shift) - max(0, shift)
                        mismatches += found.overruled + found.masked
                        count += 1
                        continue
            memcpy(out, firsts.start(i), size)
            memcpy(out + size, seconds.start(i), other)
            offsets[count + 1] = offsets[count] + size
            offsets[count + 2] = offsets[count + 1] + other
            count += 2
    flags = np.repeat(by_pair[: firsts.count].view(np.bool_), 2)
    kept = ~flags | (np.arange(len(flags)) % 2 == 0)
    keys = np.stack([as_mate(firsts.keys, 1), as_mate(seconds.keys, 2)], axis=1).ravel()
    keys[flags] = MERGED
    reads = Reads(result[: offsets[count]], ends[: count + 1], keys[kept])
    return Merged(reads, flags[kept], shared_bases, mismatches)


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
    crowd: Reads = _crowd_of(seconds, opposite)
    found: c_int = 0
    shift: c_int = 0
    i: Py_ssize_t
    for i in range(min(firsts.count, seconds.count)):
        if max(firsts.size(i), seconds.size(i)) <= MAX_MATE and not _is_repeat(seconds.start(i), seconds.size(i)):
            second: p_const_uchar = seconds.start(i)
            if opposite:
                flip(second, seconds.size(i), turned)
                second = turned
            score: c_int = _best_shift(
                firsts.start(i), firsts.size(i), second, seconds.size(i), address(shift), crowd, BEYOND_PRIMERS
            )
            found += score >= MIN_SCORE
    return int(found)
