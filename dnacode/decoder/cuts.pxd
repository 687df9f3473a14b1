cpdef enum:
    MAX_PRIMERS = 127  # Per run, so that a primer's number fits a signed byte.
    UNCUT = 255  # This stands for the size of a flank that is not known.

cdef enum:
    NO_PRIMER = -1

ctypedef struct Cut:
    Py_ssize_t start
    Py_ssize_t end
    int opened_by  # The number of the primer before the stretch, or NO_PRIMER.
    int closed_by  # The same, after the stretch.

cdef class Cutter:
    cdef void begin(self, const unsigned char* codes, Py_ssize_t length) noexcept nogil
    cdef bint next_cut(self, Cut* cut) noexcept nogil
