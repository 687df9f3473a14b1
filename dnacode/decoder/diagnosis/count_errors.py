"""Measure a run's errors: align reads to the strands that they came from."""

from cython import Py_ssize_t, address, cast, declare, double, nogil
from cython import int as c_int
from cython.cimports.dnacode.sequences.align import CHANGED, MAX_STEPS, SAME, SKIPPED, Pattern, Step, align, set_pattern
from cython.cimports.dnacode.sequences.limits import Insert
from cython.cimports.dnacode.sequences.reads import FIRST_KNOWN, Packed

from dnacode.decoder.diagnosis.error_counts import ErrorCounts, no_errors
from dnacode.sequences.matching.match import match_to


def count_errors(strands: Packed, reads: Packed, length: c_int, noisy: bool = True) -> ErrorCounts:
    """The errors of those reads that match one of the strands, which are about `length` long."""
    matches: c_int[::1] = match_to(strands, reads, noisy)
    counts = no_errors(length)
    edits: double[:, ::1] = counts.edits
    by_grade: double[:, ::1] = counts.by_grade
    gaps: double[:, ::1] = counts.gaps
    changes: double[::1] = counts.changes
    strand = declare(Insert)
    read = declare(Insert)
    steps = declare(Step[MAX_STEPS])
    pattern = declare(Pattern)
    distance: c_int = 0
    aligned: c_int = 0
    i: Py_ssize_t
    j: c_int
    with nogil:
        for i in range(reads.count):
            if matches[i] < 0:
                continue
            aligned += 1
            set_pattern(address(pattern), strand, strands.unpack(matches[i] >> 1, False, strand))
            size: c_int = reads.unpack(i, matches[i] & 1, read)
            before: c_int = size  # the read's bases that come before the step
            for j in range(align(address(pattern), read, size, steps, address(distance))):
                kind: c_int = steps[j].kind
                if kind == SAME and steps[j].code < FIRST_KNOWN:
                    kind = CHANGED  # an N
                if kind != SAME:
                    edits[kind - CHANGED, min(steps[j].position, length - 1)] += 1
                if kind == CHANGED and steps[j].code >= FIRST_KNOWN:
                    changes[(steps[j].code ^ strand[steps[j].position]) & 3] += 1
                if 0 < before < size:
                    gaps[cast(c_int, kind == SKIPPED), min(read[before - 1], read[before]) >> 2] += 1
                if kind != SKIPPED:
                    by_grade[cast(c_int, kind != SAME), steps[j].code >> 2] += 1
                    before -= 1
    counts.reads = aligned
    return counts
