cdef unsigned long long name_key(const unsigned char* title, Py_ssize_t length) noexcept nogil
cdef unsigned long long count_key(const unsigned char* digits, Py_ssize_t length) noexcept nogil
cdef bint is_plain_count(const unsigned char* text, Py_ssize_t length) noexcept nogil
