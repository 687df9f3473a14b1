from dnacode.sequences.align cimport Step
from dnacode.sequences.limits cimport MAX_INSERT
from dnacode.sequences.vector.lanes cimport LANES, WORD_BITS
from dnacode.sequences.vector.layouts cimport Carry, Scan, Traceback

cdef enum:
    INSERT_WORDS = (MAX_INSERT + WORD_BITS - 1) // WORD_BITS
    PADDED_WORDS = INSERT_WORDS + 1
    PADDED_INSERT = PADDED_WORDS * WORD_BITS
    MAX_TRACEBACKS = INSERT_WORDS * MAX_INSERT

cdef class PairAligner:
    cdef int count, columns, narrow_misses, narrow_pause
    cdef bint is_narrow
    cdef const unsigned char* patterns[LANES]
    cdef const unsigned char* texts[LANES]
    cdef int pattern_lengths[LANES]
    cdef int text_lengths[LANES]
    cdef int paddings[LANES]  # the number of padding rows before each pattern
    cdef int edits[LANES]
    cdef unsigned char[::1] memory
    cdef Carry* carries
    cdef Traceback* tracebacks
    cdef bint add(self, const unsigned char* pattern, int length, const unsigned char* text, int other) noexcept nogil
    cdef int compare(self) noexcept nogil
    cdef bint _scan_narrowly(self, Scan* scan) noexcept nogil
    cdef void _scan_fully(self, Scan* scan) noexcept nogil
    cdef int gaps_of(self, int lane, Step* gaps, unsigned char* facing) noexcept nogil
