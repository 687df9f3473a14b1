cdef enum:
    BITS = 16
    ELEMENTS = 1 << BITS
    ORDER = ELEMENTS - 1
    TWO_PERIODS = 2 * ORDER
    BYTE_VALUES = 1 << 8
    LEVELS = BITS + 1  # of the FFT, from one point to all

cdef unsigned int logarithm(unsigned short element) noexcept nogil
cdef unsigned short power_of_x(unsigned int exponent) noexcept nogil
cdef unsigned short product(unsigned short a, unsigned short b) noexcept nogil
cdef unsigned short quotient(unsigned short a, unsigned short b) noexcept nogil
cdef unsigned short dot(const unsigned short* a, const unsigned short* b, Py_ssize_t count) noexcept nogil
cdef void scale(unsigned short* symbols, Py_ssize_t count, unsigned short factor) noexcept nogil
cdef void add_multiple(
    unsigned short* target, const unsigned short* source, Py_ssize_t count, unsigned short factor
) noexcept nogil
cdef unsigned short value_at(const unsigned short* coefficients, Py_ssize_t degree, unsigned short point) noexcept nogil
