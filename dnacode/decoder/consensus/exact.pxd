cdef bint is_exact(const unsigned char* draft, int length) noexcept nogil
