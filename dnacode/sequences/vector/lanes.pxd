cdef extern from "dnacode/sequences/vector/lanes.h" nogil:
    enum:
        LANES
        WORD_BITS
        REAL_LANES
        CACHE_LINE
    void prefetch(const void* address) noexcept

ctypedef unsigned int Words[LANES]
ctypedef double Reals[REAL_LANES]
