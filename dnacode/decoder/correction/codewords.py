"""Exact codewords inside reads, found by sliding the sketch along in both orientations at once.

The sketch of the reverse complement needs no second pass. Complementing turns weight w into W - w, with
W = w(3), and reversing turns place i into m + 1 - i, so f' = W m (m + 1) / 2 - (m + 1) sum(w) + f.
"""

from dataclasses import dataclass

import cython
import numpy as np
from cython import Py_ssize_t, address, cfunc, declare, exceptval, nogil, p_const_uchar, pointer, uchar
from cython import int as c_int
from cython.cimports.dnacode.codes.weighted_vt import Code, Sketch, sketch_of
from cython.cimports.dnacode.decoder.correction.codewords import is_codeword, turned
from cython.cimports.dnacode.pool.limits import MAX_LENGTH, MIN_LENGTH
from cython.cimports.dnacode.pool.strand import MAX_BASES, header_shape
from cython.cimports.dnacode.sequences.reads import Reads


@dataclass(frozen=True)
class Tuning:
    sample_reads: int = 300  # each is slid along at every length
    sample_bases: int = 600  # of a read: room for the longest strand and its flanks
    least_hits: int = 6  # chance must not reach these two at any of the lengths
    times_chance: int = 3
    most_lengths: int = 4  # every later read is tried at each


TUNING = Tuning()


@cfunc
@nogil
@exceptval(check=False)
def next_codeword(codes: p_const_uchar, start: Py_ssize_t, end: Py_ssize_t, length: c_int) -> Py_ssize_t:
    """The first window of a read that is a codeword in either orientation; else `end`."""
    if end - start < length:
        return end
    code: pointer[cython.const[Code]] = address(header_shape(length).code)
    word = declare(uchar[MAX_BASES])
    i: Py_ssize_t
    for i in range(length):
        word[i] = codes[start + i] & 3
    sketch: Sketch = sketch_of(code, word, length)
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
    """The lengths at which far more of the reads hold an exact codeword than chance would give."""
    picks = np.arange(0, reads.count, max(1, reads.count // TUNING.sample_reads))
    sizes = np.minimum(reads.lengths[picks], TUNING.sample_bases)
    reads = reads.stretches(reads.offsets[picks], sizes)
    found = []
    length: c_int
    i: Py_ssize_t
    for length in range(MIN_LENGTH, MAX_LENGTH + 1):
        hits: c_int = 0
        for i in range(reads.count):
            hits += next_codeword(reads.start(i), 0, reads.size(i), length) < reads.size(i)
        # A window has two orientations, and each has three parities to meet.
        by_chance = np.maximum(sizes - length + 1, 0).sum() / (4 * header_shape(length).code.modulus)
        if hits >= TUNING.least_hits + TUNING.times_chance * by_chance:
            found.append((hits, length))
    return [length for _, length in sorted(found, reverse=True)[: TUNING.most_lengths]]
