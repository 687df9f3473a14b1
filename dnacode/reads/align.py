"""Edit distance and alignment, 64 cells at a time (Myers 1999, in Hyyro's form).

Neighbouring cells of the distance table differ by at most 1, so a column is two bit vectors: where it
rises and where it falls. One addition carries a match down the whole column.
"""

import cython
from cython.cimports.dnacode.reads.align import (
    CHANGED,
    EXTRA,
    PATTERN_WORDS,
    SAME,
    SKIPPED,
    Column,
    Pattern,
    Step,
)
from cython.cimports.dnacode.reads.bases import MAX_PIECE
from cython.cimports.libc.math import sqrt
from cython.cimports.libc.string import memset


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def kinship_limit(length: cython.int, other: cython.int) -> cython.int:
    """The most edits between reads of one strand: some five standard deviations below unrelated reads."""
    mean: cython.double = (length + other) / 2.0
    return cython.cast(cython.int, 0.5 * mean - 0.9 * sqrt(mean))


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def set_pattern(pattern: cython.pointer[Pattern], codes: cython.p_const_uchar, length: cython.int) -> cython.void:
    one: cython.ulonglong = 1
    i: cython.int
    memset(pattern, 0, cython.sizeof(Pattern))
    pattern.length = length
    pattern.words = (length + 63) >> 6
    for i in range(length):
        pattern.matches[codes[i] & 3][i >> 6] |= one << (i & 63)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _sweep(
    pattern: cython.pointer[cython.const[Pattern]],
    words: cython.int,
    codes: cython.p_const_uchar,
    length: cython.int,
    columns: cython.pointer[Column],
) -> cython.int:
    plus = cython.declare(cython.ulonglong[PATTERN_WORDS])
    minus = cython.declare(cython.ulonglong[PATTERN_WORDS])
    last: cython.int = (pattern.length - 1) & 63
    edits: cython.int = pattern.length
    rise: cython.ulonglong = 0
    fall: cython.ulonglong = 0
    word: cython.int
    j: cython.int
    for word in range(words):
        plus[word] = ~cython.cast(cython.ulonglong, 0)
        minus[word] = 0
    for j in range(length):
        rise_in: cython.ulonglong = 1
        fall_in: cython.ulonglong = 0
        for word in range(words):
            same: cython.ulonglong = pattern.matches[codes[j] & 3][word] | fall_in
            level: cython.ulonglong = (((same & plus[word]) + plus[word]) ^ plus[word]) | same | minus[word]
            rise = minus[word] | ~(level | plus[word])
            fall = plus[word] & level
            risen: cython.ulonglong = rise << 1 | rise_in
            plus[word] = fall << 1 | fall_in | ~(level | risen)
            minus[word] = risen & level
            rise_in = rise >> 63
            fall_in = fall >> 63
            if columns != cython.NULL:
                columns[j].down[word] = plus[word]
                columns[j].level[word] = level
        edits += cython.cast(cython.int, (rise >> last & 1) - (fall >> last & 1))
    return edits


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def distance(
    pattern: cython.pointer[cython.const[Pattern]],
    codes: cython.p_const_uchar,
    length: cython.int,
    columns: cython.pointer[Column],
) -> cython.int:
    """The edit distance. `columns` may be NULL."""
    # With a constant word count the compiler keeps the column in registers.
    if pattern.words == 2:
        return _sweep(pattern, 2, codes, length, columns)
    if pattern.words == 3:
        return _sweep(pattern, 3, codes, length, columns)
    return _sweep(pattern, pattern.words, codes, length, columns) if pattern.words else length


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def align(
    pattern: cython.pointer[cython.const[Pattern]],
    codes: cython.p_const_uchar,
    length: cython.int,
    steps: cython.pointer[Step],
    edits: cython.p_int,
) -> cython.int:
    """Write a cheapest alignment, last step first, and return the number of steps."""
    columns = cython.declare(Column[MAX_PIECE])
    edits[0] = distance(pattern, codes, length, columns)
    i: cython.int = pattern.length - 1
    j: cython.int = length - 1
    count: cython.int = 0
    while i >= 0 or j >= 0:
        kind: cython.int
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


def alignment(pattern: bytes, read: bytes) -> tuple[int, list[tuple[int, int]]]:
    """The edit distance of two strings of symbols, and the kind and pattern position of each step."""
    if max(len(pattern), len(read)) > MAX_PIECE:
        raise ValueError("too long to be a strand")
    compiled = cython.declare(Pattern)
    steps = cython.declare(Step[832])
    edits: cython.int = 0
    set_pattern(cython.address(compiled), pattern, len(pattern))
    count: cython.int = align(cython.address(compiled), read, len(read), steps, cython.address(edits))
    return edits, [(steps[i].kind, steps[i].position) for i in range(count - 1, -1, -1)]
