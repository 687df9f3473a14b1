cdef enum:
    SAMPLE_BASES = 600  # Only this much of a read is searched, which is room for the longest strand and its flanks.
    SAMPLE_GAPS = SAMPLE_BASES + 1

cdef Py_ssize_t next_codeword(const unsigned char* codes, Py_ssize_t start, Py_ssize_t end, int length) noexcept nogil
