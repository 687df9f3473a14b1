"""Find exact codewords inside reads, by sliding the sketch along a read in both orientations at once."""

from typing import NamedTuple

import cython
import numpy as np
from cython import (
    Py_ssize_t,
    address,
    cfunc,
    declare,
    exceptval,
    longlong,
    nogil,
    p_const_uchar,
    p_longlong,
    pointer,
    ulonglong,
    void,
)
from cython import int as c_int
from cython.cimports.dnacode.codes.weighted_vt import Code, Sketch
from cython.cimports.dnacode.decoder.correction.codewords import SAMPLE_BASES, SAMPLE_GAPS
from cython.cimports.dnacode.decoder.sketches import is_codeword, sketch_of_codes, turned
from cython.cimports.dnacode.pool.limits import MAX_LENGTH, MIN_LENGTH
from cython.cimports.dnacode.pool.strand import header_shape
from cython.cimports.dnacode.sequences.reads import Reads


class Tuning(NamedTuple):
    sample_reads: int = 300  # Each of these reads is searched at every strand length.
    # A length needs `min_hits` distinct codewords, plus `chance_factor` times as many as chance gives on average.
    min_hits: int = 6  # Chance must not reach that sum at any of the lengths.
    chance_factor: int = 3
    max_lengths: int = 4  # Every later read is tried at each length, so they must be few.


TUNING = Tuning()


@cfunc
@nogil
@exceptval(check=False)
def next_codeword(codes: p_const_uchar, start: Py_ssize_t, end: Py_ssize_t, length: c_int) -> Py_ssize_t:
    """Return where the first codeword of `length` bases in `codes[start:end]` begins, in either orientation.

    Return `end` if there is none.
    """
    if end - start < length:
        return end
    code: pointer[cython.const[Code]] = address(header_shape(length).code)
    sketch: Sketch = sketch_of_codes(code, codes + start, length)
    i: Py_ssize_t
    for i in range(start, end - length + 1):
        if is_codeword(code, sketch) or is_codeword(code, turned(code, sketch, length)):
            return i
        if i + length < end:
            leaving: c_int = codes[i] & 3
            entering: c_int = codes[i + length] & 3
            sketch.weighted += length * code.weights[entering] - sketch.total
            sketch.total += code.weights[entering] - code.weights[leaving]
            sketch.parities ^= 1 << leaving ^ 1 << entering
    return end


def codeword_lengths(reads: Reads) -> list[int]:
    """Return the lengths at which the reads hold far more exact codewords than chance would give, the best first."""
    picks = np.arange(0, reads.count, max(1, reads.count // TUNING.sample_reads))
    sizes = np.minimum(reads.lengths[picks], SAMPLE_BASES)
    reads = reads.stretches(reads.offsets[picks], sizes)
    marks = np.zeros((reads.count, MAX_LENGTH + 1), np.longlong)
    by_read: longlong[:, ::1] = marks
    i: Py_ssize_t
    with nogil:
        for i in range(reads.count):
            _mark_codewords(reads.start(i), reads.size(i), address(by_read[i, 0]))
    # Reads of one strand share its chance codewords, so each codeword counts once.
    hits = np.count_nonzero(np.diff(np.sort(marks, axis=0), axis=0, prepend=0), axis=0)
    found = []
    for length in np.flatnonzero(hits >= TUNING.min_hits).tolist():
        # A window has two orientations, and each has three parities to meet.
        by_chance = np.maximum(sizes - length + 1, 0).sum() / (4 * header_shape(length).code.modulus)
        if hits[length] >= TUNING.min_hits + TUNING.chance_factor * by_chance:
            found.append((hits[length], length))
    return [length for _, length in sorted(found, reverse=True)[: TUNING.max_lengths]]


@cfunc
@nogil
@exceptval(check=False)
def _mark_codewords(codes: p_const_uchar, size: c_int, marks: p_longlong) -> void:
    """Write a fingerprint of the read's first codeword of each length to `marks[length]`, where it has one.

    Prefix sums give the sketch of any window in constant time.
    """
    sums = declare(Sketch[SAMPLE_GAPS])
    window = declare(Sketch)
    summed_for: longlong = 0  # The heaviest weight that `sums` was made with. It changes only at powers of two.
    length: c_int
    i: c_int
    for length in range(MIN_LENGTH, min(size, MAX_LENGTH) + 1):
        code: pointer[cython.const[Code]] = address(header_shape(length).code)
        if code.weights[3] != summed_for:
            summed_for = code.weights[3]
            sums[0] = Sketch(0, 0, 0)
            for i in range(size):
                weight: longlong = code.weights[codes[i] & 3]
                parities: ulonglong = sums[i].parities ^ 1 << (codes[i] & 3)
                sums[i + 1] = Sketch(sums[i].weighted + (i + 1) * weight, sums[i].total + weight, parities)
        for i in range(size - length + 1):
            window.parities = sums[i + length].parities ^ sums[i].parities
            if window.parities & 0b0110:  # In either orientation, a codeword has even counts of C and of G.
                continue
            window.total = sums[i + length].total - sums[i].total
            window.weighted = sums[i + length].weighted - sums[i].weighted - i * window.total
            other_side: Sketch = turned(code, window, length)
            if is_codeword(code, window) or is_codeword(code, other_side):
                codeword: Sketch = window if is_codeword(code, window) else other_side
                marks[length] = 1 + (codeword.weighted << 32 | codeword.total)
                break
