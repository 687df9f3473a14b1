from dnacode.decoder.cuts cimport MAX_PRIMERS

cdef enum:  # evidence, in bits
    NO_EVIDENCE = -12  # for a strand that starts where nothing suggests it
    SURE_PRIMER = 14

ctypedef struct Marks:  # for each gap between bases: the evidence that a strand starts there, and whose it is
    signed char* evidence
    signed char* primer

cdef class PrimerSearch:
    cdef int count
    cdef int sizes[MAX_PRIMERS]
    cdef unsigned long long matches[MAX_PRIMERS][4]
    cdef void mark(self, const unsigned char* codes, Py_ssize_t length, bint reverse, Marks marks) noexcept nogil

cdef bint is_peak(const signed char* evidence, Py_ssize_t at, Py_ssize_t length) noexcept nogil
