"""Merge two mates where the first overlaps the reverse complement of the second.

mate 1            ACGTTGCAAGGT-adapter
mate 2    adapter-ACGTTGCTAGGT            (reverse complement)
merged            ACGTTGCAAGGT            (the better quality decides; adapters fall away)

The *shift* is the position in the first mate at which the reverse-complemented second mate begins, and may be negative.
Where one mate has an insertion or a deletion, nothing tells which mate is right. The first is then kept, and the second
only lengthens it.

Bases that many reads share, such as a palindrome in a primer, make any two reads overlap. So a short overlap counts
only if the first read does not also have it with the *controls*, which are a sample of the batch's second reads.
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
    ABANDON_SCORE,
    BASES_PER_EDIT,
    BEYOND_PRIMERS,
    CONTROL_READS,
    GOOD_QUALITY,
    MATCH,
    MAX_DRIFT,
    MAX_MATE,
    MAX_PROBE_MISMATCHES,
    MIN_LEAD,
    MIN_SCORE,
    MIN_SHARING_CONTROLS,
    MIN_SPLICED_BASES,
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

from dnacode.files.read_keys import as_mate, merged_keys
from dnacode.sequences.store import scattered

# A read overlaps anything if more of its bases than this equal the base two before them, as in poly-G.
MAX_REPEAT_SHARE = declare(double, 0.6)


class Merged(NamedTuple):
    """Reads of which some are merged pairs."""

    reads: Reads
    is_merged: NDArray[np.bool_]  # For each read, whether it is a merged pair.
    shared_bases: int = 0  # The bases that both mates read, in the pairs that were merged without an indel.
    mismatches: int = 0  # How many of those bases were overruled or masked.

    @property
    def pairs(self) -> int:
        """The number of pairs that were merged."""
        return int(np.count_nonzero(self.is_merged))


@cfunc
@nogil
@exceptval(check=False)
def _score(first: p_const_uchar, size1: c_int, second: p_const_uchar, size2: c_int, shift: c_int) -> c_int:
    """Return the bits of evidence that `second` begins at position `shift` of `first`. Unknown bases count for none."""
    score: c_int = 0
    end: c_int = min(size1, size2 + shift)
    i: c_int = max(0, shift)
    while i < end and score >= ABANDON_SCORE:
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
    """Return whether the next PROBE bases are the same in both reads, and none is unknown."""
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
    """Return how many of the next PROBE bases differ between the two reads. They are compared as one word."""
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
def _is_shared(first: p_const_uchar, size1: c_int, size2: c_int, shift: c_int, score: c_int, controls: Reads) -> bint:
    """Return whether several controls overlap `first` about as well as its mate of `size2` bases does at `shift`."""
    sharers: c_int = 0
    i: Py_ssize_t
    for i in range(controls.count):
        length: c_int = min(controls.size(i), MAX_MATE)
        theirs: c_int = _score(first, size1, controls.start(i), length, shift)
        if length != size2:  # The shared bases may keep their distance from either end of the control.
            theirs = max(theirs, _score(first, size1, controls.start(i), length, shift + size2 - length))
        sharers += theirs >= max(MIN_SCORE, score - MIN_SCORE)
    return sharers >= MIN_SHARING_CONTROLS


def _controls_from(seconds: Reads, is_turned: bint) -> Reads:
    """Return a few reads from all over `seconds`, reverse-complemented if `is_turned`."""
    controls = seconds.take(scattered(seconds.count)[:CONTROL_READS])
    return controls.turned() if is_turned else controls


@cfunc
@nogil
@exceptval(check=False)
def _best_shift(
    first: p_const_uchar,
    size1: c_int,
    second: p_const_uchar,
    size2: c_int,
    shift: p_int,
    controls: Reads,
    trusted: c_int,
) -> c_int:
    """Return the best score of an overlap, and write its shift to `shift`.

    The shift passed in is tried first, since inserts have one length. A score below `trusted` counts only if the
    controls do not share the overlap.
    """
    best: c_int = _score(first, size1, second, size2, shift[0])
    if MIN_SCORE <= best < trusted and _is_shared(first, size1, size2, shift[0], best, controls):
        best = 0
    if best >= SURE_SCORE:
        return best
    at: c_int
    for at in range(PROBE - size2, size1 - PROBE + 1 if min(size1, size2) >= PROBE else PROBE - size2):
        # Look closer only if one end of the overlap, or the other, nearly matches.
        start: c_int = max(0, at)
        end: c_int = min(size1, size2 + at) - PROBE
        at_start: c_int = _mismatches(first + start, second + start - at)
        if min(at_start, _mismatches(first + end, second + end - at)) > MAX_PROBE_MISMATCHES:
            continue
        score: c_int = _score(first, size1, second, size2, at)
        if score <= best:
            continue
        if not (MIN_SCORE <= score < trusted and _is_shared(first, size1, size2, at, score, controls)):
            best = score
            shift[0] = at
    return best


@cfunc
@nogil
@exceptval(check=False)
def _blend(
    first: p_const_uchar, size1: c_int, second: p_const_uchar, length: c_int, shift: c_int, merged: p_uchar
) -> Differences:
    """Write the insert of `length` bases to `merged`, and return how the mates differ. The better quality decides."""
    start: c_int = max(0, shift)
    end: c_int = min(size1, length)
    memcpy(merged, first, start)
    memcpy(merged + end, second + end - shift, length - end)
    overruled: ushort = 0
    ties: ushort = 0
    masked: ushort = 0
    i: Py_ssize_t
    for i in range(start, end):  # This works on bytes and has no branches, so that it is vectorised.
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
    first: p_const_uchar, size1: c_int, second: p_const_uchar, size2: c_int, usual_shift: c_int, merged: p_uchar
) -> c_int:
    """Merge mates that differ by an indel. Write the insert to `merged` and return its length, or else return 0.

    The two ends of the overlap must fit at two different shifts near the usual one, with few edits between them.
    """
    pattern = declare(Pattern)
    early: c_int = NO_SHIFT
    late: c_int = NO_SHIFT
    i: c_int
    for i in range(2 * MAX_DRIFT + 1):
        shift: c_int = usual_shift + ((i + 1) // 2 if i & 1 else -i // 2)
        start: c_int = max(0, shift)
        end: c_int = min(size1, size2 + shift) - PROBE
        if MIN_SPLICED_BASES <= end + PROBE - start <= MAX_INSERT - 2 * MAX_DRIFT:
            if early == NO_SHIFT and _agree(first + start, second + start - shift):
                early = shift
            if late == NO_SHIFT and _agree(first + end, second + end - shift):
                late = shift
            if max(early, late) < NO_SHIFT:
                break
    if max(early, late) == NO_SHIFT or early == late:
        return 0
    start, end = max(0, early), min(size1, size2 + late)
    set_pattern(address(pattern), first + start, end - start)
    edits: c_int = distance(address(pattern), second + start - early, end - late - start + early, NULL)
    if edits > abs(early - late) + (end - start) // BASES_PER_EDIT:
        return 0
    memcpy(merged, first, end)
    memcpy(merged + end, second + end - late, size2 + late - end)
    return size2 + late


def merge(firsts: Reads, seconds: Reads) -> Merged:
    """Return one read for each pair that is merged, and both mates in a row for each other pair, in the given order."""
    if firsts.count != seconds.count:
        raise ValueError("each read must have a mate")
    result = np.empty(len(firsts.codes) + len(seconds.codes) + 1, np.uint8)
    ends = np.zeros(2 * firsts.count + 1, np.int64)
    codes: uchar[::1] = result
    offsets: longlong[::1] = ends.view(np.longlong)
    controls: Reads = _controls_from(seconds, True)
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
            size1: Py_ssize_t = firsts.size(i)
            size2: Py_ssize_t = seconds.size(i)
            out: p_uchar = address(codes[offsets[count]])
            if max(size1, size2) <= MAX_MATE:
                flip(seconds.start(i), size2, flipped)
                length: c_int = _splice(firsts.start(i), size1, flipped, size2, usual_shift, out)
                if length:
                    offsets[count + 1] = offsets[count] + length
                    is_merged[i] = True
                    count += 1
                    continue
                shift: c_int = usual_shift
                score: c_int = _best_shift(firsts.start(i), size1, flipped, size2, address(shift), controls, SURE_SCORE)
                if score >= MIN_SCORE:
                    usual_shift = shift
                    found: Differences = _blend(firsts.start(i), size1, flipped, size2 + shift, shift, out)
                    # Mates that each span the insert and cannot be reconciled are worth more apart.
                    if found.ties == 0 or size2 + shift > min(size1, size2) + SPAN_LEEWAY:
                        offsets[count + 1] = offsets[count] + size2 + shift
                        is_merged[i] = True
                        shared_bases += min(size1, size2 + shift) - max(0, shift)
                        mismatches += found.overruled + found.masked
                        count += 1
                        continue
            memcpy(out, firsts.start(i), size1)
            memcpy(out + size1, seconds.start(i), size2)
            offsets[count + 1] = offsets[count] + size1
            offsets[count + 2] = offsets[count + 1] + size2
            count += 2
    flags = np.repeat(by_pair[: firsts.count].view(np.bool_), 2)
    kept = ~flags | (np.arange(len(flags)) % 2 == 0)
    keys = np.stack([as_mate(firsts.keys, 1), as_mate(seconds.keys, 2)], axis=1).ravel()
    keys[::2] = np.where(flags[::2], merged_keys(firsts.keys, seconds.keys), keys[::2])
    reads = Reads(result[: offsets[count]], ends[: count + 1], keys[kept])
    return Merged(reads, flags[kept], shared_bases, mismatches)


@cfunc
@nogil
@exceptval(check=False)
def _is_repeat(codes: p_const_uchar, size: c_int) -> bint:
    """Return whether the read is mostly a repeat of one or two bases."""
    repeated: c_int = 0
    i: c_int
    for i in range(2, size):
        repeated += (codes[i] ^ codes[i - 2]) & 3 == 0
    return repeated > MAX_REPEAT_SHARE * size


def count_overlaps(firsts: Reads, seconds: Reads, opposite: bint) -> int:
    """Return how many pairs overlap, with the second read reverse-complemented if `opposite`, or else as it is."""
    turned = declare(uchar[MAX_MATE])
    controls: Reads = _controls_from(seconds, opposite)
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
                firsts.start(i), firsts.size(i), second, seconds.size(i), address(shift), controls, BEYOND_PRIMERS
            )
            found += score >= MIN_SCORE
    return int(found)
