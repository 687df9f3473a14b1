"""Measure a run's errors: align reads to the strands that they came from."""

import cython
import numpy as np
from cython.cimports.dnacode.reads.align import CHANGED, SAME, SKIPPED, Pattern, Step, align, set_pattern
from cython.cimports.dnacode.reads.bases import MAX_PIECE, Packed

from dnacode.reads.cluster import match_to
from dnacode.reads.error_model import ErrorCounts


def count_errors(strands: Packed, reads: Packed, length: cython.int, noisy: bool = True) -> ErrorCounts:
    """The errors of those reads that match one of the strands, which are about `length` long."""
    matches: cython.int[::1] = match_to(strands, reads, noisy)
    counts = ErrorCounts(np.zeros((3, length)))
    edits: cython.double[:, ::1] = counts.edits
    by_grade: cython.double[:, ::1] = counts.by_grade
    strand = cython.declare(cython.uchar[MAX_PIECE])
    read = cython.declare(cython.uchar[MAX_PIECE])
    steps = cython.declare(Step[832])
    pattern = cython.declare(Pattern)
    distance: cython.int = 0
    aligned: cython.int = 0
    i: cython.Py_ssize_t
    j: cython.int
    with cython.nogil:
        for i in range(reads.count):
            if matches[i] < 0:
                continue
            aligned += 1
            set_pattern(cython.address(pattern), strand, strands.unpack(matches[i] >> 1, False, strand))
            size: cython.int = reads.unpack(i, matches[i] & 1, read)
            for j in range(align(cython.address(pattern), read, size, steps, cython.address(distance))):
                kind: cython.int = steps[j].kind
                if kind == SAME and steps[j].code < 4:
                    kind = CHANGED  # an N
                if kind != SAME:
                    edits[kind - CHANGED, min(steps[j].position, length - 1)] += 1
                if kind != SKIPPED:
                    by_grade[cython.cast(cython.int, kind != SAME), steps[j].code >> 2] += 1
    counts.reads = aligned
    return counts
