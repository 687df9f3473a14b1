cdef unsigned long long name_key(const unsigned char* title, Py_ssize_t length) noexcept nogil
