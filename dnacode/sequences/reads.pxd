cdef enum:  # qualities
    DEFAULT_QUALITY = 40  # where the file has none
    TOP_QUALITY = 63
    FAIR_QUALITY = 10  # Grades 1, 2 and 3 begin at quality 1, FAIR_QUALITY and GOOD_QUALITY.
    GOOD_QUALITY = 20
    FIRST_KNOWN = 1 << 2  # Codes below this are unknown bases.
    PHRED_OFFSET = 33

cdef class Reads:
    cdef readonly object codes, offsets, _keys
    cdef const unsigned char[::1] _codes
    cdef const long long[::1] _offsets
    cdef Py_ssize_t count
    cdef const unsigned char* start(self, Py_ssize_t i) noexcept nogil
    cdef Py_ssize_t size(self, Py_ssize_t i) noexcept nogil

cdef class Packed:
    cdef readonly object data, starts, lengths
    cdef const unsigned char[::1] _data
    cdef const long long[::1] _starts
    cdef const int[::1] _lengths
    cdef Py_ssize_t count
    cdef int unpack(self, Py_ssize_t i, bint reverse, unsigned char* codes) noexcept nogil
    cdef void preload(self, Py_ssize_t i) noexcept nogil

cdef void flip(const unsigned char* codes, Py_ssize_t length, unsigned char* flipped) noexcept nogil
