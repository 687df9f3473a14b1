from dnacode.reads.bases cimport MAX_PIECE
from dnacode.reads.members cimport Members

cdef enum:  # the edits of a draft at one place: 0 to 3 put that base there
    DROP = 4
    INSERT = 5  # 5 to 8 put that base before it
    CHOICES = 9

cdef class Polisher:
    cdef double deletion
    cdef double same[4]
    cdef double changed[4]
    cdef double extra[4]
    cdef double[::1] forward
    cdef double odds[MAX_PIECE + 1][CHOICES]
    cdef void weigh(self, Members* members, const unsigned char* draft, int length) noexcept nogil
    cdef void _weigh_read(self, const unsigned char* read, int size, const unsigned char* draft, int length) noexcept nogil
    cdef int _improve(self, unsigned char* draft, int length) noexcept nogil
