cdef extern from "dnacode/sequences/vector/bits.h" nogil:
    unsigned int bit_of_each(const unsigned char* bytes, int bit) noexcept
    unsigned int words_within(const unsigned int* words, unsigned int lowest, unsigned int span) noexcept
    int lowest_bit(unsigned long long bits) noexcept
    int top_zero_bytes(unsigned long long eight) noexcept
