from dnacode.decoder.candidates cimport Candidate, Candidates
from dnacode.pool.strand cimport Shape

ctypedef struct PoolKey:  # What the tag test needs to know of one pool.
    const Shape* shape
    unsigned long long strands
    int try_bits
    int check_bits  # The tag's bits beyond the address and the try number. They reject wrong codewords.

cdef class Checker:
    cdef readonly tuple headers, lengths, codes
    cdef PoolKey* pools
    cdef int pool_count, length_count
    cdef const int[::1] _lengths
    cdef int check(
        self, const unsigned char* codeword, int length, int trust, bint exact, Candidates candidates
    ) noexcept nogil
    cdef int evidence(self, const Candidate* candidate) noexcept nogil
