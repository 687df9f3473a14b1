from dnacode.decoder.cuts cimport MAX_PRIMERS
from dnacode.sequences.vector.lanes cimport LANES, WORD_BITS
from dnacode.sequences.vector.layouts cimport PrimerGroup

cdef enum:
    GROUP_PRIMERS = LANES // 2  # Each primer has one lane for the read and one for its reverse complement.
    MAX_GROUPS = MAX_PRIMERS // GROUP_PRIMERS + 1
    STRETCH = 8 * WORD_BITS  # The bases of a read that are searched at a time.
    # A score has the evidence in its high bits, and a label in these low bits. The label is MAX_PRIMERS less the
    # primer's number, so that the first primer wins a tie.
    LABEL_BITS = 7

cdef enum:  # Levels of evidence, in bits.
    NO_EVIDENCE = -12  # The evidence for a strand that starts where nothing suggests it.
    SURE_PRIMER = 14

ctypedef struct Marks:  # For each gap between bases: the evidence that a strand starts there, and which primer.
    signed char* evidence
    signed char* primer  # It is NO_PRIMER unless the primer is sure.

cdef class PrimerSearch:
    cdef int count, group_count, cut_short_price
    cdef PrimerGroup groups[MAX_GROUPS]
    cdef void mark(
        self, const unsigned char* codes, Py_ssize_t length, Py_ssize_t reach, const Marks* sides
    ) noexcept nogil

cdef bint is_peak(const signed char* evidence, Py_ssize_t at, Py_ssize_t length) noexcept nogil
