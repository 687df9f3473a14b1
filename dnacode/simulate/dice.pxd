ctypedef unsigned long long Dice

cdef unsigned long long random_bits(Dice* dice) noexcept nogil
cdef double uniform(Dice* dice) noexcept nogil
cdef Py_ssize_t below(Dice* dice, Py_ssize_t count) noexcept nogil
cdef Py_ssize_t misses(Dice* dice, double chance, Py_ssize_t limit) noexcept nogil
cdef double lognormal(Dice* dice, double variation) noexcept nogil
