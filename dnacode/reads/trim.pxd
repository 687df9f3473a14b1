from dnacode.reads.bases cimport MAX_PIECE

cdef enum:
    MAX_PRIMERS = 8

ctypedef struct Cut:
    Py_ssize_t start
    Py_ssize_t end
    int opened_by  # the primer before the stretch, or -1
    int closed_by

ctypedef struct Marks:  # for each gap between bases: the evidence that a strand starts there, and whose it is
    signed char* evidence
    signed char* primer

ctypedef struct Scan:
    Py_ssize_t length
    Py_ssize_t cursor
    int bare_strands  # still to cut from a read that has several and no primers
    Marks starts
    Marks ends  # counted from the read's end

cdef class Trimmer:
    cdef readonly tuple primers, lengths
    cdef int count
    cdef int usual_length
    cdef int sizes[MAX_PRIMERS]
    cdef unsigned long long matches[MAX_PRIMERS][4]
    cdef int oddness[MAX_PIECE + 1]
    cdef void scan(self, const unsigned char* codes, Py_ssize_t length, signed char* scratch, Scan* scan) noexcept nogil
    cdef bint next_cut(self, Scan* scan, Cut* cut) noexcept nogil
    cdef void _mark(self, const unsigned char* codes, Py_ssize_t length, bint reverse, Marks marks) noexcept nogil
    cdef int _partner(self, const signed char* evidence, Py_ssize_t room, Py_ssize_t limit, int* size) noexcept nogil
    cdef int _bare_strands(self, Py_ssize_t length) noexcept nogil
    cdef Py_ssize_t _likeliest_start(self, Scan* scan, int* size) noexcept nogil
