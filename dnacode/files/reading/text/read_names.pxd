cdef unsigned long long name_key(const unsigned char* title, Py_ssize_t length) noexcept nogil
cdef unsigned long long count_key(unsigned long long count) noexcept nogil
cdef Py_ssize_t leading_number(const unsigned char* text, Py_ssize_t length, unsigned long long* number) noexcept nogil
