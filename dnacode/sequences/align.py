"""Edit distance and alignment, 64 cells at a time (Myers 1999, in Hyyro's form).

Neighbouring cells of the distance table differ by at most 1, so a column is two bit vectors: where it
rises and where it falls. One addition carries a match down the whole column.
"""

from typing import NamedTuple

import cython
from cython import (
    NULL,
    address,
    bint,
    cast,
    cfunc,
    declare,
    double,
    exceptval,
    inline,
    nogil,
    p_const_uchar,
    p_int,
    pointer,
    sizeof,
    ulonglong,
    void,
)
from cython import int as c_int
from cython.cimports.dnacode.sequences.align import (
    CHANGED,
    EXTRA,
    MAX_STEPS,
    PATTERN_WORDS,
    SAME,
    SKIPPED,
    Column,
    Pattern,
    Step,
)
from cython.cimports.dnacode.sequences.limits import MAX_INSERT
from cython.cimports.dnacode.sequences.reads import FIRST_KNOWN
from cython.cimports.libc.math import sqrt
from cython.cimports.libc.string import memset

UNRELATED_EDITS = declare(double, 0.5)  # per base, between long random reads
UNRELATED_MARGIN = declare(double, 0.9)  # Times the square root of the length, this is about five standard deviations.


class Alignment(NamedTuple):
    edits: int
    steps: list[tuple[int, int]]  # each step's kind (SAME, CHANGED, SKIPPED or EXTRA) and position in the pattern


@cfunc
@nogil
@exceptval(check=False)
def max_same_strand_edits(length: c_int, other: c_int) -> c_int:
    """Return the most edits that reads of these lengths may have between them, and count as reads of one strand.

    The limit is well below the edit distance of unrelated reads.
    """
    mean: double = (length + other) / 2.0
    return cast(c_int, UNRELATED_EDITS * mean - UNRELATED_MARGIN * sqrt(mean))


@cfunc
@nogil
@exceptval(check=False)
def set_pattern(pattern: pointer[Pattern], codes: p_const_uchar, length: c_int) -> void:
    """Prepare a sequence for alignment: for each base, set a bit at every position that has it."""
    one: ulonglong = 1
    i: c_int
    memset(pattern, 0, sizeof(Pattern))
    pattern.length = length
    pattern.words = (length + 63) >> 6
    for i in range(length):
        pattern.matches[codes[i] & 3][i >> 6] |= one << (i & 63)


@cfunc
@inline
@nogil
@exceptval(check=False)
def _scan(
    pattern: pointer[cython.const[Pattern]],
    words: c_int,
    codes: p_const_uchar,
    length: c_int,
    columns: pointer[Column],
    is_infix: bint,
) -> c_int:
    """Compute the distance table one column per base of the read, and return the edit distance.

    With `is_infix`, the pattern may match any stretch of the read, and unknown bases match nothing. The columns are
    saved unless `columns` is NULL.
    """
    plus = declare(ulonglong[PATTERN_WORDS])
    minus = declare(ulonglong[PATTERN_WORDS])
    last: c_int = (pattern.length - 1) & 63
    edits: c_int = pattern.length
    least: c_int = edits
    rise: ulonglong = 0
    fall: ulonglong = 0
    word: c_int
    j: c_int
    for word in range(words):
        plus[word] = ~cast(ulonglong, 0)
        minus[word] = 0
    for j in range(length):
        rise_in: ulonglong = not is_infix
        fall_in: ulonglong = 0
        for word in range(words):
            is_unknown: bint = is_infix and codes[j] < FIRST_KNOWN
            same: ulonglong = (0 if is_unknown else pattern.matches[codes[j] & 3][word]) | fall_in
            level: ulonglong = (((same & plus[word]) + plus[word]) ^ plus[word]) | same | minus[word]
            rise = minus[word] | ~(level | plus[word])
            fall = plus[word] & level
            risen: ulonglong = rise << 1 | rise_in
            plus[word] = fall << 1 | fall_in | ~(level | risen)
            minus[word] = risen & level
            rise_in = rise >> 63
            fall_in = fall >> 63
            if columns != NULL:
                columns[j].down[word] = plus[word]
                columns[j].level[word] = level
        edits += cast(c_int, (rise >> last & 1) - (fall >> last & 1))
        least = min(least, edits)
    return least if is_infix else edits


@cfunc
@nogil
@exceptval(check=False)
def distance(
    pattern: pointer[cython.const[Pattern]],
    codes: p_const_uchar,
    length: c_int,
    columns: pointer[Column],
) -> c_int:
    """Return the edit distance between a pattern and a read. Save the table in `columns`, unless that is NULL."""
    # With a constant word count the compiler keeps the column in registers.
    if pattern.words == 2:
        return _scan(pattern, 2, codes, length, columns, False)
    if pattern.words == 3:
        return _scan(pattern, 3, codes, length, columns, False)
    return _scan(pattern, pattern.words, codes, length, columns, False) if pattern.words else length


@cfunc
@nogil
@exceptval(check=False)
def distance_within(pattern: pointer[cython.const[Pattern]], codes: p_const_uchar, length: c_int) -> c_int:
    """Return the edit distance to the nearest stretch of a read of any length. An unknown base matches nothing."""
    if pattern.words == 3:
        return _scan(pattern, 3, codes, length, NULL, True)
    return _scan(pattern, pattern.words, codes, length, NULL, True) if pattern.words else 0


@cfunc
@nogil
@exceptval(check=False)
def align(
    pattern: pointer[cython.const[Pattern]],
    codes: p_const_uchar,
    length: c_int,
    steps: pointer[Step],
    edits: p_int,
) -> c_int:
    """Write a cheapest alignment to `steps`, last step first, and its cost to `edits`. Return the number of steps."""
    columns = declare(Column[MAX_INSERT])
    edits[0] = distance(pattern, codes, length, columns)
    i: c_int = pattern.length - 1
    j: c_int = length - 1
    count: c_int = 0
    while i >= 0 or j >= 0:
        kind: c_int
        if i < 0 or j < 0:
            kind = EXTRA if i < 0 else SKIPPED
        elif pattern.matches[codes[j] & 3][i >> 6] >> (i & 63) & 1:
            kind = SAME
        elif columns[j].down[i >> 6] >> (i & 63) & 1:
            kind = SKIPPED
        else:
            kind = EXTRA if columns[j].level[i >> 6] >> (i & 63) & 1 else CHANGED
        steps[count] = Step(kind, i + (kind == EXTRA), 0 if kind == SKIPPED else codes[j])
        count += 1
        i -= kind != EXTRA
        j -= kind != SKIPPED
    return count


def alignment(pattern: bytes, read: bytes) -> Alignment:
    """Return a cheapest alignment of two strings of symbols."""
    if max(len(pattern), len(read)) > MAX_INSERT:
        raise ValueError("too long to be a strand")
    compiled = declare(Pattern)
    steps = declare(Step[MAX_STEPS])
    edits: c_int = 0
    set_pattern(address(compiled), pattern, len(pattern))
    count: c_int = align(address(compiled), read, len(read), steps, address(edits))
    return Alignment(edits, [(steps[i].kind, steps[i].position) for i in range(count - 1, -1, -1)])
