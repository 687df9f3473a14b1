from dnacode.decoder.cuts cimport MAX_PRIMERS
from dnacode.sequences.vector.lanes cimport LANES, WORD_BITS
from dnacode.sequences.vector.layouts cimport PrimerGroup

cdef enum:
    GROUP_PRIMERS = LANES // 2  # each has a lane for either side of the read
    MAX_GROUPS = MAX_PRIMERS // GROUP_PRIMERS + 1
    STRETCH = 8 * WORD_BITS  # bases of a read that are searched at a time
    LABEL_BITS = 7  # below a score's evidence: MAX_PRIMERS less the primer's number, so that the first wins a tie

cdef enum:  # evidence, in bits
    NO_EVIDENCE = -12  # for a strand that starts where nothing suggests it
    SURE_PRIMER = 14

ctypedef struct Marks:  # for each gap between bases: the evidence that a strand starts there, and whose it is
    signed char* evidence
    signed char* primer

cdef class PrimerSearch:
    cdef int count, group_count, cut_short_price
    cdef PrimerGroup groups[MAX_GROUPS]
    cdef void mark(
        self, const unsigned char* codes, Py_ssize_t length, Py_ssize_t reach, const Marks* sides
    ) noexcept nogil

cdef bint is_peak(const signed char* evidence, Py_ssize_t at, Py_ssize_t length) noexcept nogil
